"""The base charge, its power factor adjustment, and what is owed for suspended days."""

from decimal import Decimal

from billing.rating.bill import Line
from billing.rating.lines import percent, priced, share_of_days
from billing.rating.segments import Segment, Tariff
from contracts.terms import Book
from contracts.terms.sizes import size_text


def monthly(tariff: Tariff) -> tuple[Decimal | int, str, Decimal]:
    """A whole month's base charge as quantity, unit and unit price."""
    prices, size = tariff.prices, tariff.size
    if prices.base is None:
        return 1, "契約", prices.base_by_size[int(size or 0)]
    return (1, "契約", prices.base) if size is None else (size, tariff.plan.unit, prices.base)


def is_halved(tariff: Tariff, kwh: int) -> bool:
    return kwh == 0 and tariff.plan.halve_at_zero_use


def power_factor_percent(book: Book, tariff: Tariff, kwh: int) -> Decimal | int:
    """Negative for a discount. A month without use counts as having the standard power factor."""
    rule = book.power_factor
    if not tariff.plan.power_factor or kwh == 0 or tariff.power_factor == rule.standard:
        return 0
    return -rule.percent if tariff.power_factor > rule.standard else rule.percent


def base_lines(book: Book, segment: Segment, kwh: int) -> list[Line]:
    tariff = segment.tariff
    plan, included = tariff.plan, tariff.prices.included_kwh
    amount = monthly(tariff)
    detail = dict(segment.detail)
    name = "最低料金" if included else "基本料金"
    if included:
        detail["included_kwh"] = included
    if size := size_text(plan, tariff.size):
        detail["size"] = size
    caption = f"（{size}）{segment.caption}" if size else segment.caption

    lines = []
    if segment.active_share:
        factors = share_of_days(segment.active_share, segment.month)
        clause = f"{plan.clause}、{book.proration.clause}".strip("、") if factors else plan.clause
        if is_halved(tariff, kwh):
            factors += (("zero_use", 1, 2),)
        lines.append(priced(book, "base", name + caption, *amount, clause, factors, detail))
        if change := power_factor_percent(book, tariff, kwh):
            label = f"力率{'割引' if change < 0 else '割増'}（{tariff.power_factor}%）{segment.caption}"
            about = {**detail, "power_factor": tariff.power_factor, "standard": book.power_factor.standard}
            factors += percent(change)
            lines.append(priced(book, "power_factor", label, *amount, book.power_factor.clause, factors, about))
    if segment.suspended_share:
        rule = book.suspension
        factors = share_of_days(segment.suspended_share, segment.month)
        factors += percent(rule.minimum_charge_percent if included else rule.base_percent)
        label = f"供給停止中の{name}{caption}"
        lines.append(priced(book, "suspended_base", label, *amount, rule.charge_clause, factors, detail))
    return lines
