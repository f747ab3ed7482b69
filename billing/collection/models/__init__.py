from billing.collection.models.accounts import AccountKind, BankAccount, Card, CollectionSettings, Mandate
from billing.collection.models.receipts import Receipt
from billing.collection.models.requests import Batch, PaymentRequest, Slip

__all__ = [
    "AccountKind",
    "BankAccount",
    "Batch",
    "Card",
    "CollectionSettings",
    "Mandate",
    "PaymentRequest",
    "Receipt",
    "Slip",
]
