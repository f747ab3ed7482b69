from billing.collection.admin import methods, outgoing, receipts

__all__ = ["methods", "outgoing", "receipts"]
