"""Putting receipts into the ledger and taking them out again, and staff's decisions on the doubtful ones."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from django.db import transaction

from accounts.models import Customer, PaymentMethod, User
from billing.collection.lock import lock_collection
from billing.collection.models import PaymentRequest, Receipt
from billing.collection.under_way import close_spent_slips
from billing.ledger import payments
from billing.ledger.models import Kind, Transaction
from common.errors import Refused
from common.importing import Report
from common.work import batches

Status = Receipt.Status


def fingerprint(*parts: object) -> str:
    return hashlib.sha256("\x1f".join(map(str, parts)).encode()).hexdigest()


def stored_receipts(fingerprints: Iterable[str]) -> defaultdict[str, list[Receipt]]:
    stored = defaultdict(list)
    for part in batches(set(fingerprints), 1000):
        for receipt in Receipt.objects.filter(fingerprint__in=part).order_by("occurrence"):
            stored[receipt.fingerprint].append(receipt)
    return stored


def book(receipts: Sequence[Receipt], *, today: date, actor: User | None) -> None:
    """Book receipts, saved or not, that have their customer. The caller holds the collection lock."""
    # In the order in which the ledger locks customers, so that a bill run and an import never wait for each other.
    for part in batches(sorted(receipts, key=lambda receipt: receipt.customer_id or 0), 1000):
        for receipt in part:
            receipt.status = Status.BOOKED
            receipt.bookings += 1
            if receipt.pk:
                receipt.save(update_fields=["status", "bookings", "customer", "note"])
        Receipt.objects.bulk_create([receipt for receipt in part if not receipt.pk])
        booked = payments.record_payments([_for_ledger(receipt, actor) for receipt in part])
        requests = PaymentRequest.objects.filter(pk__in=[receipt.request_id for receipt in part if receipt.request_id])
        requests.update(status=PaymentRequest.Status.PAID, outcome="", slip_wanted=False)
        close_spent_slips(today=today, customer_ids={row.customer_id for row, _ in booked})


def _for_ledger(receipt: Receipt, actor: User | None) -> payments.Receipt:
    assert receipt.customer_id is not None
    return payments.Receipt(
        key=receipt.ledger_key,
        customer_id=receipt.customer_id,
        amount=receipt.amount,
        paid_on=receipt.paid_on,
        method=receipt.source if receipt.source in PaymentMethod.values else PaymentMethod.TRANSFER,
        reference=receipt.reference,
        actor=actor,
    )


def take_back(receipt: Receipt, *, status: str, reason: str, today: date, actor: User | None) -> None:
    """Give a receipt another status, and reverse its payment if it has one. The caller holds the collection lock."""
    if receipt.status == Status.BOOKED:
        payments.reverse_payment(key=receipt.ledger_key, on=today, reason=reason, actor=actor)
        # A slip can be paid with again. A debit or card charge is over.
        after = PaymentRequest.Status.OPEN if receipt.source == Receipt.Source.SLIP else PaymentRequest.Status.FAILED
        requests = PaymentRequest.objects.filter(receipts=receipt)
        if not Receipt.objects.filter(request__in=requests, status=Status.BOOKED).exclude(pk=receipt.pk).exists():
            requests.update(status=after, outcome=reason)
    receipt.status, receipt.note = status, reason
    receipt.save(update_fields=["status", "note"])


def report_repeats(receipts: Iterable[Receipt], report: Report) -> None:
    """Count what an earlier file reported. Money that still waits for staff is listed every time."""
    for receipt in receipts:
        if receipt.status == Status.WAITING:
            report.hold(f"{receipt}: 取込済みで、確認待ちです。{receipt.note}")
        else:
            report.keep()


def file_receipts(receipts: Sequence[Receipt], report: Report) -> None:
    """Store what an import found new: book those with a customer and no note, and queue the rest for staff."""
    certain, doubtful = [], []
    for receipt in receipts:
        receipt.file = receipt.file or report.file[:255]
        if receipt.customer_id and not receipt.note:
            certain.append(receipt)
            report.add(str(receipt))
        else:
            doubtful.append(receipt)
            report.hold(f"{receipt}: {receipt.note}")
    Receipt.objects.bulk_update([receipt for receipt in doubtful if receipt.pk], ["status", "customer", "note"])
    Receipt.objects.bulk_create([receipt for receipt in doubtful if not receipt.pk], batch_size=1000)
    book(certain, today=report.today, actor=report.user)


@transaction.atomic
def assign_receipt(
    *, receipt: Receipt, customer: Customer, today: date, actor: User | None, separate: bool = False
) -> None:
    """`separate` confirms that it is not the same money as a payment of that day and amount already booked."""
    _lock_in(receipt, Status.WAITING, Status.DISMISSED)
    if receipt.amount <= 0:
        raise Refused("取消の明細は記帳できません。元の入金の記帳を取り消してから、この明細を対象外にしてください。")
    if receipt.request and receipt.request.customer_id != customer.pk:
        raise Refused(f"この入金は {receipt.request.customer} への依頼に対するものです。")
    alike = Transaction.objects.filter(
        customer=customer, kind=Kind.PAYMENT, on=receipt.paid_on, amount=-receipt.amount, undone_by=None
    )
    if not separate and alike.exists():
        raise Refused("このお客さまには、同じ日に同じ金額の入金が記帳済みです。別の入金か確かめてください。")
    receipt.customer, receipt.note = customer, ""
    book([receipt], today=today, actor=actor)


@transaction.atomic
def dismiss_receipt(*, receipt: Receipt, reason: str, today: date, actor: User | None) -> None:
    """It is no customer's payment: a repeat, interest, or an agency's remittance."""
    _lock_in(receipt, Status.WAITING)
    take_back(receipt, status=Status.DISMISSED, reason=reason, today=today, actor=actor)


@transaction.atomic
def unbook_receipt(*, receipt: Receipt, reason: str, today: date, actor: User | None) -> None:
    """Reverse the payment and return the receipt to the queue, to be given to someone else or dismissed."""
    _lock_in(receipt, Status.BOOKED)
    take_back(receipt, status=Status.WAITING, reason=reason, today=today, actor=actor)


def _lock_in(receipt: Receipt, *statuses: str) -> None:
    lock_collection()
    receipt.refresh_from_db()
    if receipt.status not in statuses:
        raise Refused(f"この明細は「{receipt.get_status_display()}」のため、この操作はできません。")
