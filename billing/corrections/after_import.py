"""Looks for wrong invoices as soon as an import has changed something that bills depend on."""

from django.db import transaction

from billing.corrections.assessing import live_bills
from billing.corrections.tasks import scan_now
from common.importing import Importer, Report

# What these only add, such as next month's usage, has not been billed yet. A new outage may fall on billed days.
_INPUTS = ("usage", "rates", "spot", "calendar", "contracts")


def run(importer: Importer, report: Report) -> None:
    is_outage = importer.name == "outages"
    changed = report.changed + report.added if is_outage else importer.name in _INPUTS and report.changed
    if changed and live_bills().exists():
        transaction.on_commit(scan_now.delay, robust=True)  # If the message is lost, `daily` finds the same.
