from argparse import ArgumentParser
from typing import Any

from billing.ledger.management.exporting import ExportCommand
from billing.ledger.reports import AGEING_COLUMNS, ageing_rows
from common.commands import add_today


class Command(ExportCommand):
    help = "Write each customer's open debts by days overdue."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_today(parser)

    def run(self, **options: Any) -> int:
        return self.export(AGEING_COLUMNS, ageing_rows(options["today"]), options["format"])
