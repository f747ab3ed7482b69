"""Late interest: worked out when an invoice is settled, and put on the contract's next invoice."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Sum
from django.db.transaction import atomic

from accounts.customers import lock_customers
from accounts.models import User
from billing.invoicing.charges.waiting import add_charge, waive_charge
from billing.invoicing.models import Charge, Invoice
from billing.ledger.balances import unpaid_amounts
from billing.ledger.models import InterestWaiver, Kind, Settlement
from billing.rating import late_interest
from common.errors import Refused

CODE = "late_interest"
_WITHDRAWN = "入金・請求の変更または免除により取下げ"

Payments = list[tuple[date, int]]


def interest_on(invoice: Invoice, payments: Payments, *, until: date | None = None) -> int:
    """At the rate and on the base stored with the invoice, whatever the book says now."""
    return late_interest(
        base=invoice.result["interest_base"],
        percent=Decimal(invoice.result["interest_percent"]),
        total=invoice.total,
        due_on=invoice.due_on,
        payments=payments,
        until=until,
    )


def payments_on(invoice_ids: Collection[int]) -> dict[int, Payments]:
    """The day and the yen of the money that stands against each invoice, whoever has owed it."""
    owing = [Kind.INVOICE, Kind.TAKEN_OVER]  # As credits they are a negative invoice, and credit from a predecessor.
    settlements = Settlement.objects.filter(
        debt__invoice__in=invoice_ids, debt__kind__in=owing, credit__kind__in=[Kind.PAYMENT, *owing]
    )
    payments = defaultdict(list)
    for pk, day, yen in settlements.values_list("debt__invoice", "credit__arose_on").annotate(yen=Sum("amount")):
        if yen:
            payments[pk].append((day, yen))
    return payments


def update_interest(invoice_ids: Collection[int], on: date) -> None:
    """Make each invoice's interest charges agree with its settlements as they stand now."""
    invoices = Invoice.objects.filter(pk__in=invoice_ids)
    charges = defaultdict(list)
    for charge in Charge.objects.filter(contract__in=invoices.values("contract"), code=CODE):
        if charge.key.startswith("interest:"):
            charges[int(charge.key.split(":")[1])].append(charge)
    payments = payments_on(invoice_ids)
    affected = [
        pk
        for pk, due_on in invoices.values_list("pk", "due_on")
        if charges[pk] or any(day > due_on for day, _ in payments[pk])
    ]
    unpaid = unpaid_amounts(affected)
    waived = set(InterestWaiver.objects.filter(invoice__in=affected).values_list("invoice", flat=True))
    for invoice in Invoice.objects.filter(pk__in=affected).select_related("contract", "terms").defer("facts"):
        paid = payments[invoice.pk]
        if not invoice.live or invoice.pk in waived:
            owed = 0
        elif invoice.pk in unpaid:
            owed = None
        else:  # Nothing is added to a debt of which part was written off or assigned.
            owed = interest_on(invoice, paid) if sum(yen for _, yen in paid) == invoice.total else 0
        _charge_the_difference(invoice, owed, charges[invoice.pk], on)


def _charge_the_difference(invoice: Invoice, owed: int | None, charges: list[Charge], on: date) -> None:
    """`owed` is None while the invoice is open again. What was billed then stands, and counts when it is settled."""
    waiting = [charge for charge in charges if not charge.invoice_id and not charge.waived_reason]
    billed = sum(charge.amount or 0 for charge in charges if charge.invoice_id)
    forgiven = sum(max(charge.amount or 0, 0) for charge in charges if charge.waived_reason not in ("", _WITHDRAWN))
    difference = 0 if owed is None else owed - billed
    if difference > 0:
        difference = max(0, difference - forgiven)
    if difference == sum(charge.amount or 0 for charge in waiting):
        return
    for charge in waiting:
        waive_charge(charge=charge, reason=_WITHDRAWN)
    if difference:
        add_charge(
            contract=invoice.contract,
            code=CODE,
            key=f"interest:{invoice.pk}:{len(charges)}",
            on=on,
            label=f"延滞利息{'' if difference > 0 else 'のお返し'}（請求書 {invoice.number}）",
            amount=difference,
            taxable=False,
            clause=invoice.terms.data["late_interest"]["clause"],
        )


@atomic
def waive_interest(*, invoice: Invoice, on: date, reason: str, actor: User | None = None) -> None:
    """Before or after the invoice is paid. Interest already billed is given back on the next invoice."""
    if not reason.strip():
        raise Refused("免除の理由を入力してください。")
    lock_customers([invoice.contract.customer_id])
    if not InterestWaiver.objects.get_or_create(invoice=invoice, defaults={"reason": reason, "actor": actor})[1]:
        raise Refused(f"請求書 {invoice.number} の延滞利息は免除済みです。")
    update_interest([invoice.pk], on)
