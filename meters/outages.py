"""Outages as billing sees them."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time

from common.areas import AREA_OF_PREFIX
from common.days import DayRange
from common.tables.dates import JAPAN
from meters.models import Outage, OutagePoint


@dataclass(frozen=True, slots=True)
class OutageSpan:
    """Times are Japan's, without a zone, and whole: the rating cuts them to the billed days."""

    id: int
    start: datetime
    end: datetime
    cause: str
    announced_on: date | None


def _local(moment: datetime) -> datetime:
    return moment.astimezone(JAPAN).replace(tzinfo=None, second=0, microsecond=0)


def outages_for(numbers: Collection[str], days: DayRange) -> dict[str, list[OutageSpan]]:
    """For each supply point with any, the outages that touch `days`, earliest first. At most two queries."""
    outages = Outage.objects.filter(
        cancelled=False,
        ends_at__gt=datetime.combine(days.start, time(), JAPAN),
        starts_at__lt=datetime.combine(days.end, time(), JAPAN),
    )
    spans: dict[int, OutageSpan] = {}
    by_area: dict[str, list[OutageSpan]] = {}
    for outage in outages:
        span = OutageSpan(
            outage.pk, _local(outage.starts_at), _local(outage.ends_at), outage.cause, outage.announced_on
        )
        if outage.whole_area:
            by_area.setdefault(outage.area, []).append(span)
        else:
            spans[outage.pk] = span
    found = {number: list(by_area.get(AREA_OF_PREFIX.get(number[:2], ""), ())) for number in numbers}
    if spans:
        listed = OutagePoint.objects.filter(number__in=numbers, removed=False, outage__in=spans)
        for number, key in listed.values_list("number", "outage"):
            found[number].append(spans[key])
    return {number: sorted(each, key=lambda span: (span.start, span.id)) for number, each in found.items() if each}


def list_points(*, outage: Outage, numbers: Collection[str]) -> None:
    """Makes these the outage's supply points. Others stay as removed rows, so that an old file cannot add them back."""
    outage.points.update(removed=True)
    OutagePoint.objects.bulk_create(
        [OutagePoint(outage=outage, number=number) for number in sorted(set(numbers))],
        batch_size=1000,
        update_conflicts=True,
        unique_fields=["number", "outage"],
        update_fields=["removed"],
    )
