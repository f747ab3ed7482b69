"""What falls due by date in a contract's life. Contracts with nothing due cost no query."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

from common.errors import Refused
from common.work import batches
from contracts.changes.plan_changes import document_change
from contracts.ending.closing import close, contracts_to_close
from contracts.models import Contract, PlanChange, Revision
from contracts.renewal import renewals_due, send_renewal_notice
from contracts.revisions.announcing import add_notices
from contracts.revisions.telling import close_notice, send_notice, send_withdrawal, unsent_withdrawals
from contracts.suspension.debt_review import contracts_with_open_cases, review_cases

logger = logging.getLogger(__name__)

# What to count it as, the contract's id, and the step, which returns how much it did.
Job = tuple[str, int, Callable[[], int]]


def run(today: date) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for jobs in (_closings, _plan_changes, _renewals, _revisions, _open_cases):
        for name, contract_id, job in jobs(today):
            try:
                counts[name] += job()
            except Refused as refusal:  # One contract must not stop the others. The next run tries it again.
                logger.error("Contract %s, %s: %s", contract_id, name, refusal)
                counts["held"] += 1
    return dict(+counts)


def _contracts(ids: list[int]) -> Iterator[Contract]:
    for batch in batches(ids, 500):
        yield from Contract.objects.filter(pk__in=batch).order_by("pk")


def _closings(today: date) -> Iterator[Job]:
    for contract in _contracts(contracts_to_close(today)):
        yield "ended contracts tidied", contract.pk, partial(close, contract=contract, today=today)


def _plan_changes(today: date) -> Iterator[Job]:
    for change in PlanChange.objects.filter(status=PlanChange.Status.AGREED, start__lte=today).order_by("pk"):
        yield "plan changes applied", change.contract_id, partial(document_change, change=change, today=today)


def _renewals(today: date) -> Iterator[Job]:
    for pk, day in renewals_due(today):
        job = partial(send_renewal_notice, contract=Contract(pk=pk), renews_on=day, today=today)
        yield "renewals explained" if day > today else "contracts renewed", pk, job


def _revisions(today: date) -> Iterator[Job]:
    for notice in unsent_withdrawals().select_related("revision", "contract").order_by("pk"):
        yield "revisions withdrawn", notice.contract_id, partial(send_withdrawal, notice=notice, today=today)
    for revision in Revision.objects.filter(finished_on=None, withdrawn_on=None, announced_on__lte=today):
        unclosed = revision.notices.filter(closed_on=None).select_related("contract").order_by("pk")
        if today <= revision.effective_on:
            add_notices(revision)
        for notice in unclosed.filter(notified_on=None):
            yield "revision notices sent", notice.contract_id, partial(send_notice, notice=notice, today=today)
        if today >= revision.effective_on:
            for notice in unclosed.all():
                yield "revisions applied", notice.contract_id, partial(close_notice, notice=notice, today=today)
            if not unclosed.exists():
                Revision.objects.filter(pk=revision.pk).update(finished_on=today)


def _open_cases(today: date) -> Iterator[Job]:
    for contract in _contracts(contracts_with_open_cases()):
        yield "suspensions and notices lifted", contract.pk, partial(review_cases, contract=contract, today=today)
