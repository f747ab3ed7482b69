"""The grid operators' reading dates, held in memory."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date

from common.days import DayRange, add_months, month_range

# The first groups' readings can fall in the last days of the month before their bill month.
DAYS_OUTSIDE_THE_MONTH = 31


def check_reading_date(bill_month: str, day: date, month_before: date | None, month_after: date | None) -> None:
    """Raises ValueError for a date that cannot be this month's, given the group's dates on either side."""
    month = month_range(bill_month)
    if max((month.start - day).days, (day - month.last).days) > DAYS_OUTSIDE_THE_MONTH:
        raise ValueError(f"検針日が月分（{bill_month}）から1か月以上離れています")
    if month_before and day <= month_before:
        raise ValueError(f"前月分の検針日（{month_before}）より後の日にしてください")
    if month_after and day >= month_after:
        raise ValueError(f"翌月分の検針日（{month_after}）より前の日にしてください")


class ReadingCalendar:
    """Every answer is None where the calendar does not say: a period is never guessed across a missing month."""

    def __init__(self, rows: Iterable[tuple[str, str, str, date]]) -> None:
        """Each row is area, reading group, bill month and reading date."""
        self._dates = {(area, group, month): day for area, group, month, day in rows}
        self._months = {(area, group, day): month for (area, group, month), day in self._dates.items()}
        self._in_order: dict[tuple[str, str], list[date]] = {}
        for area, group, day in sorted(self._months):
            self._in_order.setdefault((area, group), []).append(day)

    def reading_date(self, area: str, group: str, bill_month: str) -> date | None:
        return self._dates.get((area, group, bill_month))

    def bill_month(self, area: str, group: str, closing_date: date) -> str | None:
        return self._months.get((area, group, closing_date))

    def meter_period(self, area: str, group: str, bill_month: str) -> DayRange | None:
        start = self.reading_date(area, group, add_months(bill_month, -1))
        end = self.reading_date(area, group, bill_month)
        return DayRange(start, end) if start and end else None

    def next_reading(self, area: str, group: str, on_or_after: date) -> date | None:
        dates = self._in_order.get((area, group), [])
        position = bisect_left(dates, on_or_after)
        return dates[position] if position < len(dates) else None

    def period_holding(self, area: str, group: str, day: date) -> tuple[str, DayRange] | None:
        """The bill month and the meter period that a supplied day belongs to."""
        dates = self._in_order.get((area, group), [])
        position = bisect_right(dates, day)
        if position == len(dates):
            return None
        month = self._months[area, group, dates[position]]
        period = self.meter_period(area, group, month)
        return (month, period) if period else None
