"""The 13 months of usage that an invoice charts."""

from datetime import date

from billing.invoicing.models import Invoice
from common.days import DayRange, add_months, first_day, month_of
from common.money import round_half_up
from meters.calendar import load_calendar
from meters.usage import current_usage

MONTHS = 13


def monthly_kwh(invoice: Invoice) -> dict[str, int | None]:
    """By bill month, oldest first: the recipient's own bills, and metered usage from before this system billed."""
    months: dict[str, int | None] = {add_months(invoice.bill_month, back): None for back in range(1 - MONTHS, 1)}
    contract, point = invoice.contract, invoice.contract.supply_point
    since = date.fromisoformat(invoice.printed["usage_since"])
    unbilled = DayRange(max(since, first_day(min(months))), contract.bill_from)
    if unbilled.days > 0 and (earlier := current_usage([point.number], unbilled, half_hours=False)):
        calendar = load_calendar(point.area, point.reading_group)
        for usage in earlier[point.number]:
            month = calendar.bill_month(point.area, point.reading_group, usage.period.end) or month_of(usage.period.end)
            if month in months and usage.kwh is not None and usage.period.start >= since:
                months[month] = (months[month] or 0) + round_half_up(usage.kwh)
    bills = Invoice.objects.filter(
        contract=contract, customer=invoice.customer_id, kind=Invoice.Kind.BILL, live=True, bill_month__in=list(months)
    )
    return months | dict(bills.values_list("bill_month", "kwh")) | {invoice.bill_month: invoice.kwh}
