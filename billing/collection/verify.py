"""Receipts against the ledger, and outgoing files and slips against their rows."""

from collections.abc import Iterator

from django.db.models import Count, Exists, F, OuterRef, Sum

from billing.collection.formats.slip_code import parse_code
from billing.collection.models import Batch, PaymentRequest, Receipt, Slip
from billing.ledger.models import Kind, Transaction
from common.errors import Refused
from common.work import batches


def problems() -> Iterator[str]:
    yield from _receipts()
    summed = Batch.objects.annotate(rows=Count("requests"), yen=Sum("requests__amount", default=0))
    for batch in summed.exclude(rows=F("count"), yen=F("total")):
        yield f"Batch {batch.pk} states {batch.count} rows and {batch.total} yen but has {batch.rows} and {batch.yen}"
    booked = Receipt.objects.filter(request=OuterRef("pk"), status=Receipt.Status.BOOKED)
    for pk in PaymentRequest.objects.filter(~Exists(booked), status="paid").values_list("pk", flat=True):
        yield f"Payment request {pk} is marked paid but has no booked receipt"
    for pk, barcode, amount in Slip.objects.values_list("pk", "barcode", "request__amount").iterator():
        try:
            if parse_code(barcode).amount != amount:
                yield f"Slip {pk} asks for {amount} yen but its barcode does not"
        except Refused:
            yield f"Slip {pk} has an invalid barcode"


def _receipts() -> Iterator[str]:
    payments = Transaction.objects.filter(kind=Kind.PAYMENT, key__startswith="receipt:")
    accounted = 0
    for part in batches(Receipt.objects.filter(bookings__gt=0).iterator(), 1000):
        keys = [receipt.ledger_key for receipt in part]
        rows = payments.filter(key__in=keys).values_list("key", "customer", "amount", "on", "undone_by")
        found = {key: ((customer, -amount, on), reversal) for key, customer, amount, on, reversal in rows}
        for receipt in part:
            payment, reversal = found.get(receipt.ledger_key, (None, None))
            accounted += payment is not None and reversal is None
            if payment != (receipt.customer_id, receipt.amount, receipt.paid_on):
                yield f"Receipt {receipt.pk} has no payment of its customer, amount and day in the ledger"
            elif receipt.status != Receipt.Status.BOOKED and reversal is None:
                yield f"Receipt {receipt.pk} is {receipt.status} but its payment stands in the ledger"
    if stray := payments.filter(undone_by=None).count() - accounted:
        yield f"{stray} imported payments stand in the ledger with no receipt"
