from argparse import ArgumentParser
from typing import Any

from accounts.delivery import finish_delivery
from billing.collection.slips.issuing import issue_due_slips
from common import commands


class Command(commands.Command):
    help = "Issue the convenience-store slips that are due, as `daily` does. Returns when the PDFs are done."

    def add_arguments(self, parser: ArgumentParser) -> None:
        commands.add_today(parser)

    def run(self, **options: Any) -> int:
        issued = issue_due_slips(today=options["today"])
        finish_delivery(self.progress)
        self.stdout.write(f"{len(issued.slips)} slips, {sum(slip.request.amount for slip in issued.slips):,} yen")
        for customer, reason in issued.left_out:
            self.stdout.write(f"left out: {customer.number}: {reason}")
        return commands.SOME_LEFT if issued.left_out else commands.DONE
