"""Money in and money out: payments, refunds, and the reversal of either."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Max, Q
from django.db.transaction import atomic

from accounts.customers import lock_customers
from accounts.models import Customer, PaymentMethod, User
from accounts.outbox import queue_mail
from billing.ledger.balances import credits, open_credits
from billing.ledger.booking import book, book_all, book_opposite, new_transaction
from billing.ledger.models import Account, Kind, Transaction
from billing.ledger.settling import Settling
from common.errors import Refused


@dataclass(frozen=True, slots=True, kw_only=True)
class Receipt:
    """Money that arrived. `key` identifies it at its source, so that it is booked once however often it is read."""

    key: str
    customer_id: int
    amount: int
    paid_on: date
    method: str = PaymentMethod.TRANSFER
    reference: str = ""
    actor: User | None = None


@atomic
def record_payments(receipts: Sequence[Receipt]) -> list[tuple[Transaction, bool]]:
    """Each receipt's transaction, and whether it is new. Give a thousand or so at a time."""
    lock_customers(receipt.customer_id for receipt in receipts)
    booked = Transaction.objects.in_bulk([receipt.key for receipt in receipts], field_name="key")
    results = []
    for receipt in receipts:
        if receipt.amount <= 0:
            raise Refused("入金額は1円以上にしてください。")
        is_new = receipt.key not in booked
        row = booked.setdefault(receipt.key, _payment(receipt))
        if (row.kind, row.customer_id, row.amount) != (Kind.PAYMENT, receipt.customer_id, -receipt.amount):
            raise Refused(f"同じ入金が、別のお客さままたは金額で記帳済みです（{row}）。")
        results.append((row, is_new))
    if new := [row for row, is_new in results if is_new]:
        book_all([(row, {Account.CASH.value: row.amount}) for row in new])
        _settle_in_date_order(new)
    return results


def record_payment(*, customer: Customer, **receipt: Any) -> tuple[Transaction, bool]:
    """One payment. The other arguments are the fields of `Receipt`."""
    return record_payments([Receipt(customer_id=customer.pk, **receipt)])[0]


def _payment(receipt: Receipt) -> Transaction:
    return new_transaction(
        key=receipt.key,
        customer_id=receipt.customer_id,
        kind=Kind.PAYMENT,
        on=receipt.paid_on,
        amount=-receipt.amount,
        method=receipt.method,
        reference=receipt.reference[:200],
        actor=receipt.actor,
    )


def _settle_in_date_order(payments: list[Transaction]) -> None:
    # Files arrive in any order. Interest must depend on when the customer paid, not on when we heard of it.
    earliest = {row.customer_id: row.on for row in sorted(payments, key=lambda row: row.on, reverse=True)}
    spent = Transaction.objects.filter(customer__in=earliest, amount__lt=0).exclude(pk__in=[row.pk for row in payments])
    settling = Settling()
    for row in payments:
        settling.known(row)
    for customer_id, latest in spent.values_list("customer").annotate(latest=Max("on")):
        if latest > earliest[customer_id]:
            settling.release_later(customer_id, earliest[customer_id])
    settling.finish(earliest, max(row.on for row in payments))


@atomic
def reverse_payment(*, key: str, on: date, reason: str, actor: User | None = None) -> tuple[Transaction, bool]:
    """Undo a payment or a refund. Returns the reversal, and whether it is new."""
    originals = Transaction.objects.filter(key=key, kind__in=[Kind.PAYMENT, Kind.REFUND])
    lock_customers(originals.values_list("customer", flat=True))
    original = originals.first()
    if original is None:
        raise Refused("取り消す入金または返金が見つかりません。")
    if done := original.undone_by.first():
        return done, False
    reversal = book_opposite(original, kind=Kind.REVERSAL, on=on, reason=reason, actor=actor)
    settling = Settling()
    settling.release(Q(credit=original) | Q(debt=original))
    settling.release(Q(credit__customer=original.customer_id, credit__on__gte=original.on, pinned=False))
    settling.pair(original, reversal)
    settling.finish([original.customer_id], reversal.on)
    return reversal, True


@atomic
def refund(
    *, customer: Customer, amount: int, on: date, reason: str, key: str = "", actor: User | None = None
) -> Transaction:
    """Record that credit was paid back, once per `key`. Staff make the bank transfer itself."""
    lock_customers([customer.pk])
    if key and (done := Transaction.objects.filter(key=key, customer=customer, kind=Kind.REFUND).first()):
        return done
    held = credits([customer.pk]).get(customer.pk, 0)
    if not 0 < amount <= held:
        raise Refused(f"返金できるのは、お預かり金（{held:,}円）の範囲内の1円以上の金額です。")
    row = book(
        against=Account.CASH,
        key=key,
        customer_id=customer.pk,
        kind=Kind.REFUND,
        on=on,
        amount=amount,
        method=PaymentMethod.TRANSFER,
        reason=reason,
        actor=actor,
    )
    settling = Settling()
    for credit in open_credits().filter(customer=customer):
        settling.pair(row, credit)
    settling.finish([customer.pk], on)
    context = {"amount": amount, "on": on, "credit_left": held - amount}
    queue_mail(key=f"refund:{row.pk}", template="refund", context=context, customer=customer)
    return row
