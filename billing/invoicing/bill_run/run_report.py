"""What a bill run has done so far."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

from django.db.models import Count, Q, Sum

from billing.invoicing.models import BillRun, Unbilled


class Left(NamedTuple):
    """A contract that a run did not issue."""

    contract_id: int
    supply_point: str
    status: str
    code: str
    reason: str


@dataclass(frozen=True)
class Totals:
    contracts_done: int
    batches_left: int
    # The rest are sums of the batches' fields of the same name.
    contracts: int
    issued: int
    issued_yen: int
    issued_kwh: int
    already: int
    waiting: int
    waiting_priced: int
    waiting_yen: int
    waiting_kwh: int
    held: int


def run_totals(run: BillRun) -> Totals:
    totals = run.batches.aggregate(
        all_contracts_done=Sum("contracts", filter=Q(done=True), default=0),
        all_batches_left=Count("pk", filter=Q(done=False)),
        **{f"all_{each.name}": Sum(each.name, default=0) for each in fields(Totals)[2:]},
    )
    return Totals(**{name.removeprefix("all_"): value for name, value in totals.items()})


def held_in(run: BillRun) -> Iterator[Left]:
    for left in run.batches.filter(held__gt=0).order_by("pk").values_list("left", flat=True).iterator(chunk_size=10):
        yield from (each for each in map(Left._make, left) if each.status == Unbilled.Status.HELD)
