"""The correction for metering at a voltage other than the supply voltage."""

from dataclasses import replace
from decimal import Decimal
from itertools import accumulate, pairwise

from meters.readers.values import Usage, kwh_of


def with_loss(usage: Usage, percent: Decimal = Decimal(3)) -> Usage:
    """Adds the loss between the supply point and a meter behind the customer's transformer.

    Agreed usage is already the figure to bill. Each running total goes down to the watt-hour, so half-hours still add
    up to the total, and rounding that to whole kWh gives what the exact product would.
    """
    if usage.kwh is None or usage.agreed:
        return usage
    numerator, denominator = (1 + percent / 100).as_integer_ratio()
    half_hours = None
    if usage.half_hours is not None:
        running = (total * numerator // denominator for total in accumulate(usage.half_hours, initial=0))
        half_hours = tuple(after - before for before, after in pairwise(running))
    return replace(usage, kwh=kwh_of(int(usage.kwh * 1000) * numerator // denominator), half_hours=half_hours)
