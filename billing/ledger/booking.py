"""The lock on a customer's money, and the writing of transactions with their entries."""

import uuid
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from billing.ledger.models import Account, Entry, Kind, Transaction
from common.bulk import insert_all

# What each account other than receivables is credited with. A negative amount debits it.
Split = Mapping[str, int]


def new_transaction(*, customer_id: int, kind: Kind, on: date, amount: int, **fields: Any) -> Transaction:
    fields = {"arose_on": on, "due_on": on} | fields
    fields["key"] = fields.get("key") or f"{kind}:{uuid.uuid4().hex}"
    return Transaction(customer_id=customer_id, kind=kind, on=on, amount=amount, remaining=amount, **fields)


def book_all(bookings: Sequence[tuple[Transaction, Split]]) -> None:
    insert_all([row for row, _ in bookings])
    insert_all(_entry(row, account, amount) for row, split in bookings for account, amount in split.items() if amount)


def _entry(row: Transaction, account: str, amount: int) -> Entry:
    debit, credit = (Account.RECEIVABLE.value, account) if amount > 0 else (account, Account.RECEIVABLE.value)
    return Entry(transaction_id=row.pk, debit=debit, credit=credit, amount=abs(amount))


def book(*, against: Account, **fields: Any) -> Transaction:
    """One transaction between receivables and one other account. The fields are those of `new_transaction`."""
    row = new_transaction(**fields)
    book_all([(row, {against: row.amount})])
    return row


def book_opposite(original: Transaction, *, kind: Kind, on: date, **fields: Any) -> Transaction:
    """The mirror image of a transaction, never dated before it."""
    row = new_transaction(
        customer_id=original.customer_id,
        kind=kind,
        on=max(on, original.on),
        amount=-original.amount,
        undoes=original,
        invoice_id=original.invoice_id,
        method=original.method,
        **fields,
    )
    book_all([(row, {account: -amount for account, amount in split_of(original.entries.all()).items()})])
    return row


def split_of(entries: Iterable[Entry]) -> dict[str, int]:
    split: dict[str, int] = {}
    for entry in entries:
        account, sign = (entry.credit, 1) if entry.debit == Account.RECEIVABLE else (entry.debit, -1)
        split[account] = split.get(account, 0) + sign * entry.amount
    return split
