from datetime import date

from django.db import transaction

from billing.collection.lock import lock_collection
from billing.collection.slips.issuing import issue_due_slips
from billing.collection.under_way import close_spent_slips


def run(today: date) -> dict[str, int]:
    with transaction.atomic():
        lock_collection()
        closed = close_spent_slips(today=today)
    return {"slips closed": closed, "slips issued": len(issue_due_slips(today=today).slips)}
