from typing import Any

from billing.ledger.management.exporting import ExportCommand
from billing.ledger.reports import BALANCE_COLUMNS, balance_rows


class Command(ExportCommand):
    help = "Write every customer's balance: yen owed, negative for credit."

    def run(self, **options: Any) -> int:
        return self.export(BALANCE_COLUMNS, balance_rows(), options["format"])
