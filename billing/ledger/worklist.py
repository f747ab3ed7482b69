from collections.abc import Iterator
from datetime import date

from django.db.models import Q, QuerySet
from django.urls import reverse

from accounts.models import Customer
from billing.ledger.balances import open_credits, standing_write_offs
from billing.ledger.models import Kind
from common.hooks import WorkItem
from contracts.models import Contract


def to_refund(today: date) -> QuerySet[Customer]:
    """Customers in credit who have no contract left whose invoices would use it up."""
    running = Contract.objects.filter(Q(supply_end=None) | Q(supply_end__gt=today), voided=False)
    return Customer.objects.filter(pk__in=open_credits().values("customer")).exclude(pk__in=running.values("customer"))


def to_recover() -> QuerySet[Customer]:
    written_off = standing_write_offs().filter(kind=Kind.WRITE_OFF, customer__in=open_credits().values("customer"))
    return Customer.objects.filter(pk__in={row.customer_id for row in written_off})


def items(today: date) -> Iterator[WorkItem]:
    url = reverse("admin:ledger_customeraccount_changelist")
    yield WorkItem("契約終了後に残ったお預かり金", to_refund(today).count(), f"{url}?state=refund", "ledger.refund")
    yield WorkItem("償却後の入金", to_recover().count(), f"{url}?state=recover", "ledger.write_off")
