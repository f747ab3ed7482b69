"""The base of every import command. A subclass sets `help` and `importer`."""

import sys
import time
from argparse import ArgumentParser
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.db import transaction
from django.utils import timezone

from common.errors import Refused
from common.importing.importer import Importer, run_import
from common.importing.report import Report


class ImportCommand(BaseCommand):
    importer: Importer

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="Report what would happen, and change nothing.")
        parser.add_argument("--today", type=date.fromisoformat, help="Act as on this day (YYYY-MM-DD).")

    def handle(self, *, files: list[Path], dry_run: bool, today: date | None, **options: Any) -> None:
        reports = []
        # One transaction holds a whole dry run, so that each file sees the files before it, as in a real run.
        with transaction.atomic() if dry_run else nullcontext():
            for path in files:
                report = Report(today=today or timezone.localdate(), on_progress=self._progress)
                self._shown = time.monotonic()
                try:
                    with Path(path).open("rb") as file:
                        reports.append(run_import(self.importer, file, Path(path).name, report))
                except (Refused, OSError) as error:
                    self.stderr.write(f"{path}: refused, nothing imported: {error}")
                else:
                    self._print(report)
            if dry_run:
                transaction.set_rollback(True)
                self.stdout.write("Dry run: nothing was changed.")
        if not reports:
            sys.exit(1)
        if len(reports) < len(files) or any(report.rejections or report.holds for report in reports):
            sys.exit(3)

    def _progress(self, done: int, total: int | None) -> None:
        if time.monotonic() - self._shown > 2:
            self._shown = time.monotonic()
            self.stderr.write(f"{done:,}" + (f" of {total:,}" if total else ""))

    def _print(self, report: Report) -> None:
        for note in report.notes:
            self.stderr.write(f"{report.file}: {note}")
        for rejection in report.sorted_rejections():
            self.stdout.write(f"rejected: {rejection}")
        for hold in report.holds:
            self.stdout.write(f"held: {hold}")
        held = f", {len(report.holds)} held" if report.holds else ""
        self.stdout.write(
            f"{report.file}: {report.added} added, {report.changed} changed, {report.unchanged} unchanged, "
            f"{report.rejected} rejected{held}"
        )
