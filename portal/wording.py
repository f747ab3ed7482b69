"""Dates and amounts in the visitor's language."""

from datetime import date
from decimal import Decimal

from django.utils.dateformat import format as format_date
from django.utils.translation import get_language

from common import filters
from common.days import DayRange, first_day


def in_english() -> bool:
    return get_language() == "en"


def money(yen: int | Decimal | str | None) -> str:
    if yen is None or yen == "" or not in_english():
        return filters.yen(yen)
    amount = Decimal(yen)
    return f"{'−' if amount < 0 else ''}¥{filters.number(abs(amount))}"


def signed_money(yen: int | Decimal) -> str:
    return f"+{money(yen)}" if yen > 0 else money(yen)


def day(value: date | str | None) -> str:
    if not value or not in_english():
        return filters.jdate(value)
    return format_date(date.fromisoformat(value) if isinstance(value, str) else value, "j M Y")


def short_day(value: date) -> str:
    return format_date(value, "D j M" if in_english() else "n月j日（D）")


def bill_month(month: str) -> str:
    return format_date(first_day(month), "F Y") if in_english() else f"{filters.jmonth(month)}分"


def days(period: DayRange) -> str:
    """The first and the last day, as customers count them."""
    if in_english():
        return f"{format_date(period.start, 'j M')} – {day(period.last)}"
    return f"{day(period.start)}〜{format_date(period.last, 'n月j日')}"
