from argparse import ArgumentParser
from typing import Any

from accounts.delivery import finish_delivery
from common import commands
from operations.daily_work import run_daily


class Command(commands.Command):
    help = "Do everything that has fallen due by date. Celery beat runs the same each morning."

    def add_arguments(self, parser: ArgumentParser) -> None:
        commands.add_today(parser)

    def run(self, **options: Any) -> int:
        done = run_daily(options["today"])
        finish_delivery(self.progress)
        for name, count in done.counts.items():
            self.stdout.write(f"{name}: {count}")
        for failure in done.failures:
            self.stdout.write(f"Failed: {failure}")
        if not done.counts and not done.failures:
            self.stdout.write(f"Nothing was due on {options['today']}")
        return commands.SOME_LEFT if done.failures else commands.DONE
