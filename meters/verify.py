from collections.abc import Iterator
from itertools import pairwise

from meters.models import UsageVersion


def problems() -> Iterator[str]:
    """No day of a supply point has two metered versions in force, or two agreements."""
    figures = UsageVersion.objects.filter(in_force=True, kwh__isnull=False).order_by("number", "start")
    agreed = UsageVersion.Source.AGREED
    for versions in (figures.exclude(source=agreed), figures.filter(source=agreed)):
        rows = versions.values_list("number", "start", "end").iterator()
        for (number, _, end), (next_number, start, _) in pairwise(rows):
            if number == next_number and start < end:
                yield f"Supply point {number} has two versions of usage in force on {start}."
