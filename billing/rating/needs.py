"""Which published unit prices a bill depends on."""

from collections.abc import Iterable
from typing import NamedTuple

from common.days import DayRange, add_months, month_of
from contracts.terms import Book

PRICE_NAMES = {
    "fuel": "燃料費調整単価",
    "fuel_block": "最低料金分の燃料費調整額",
    "market": "卸電力市場の平均価格",
    "procurement_base": "電源調達調整費の基準単価",
    "capacity": "容量拠出金単価",
    "levy": "再エネ賦課金単価",
}


class PriceNeed(NamedTuple):
    """`kind` is its key in `Facts.rates`. "market" is the mean spot price over `months`; the rest have one month."""

    kind: str
    series: str  # The area, unless the book or the contract names another fuel series.
    months: tuple[str, ...]


def uses_fuel(book: Book, fuel_instead: bool) -> bool:
    return book.fuel.applies == "always" or (book.fuel.applies == "by_contract" and fuel_instead)


def uses_procurement(book: Book, fuel_instead: bool) -> bool:
    return book.procurement is not None and not (book.fuel.applies == "by_contract" and fuel_instead)


def market_months(book: Book, bill_month: str) -> tuple[str, ...]:
    rule = book.market or book.procurement
    if rule is None:
        return ()
    first, last = rule.months_before
    return tuple(add_months(bill_month, -back) for back in range(first, last - 1, -1))


def prices_needed(
    book: Book,
    *,
    area: str,
    bill_month: str,
    meter_period: DayRange | None = None,
    plans: Iterable[str] = (),
    fuel_instead: bool = False,
    fuel_series: str = "",
) -> list[PriceNeed]:
    """`plans` are the codes of the plans held in the period."""
    month = (bill_month,)
    needs = []
    if uses_fuel(book, fuel_instead):
        series = fuel_series or book.fuel.series or area
        needs.append(PriceNeed("fuel", series, month))
        if any(book.plans[code].block_adjustments for code in plans if code in book.plans):
            needs.append(PriceNeed("fuel_block", series, month))
    if book.market or uses_procurement(book, fuel_instead):
        needs.append(PriceNeed("market", area, market_months(book, bill_month)))
    if uses_procurement(book, fuel_instead):
        needs.append(PriceNeed("procurement_base", area, month))
    if book.capacity:
        opening = meter_period if book.capacity.price_month == "period_start" else None
        needs.append(PriceNeed("capacity", area, (month_of(opening.start),) if opening else month))
    needs.append(PriceNeed("levy", area, month))
    return needs
