"""What all management commands share: exit status, date options, and progress on standard error."""

import sys
import time
from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any, NoReturn

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from common.days import is_month
from common.errors import Refused

DONE = 0
REFUSED = 1
SOME_LEFT = 3


class Command(BaseCommand):
    """Subclasses write `run`, which returns the exit status or raises `Refused`."""

    requires_system_checks: list[str] = []
    _progress_at = 0.0

    def run(self, *args: Any, **options: Any) -> int:
        raise NotImplementedError

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)

        def refuse(message: str) -> NoReturn:  # argparse would exit with 2, which is none of our statuses.
            if not parser.called_from_command_line:
                raise CommandError(message)
            parser.exit(REFUSED, f"{parser.format_usage()}{parser.prog}: {message}\n")

        parser.error = refuse  # type: ignore[method-assign]
        return parser

    def handle(self, *args: Any, **options: Any) -> None:
        self.stderr.style_func = None
        self._progress_at = time.monotonic()
        if settings.PRODUCTION and options.get("today", date.min) > timezone.localdate() and not options.get("dry_run"):
            raise CommandError("In production --today cannot be a day to come: it would bill and give notice early.")
        try:
            status = self.run(**options)
        except Refused as refusal:
            raise CommandError(str(refusal), returncode=REFUSED) from refusal
        except (OperationalError, InterfaceError) as error:
            message = f"The database failed: {error}\nWhat was finished is kept. Run the command again to do the rest."
            raise CommandError(message, returncode=REFUSED) from error
        if status != DONE:
            sys.exit(status)

    def progress(self, message: str) -> None:
        """Say how far the work is, at most once every two seconds."""
        if time.monotonic() - self._progress_at >= 2:
            self._progress_at = time.monotonic()
            self.stderr.write(message)


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date like 2025-08-01") from None


def iso_month(text: str) -> str:
    if not is_month(text):
        raise ArgumentTypeError(f"{text!r} is not a month like 2025-07")
    return text


def add_today(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--today", type=iso_date, default=timezone.localdate(), metavar="DATE", help="default: today in Japan"
    )


def add_month(parser: ArgumentParser) -> None:
    parser.add_argument("--month", type=iso_month, required=True, metavar="YYYY-MM", help="the bill month")
