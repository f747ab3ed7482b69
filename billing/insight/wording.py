"""Figures and sentences in Japanese or English, without Django, so that they work outside a request too."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.days import first_day

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True, slots=True)
class Words:
    language: str

    def __call__(self, japanese: str, english: str) -> str:
        return english if self.language == "en" else japanese

    def yen(self, amount: Decimal | int | str) -> str:
        value = Decimal(amount)
        return ("−" if value < 0 else "") + self(f"{abs(value):,f}円", f"¥{abs(value):,f}")

    def day(self, iso: str) -> str:
        day = date.fromisoformat(iso)
        return self(f"{day.month}月{day.day}日", f"{day.day} {_MONTHS[day.month - 1]}")

    def months(self, months: list[str]) -> str:
        ends = [first_day(month) for month in dict.fromkeys([months[0], months[-1]])]
        names = [self(f"{day.year}年{day.month}月", f"{_MONTHS[day.month - 1]} {day.year}") for day in ends]
        return self("〜", " to ").join(names)

    def listed(self, items: list[str]) -> str:
        return self("、", ", ").join(items)

    def sentences(self, items: list[str]) -> str:
        return self("", " ").join(items)
