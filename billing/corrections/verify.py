"""Cancellations have no gap and match their invoices, and carried differences add up."""

from collections.abc import Iterator

from django.db.models import F

from accounts.numbering import numbering_problems
from billing.corrections.models import Cancellation, Carry
from billing.corrections.reissuing import SERIES, cancellation_number
from billing.invoicing.models import Invoice


def problems() -> Iterator[str]:
    yield from numbering_problems(SERIES, Cancellation.objects.all(), cancellation_number)
    for invoice in Invoice.objects.filter(live=False, cancellation=None).only("number"):
        yield f"Invoice {invoice}: it is cancelled, but no cancellation names it"
    for cancellation in Cancellation.objects.filter(invoice__live=True):
        yield f"Cancellation {cancellation}: its invoice is still live"
    successors = Invoice.objects.exclude(replaces=None)
    for number, printed, cancelled_by in successors.values_list("number", "printed", "replaces__cancellation__number"):
        if printed.get("cancellation") != cancelled_by:
            yield f"Invoice {number}: it does not name the cancellation of the invoice that it replaces"
    charged: dict[str, int] = {}
    carries = Carry.objects.order_by("pk").values_list("invoice__number", "invoice__total", "amount", "result")
    for number, total, amount, result in carries.iterator():
        charged[number] = charged.get(number, total) + amount
        if charged[number] != result["total"]:
            yield f"Invoice {number}: with what was carried it comes to {charged[number]}, not {result['total']}"
    for number in Carry.objects.exclude(amount=F("charge__amount")).values_list("invoice__number", flat=True):
        yield f"Invoice {number}: the charge for its carried difference has another amount"
