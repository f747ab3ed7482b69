from billing.ledger.admin import accounts, transactions

__all__ = ["accounts", "transactions"]
