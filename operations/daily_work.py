"""Everything that falls due by date, app by app."""

import logging
from dataclasses import dataclass, field
from datetime import date

from common.errors import Refused
from common.hooks import hook_modules

logger = logging.getLogger(__name__)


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
