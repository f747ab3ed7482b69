"""A successor takes over a contract's rights and debts together."""

from datetime import date

from django.db.transaction import atomic

from accounts.customers import lock_customers
from accounts.models import Customer, User
from billing.ledger.balances import open_credits, open_debts
from billing.ledger.booking import book
from billing.ledger.models import Account, Kind, Transaction
from billing.ledger.settling import Settling
from contracts.models import Contract


def hand_over(
    settling: Settling, row: Transaction, *, amount: int, to_id: int, on: date, actor: User | None
) -> Transaction:
    """Move `amount` of an open debt (positive) or credit (negative) to another customer, with its dates."""
    common = {
        "against": Account.SUCCESSION,
        "on": max(on, row.on),
        "invoice_id": row.invoice_id if amount > 0 else None,
        "reference": row.reference if amount > 0 else "お預かり金",
        "actor": actor,
    }
    settling.pair(row, book(customer_id=row.customer_id, kind=Kind.HANDED_OVER, amount=-amount, **common))  # type: ignore[arg-type]
    return book(
        customer_id=to_id,
        kind=Kind.TAKEN_OVER,
        amount=amount,
        arose_on=row.arose_on,
        due_on=row.due_on,
        **common,  # type: ignore[arg-type]
    )


@atomic
def transfer_debts(*, contract: Contract, successor: Customer, on: date, actor: User | None) -> int:
    """Call this while the contract still names its present holder. Returns the yen of debt moved."""
    holder_id = contract.customer_id
    if holder_id == successor.pk:
        return 0
    lock_customers([holder_id, successor.pk])
    rows = list(open_debts().filter(customer=holder_id, invoice__contract=contract))
    moved = sum(row.remaining for row in rows)
    # Credit belongs to no one contract, so it follows only when the holder has no other.
    if not Contract.objects.filter(customer=holder_id, voided=False).exclude(pk=contract.pk).exists():
        rows += open_credits().filter(customer=holder_id)
    settling = Settling()
    for row in rows:
        hand_over(settling, row, amount=row.remaining, to_id=successor.pk, on=on, actor=actor)
    settling.finish([holder_id, successor.pk], on)
    return moved
