"""Day ranges, bill months and bank days. A bill month is text, "2025-07", which sorts by date."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache

DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True, order=True)
class DayRange:
    """The days from `start` up to, but not including, `end`."""

    start: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def last(self) -> date:
        return self.end - DAY

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.end

    def __iter__(self) -> Iterator[date]:
        return map(date.fromordinal, range(self.start.toordinal(), self.end.toordinal()))

    def __str__(self) -> str:
        return f"{self.start}〜{self.last}"

    def overlap(self, other: "DayRange") -> "DayRange | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return DayRange(start, end) if start < end else None


def is_month(text: str) -> bool:
    return re.fullmatch(r"(19|20)[0-9]{2}-(0[1-9]|1[0-2])", text) is not None


def month_of(day: date) -> str:
    return f"{day.year:04d}-{day.month:02d}"


@lru_cache(maxsize=4096)
def add_months(month: str, count: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + count, 12)
    return f"{year:04d}-{index + 1:02d}"


def first_day(month: str) -> date:
    return date(int(month[:4]), int(month[5:]), 1)


def month_range(month: str) -> DayRange:
    return DayRange(first_day(month), first_day(add_months(month, 1)))


def add_years(day: date, years: int) -> date:
    """The same day `years` on. From 29 February that is 1 March, unless the year has a 29 February."""
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)


@cache
def _holidays(year: int, categories: tuple[str, ...]) -> frozenset[date]:
    from holidays import country_holidays  # Slow to import, and most commands never need it.

    return frozenset(country_holidays("JP", years=year, categories=categories))


def is_national_holiday(day: date) -> bool:
    return day in _holidays(day.year, ("public",))


def is_bank_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _holidays(day.year, ("public", "bank"))


def bank_day_on_or_after(day: date) -> date:
    while not is_bank_day(day):
        day += DAY
    return day


def bank_day_on_or_before(day: date) -> date:
    while not is_bank_day(day):
        day -= DAY
    return day
