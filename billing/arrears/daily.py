from collections import Counter
from datetime import date

from billing.arrears.overdue import past_due
from billing.arrears.proposals import open_proposals, refresh_proposals
from billing.arrears.reminders import send_due_reminders
from common.errors import Refused
from common.work import batches

BATCH_SIZE = 200


def run(today: date) -> dict[str, int]:
    owing = past_due(today).order_by().values_list("customer", flat=True).distinct()
    proposed = open_proposals().values_list("contract__customer", flat=True)
    waiting = list(batches(sorted({*owing, *proposed}), BATCH_SIZE))
    counts: Counter[str] = Counter()
    refusals = []
    while waiting:
        ids = waiting.pop(0)
        try:
            counts["reminders sent"] += send_due_reminders(ids, today)
            new, lapsed = refresh_proposals(ids, today)
            counts.update({"notices proposed": new, "proposals lapsed": lapsed})
        except Refused as refusal:  # One customer must not stop the others, so the batch is tried one by one.
            if len(ids) > 1:
                waiting += batches(ids, 1)
            else:
                refusals.append(f"お客さま ID {ids[0]}: {refusal}")
    if refusals:
        raise Refused(" ".join(refusals))
    return dict(+counts)
