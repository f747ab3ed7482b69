"""Everything that falls due by date, app by app."""

import logging
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from django.utils import timezone

from common.errors import Refused
from common.hooks import hook_modules
from operations.models import DailyRun

logger = logging.getLogger(__name__)

TAKEN_FOR_DEAD = timedelta(hours=3)


@dataclass
class DayDone:
    counts: dict[str, int] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


def run_daily(today: date) -> DayDone:
    """One app's failure does not keep the others from their work; the next run catches up."""
    done = DayDone()
    for module in hook_modules("daily"):
        try:
            done.counts |= {f"{module.__package__}: {name}": n for name, n in module.run(today).items() if n}
        except Refused as refusal:
            done.failures.append(f"{module.__package__}: {refusal}")
        except Exception as error:
            logger.exception("The daily work of %s failed", module.__package__)
            done.failures.append(f"{module.__package__}: {type(error).__name__}; see the log")
    return done


def run_scheduled(now: datetime) -> None:
    """Do the day's work, unless it is done or another worker is at it."""
    today = timezone.localdate(now)
    DailyRun.objects.get_or_create(day=today)
    row = DailyRun.objects.filter(day=today, finished_at=None)
    if not row.exclude(running_since__gt=now - TAKEN_FOR_DEAD).update(running_since=now):
        return
    failures = len(run_daily(today).failures)
    row.update(running_since=None, failures=failures, finished_at=None if failures else timezone.now())
    if failures:
        logger.error("%d parts of the daily work failed; run `daily` to see them", failures)
