"""Finishes months that a run has started, and bills contracts that have ended. A new month waits for staff."""

from collections import defaultdict
from datetime import date

from django.db.models import F

from billing.invoicing.bill_run.runs import BATCH_SIZE, bill_contracts, check_ready_to_issue
from billing.invoicing.charges.charges_only import has_final_bill, invoice_charges, with_charges_left
from billing.invoicing.drafting.drafts import billable_contracts
from billing.invoicing.models import Unbilled
from common.days import DAY, add_months, month_of
from common.errors import Refused
from common.work import batches
from meters.calendar import load_calendar


def run(today: date) -> dict[str, int]:
    Unbilled.objects.exclude(contract__in=billable_contracts()).delete()
    due = _final_months(today)
    for month, contract_id in Unbilled.objects.exclude(publish_on__gt=today).values_list("month", "contract"):
        due[month].add(contract_id)
    if due or with_charges_left(today).exists():
        check_ready_to_issue()
    issued = 0
    for month in sorted(due):
        for ids in batches(sorted(due[month]), BATCH_SIZE):
            contracts = billable_contracts().filter(pk__in=ids)
            issued += len(bill_contracts(contracts=contracts, month=month, today=today).issued)
    charged, refusals = 0, []
    for contract_id in list(with_charges_left(today).values_list("pk", flat=True)):
        try:
            charged += invoice_charges(contract_id=contract_id, today=today) is not None
        except Refused as refusal:
            refusals.append(f"契約 {contract_id}: {refusal}")
    if refusals:
        raise Refused(" ".join(refusals))
    return {"bills issued": issued, "invoices of charges issued": charged}


def _final_months(today: date) -> defaultdict[str, set[int]]:
    """The bill months that may hold the last days of each ended contract with no final bill."""
    ended = billable_contracts().filter(~has_final_bill(), supply_end__lte=today, supply_end__gt=F("bill_from"))
    calendar, months = load_calendar(), defaultdict(set)
    for pk, end, area, group in ended.values_list(
        "pk", "supply_end", "supply_point__area", "supply_point__reading_group"
    ):
        if end is not None:
            holding = calendar.period_holding(area, group, end - DAY)
            month = holding[0] if holding else month_of(end)
            months[month].add(pk)
            # The month before goes too: were it left for a later run, the final bill would not be the last.
            months[add_months(month, -1)].add(pk)
    return months
