"""What falls due by date for applications."""

from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from accounts.customers import update_customer
from common.errors import Refused
from contracts import timeline
from contracts.application import closing, history, receiving
from contracts.application.models import Application
from contracts.locking import lock
from contracts.models import ContractEvent

_MOVED_IN = "moved_in"


def run(today: date) -> dict[str, int]:
    return {"applications lapsed": _lapse(today), "addresses moved": _follow_moves(today)}


def _lapse(today: date) -> int:
    """An accepted application is a contract, so voiding that one is left to staff."""
    unverified = Q(status=Application.Status.UNVERIFIED, applied_on__lt=today - receiving.VERIFY_WITHIN)
    count = 0
    for application in Application.objects.filter(
        unverified | Q(status__in=Application.UNDECIDED, lapses_on__lte=today)
    ):
        try:
            with transaction.atomic():
                history.lock(application, *Application.UNDECIDED)
                closing.lapse(application=application, today=today, actor=None)
        except Refused:  # Staff decided or extended it a moment ago.
            continue
        count += 1
    return count


def _follow_moves(today: date) -> int:
    """Once supply starts at the new home, letters go there."""
    done = ContractEvent.objects.filter(contract=OuterRef("contract"), kind=_MOVED_IN)
    arrived = Application.objects.filter(
        ~Exists(done),
        status=Application.Status.ACCEPTED,
        moving_from__isnull=False,
        contract__start_confirmed=True,
        contract__voided=False,
        contract__supply_start__lte=today,
    )
    return sum(_move_address(application, today) for application in arrived)


@transaction.atomic
def _move_address(application: Application, today: date) -> bool:
    contract = application.contract
    assert contract, "an accepted application has a contract"
    lock(contract)
    if contract.events.filter(kind=_MOVED_IN).exists():
        return False
    postal_code, address = application.postal_address
    update_customer(customer=contract.customer, postal_code=postal_code, address=address)
    summary = f"お引越しに伴い、郵送先を 〒{postal_code} {address} にしました。"
    timeline.record(
        contract=contract, on=today, kind=_MOVED_IN, summary=summary, actor=None, clause=application.book.clauses.moving
    )
    return True
