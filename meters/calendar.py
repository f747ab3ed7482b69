"""Loads the reading calendar."""

from meters.models import ReadingDate
from meters.readers.reading_calendar import ReadingCalendar

__all__ = ["ReadingCalendar", "load_calendar"]


def load_calendar(area: str | None = None, group: str | None = None) -> ReadingCalendar:
    """The whole calendar in one query, or just one area's or group's."""
    rows = ReadingDate.objects.all()
    if area is not None:
        rows = rows.filter(area=area)
    if group is not None:
        rows = rows.filter(group=group)
    return ReadingCalendar(rows.values_list("area", "group", "bill_month", "reading_date"))
