"""Balances and ageing, as rows for a table."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Q, Sum

from accounts.models import Customer
from billing.ledger.models import Transaction
from common.tables import Cell

# Each report's columns: the name that scripts read, and the heading that staff read.
BALANCE_COLUMNS = {"customer_number": "お客さま番号", "balance": "残高"}
AGE_COLUMNS = {
    "not_due": "期日前",
    "days_1_30": "1〜30日",
    "days_31_60": "31〜60日",
    "days_61_90": "61〜90日",
    "over_90": "91日以上",
    "credit": "お預かり金",
    "balance": "残高",
}
AGEING_COLUMNS = {"customer_number": "お客さま番号", "name": "お名前", **AGE_COLUMNS}


def balance_rows() -> Iterator[tuple[Cell, ...]]:
    """Every customer, those who owe nothing too."""
    rows = Customer.objects.values_list("number").annotate(owed=Sum("transactions__amount", default=0))
    return rows.order_by("number").iterator()


def _ages(today: date) -> dict[str, Sum]:
    def overdue(first: int, last: int) -> Q:
        return Q(remaining__gt=0, due_on__range=(today - timedelta(days=last), today - timedelta(days=first)))

    conditions = [
        Q(remaining__gt=0, due_on__gte=today),
        overdue(1, 30),
        overdue(31, 60),
        overdue(61, 90),
        Q(remaining__gt=0, due_on__lt=today - timedelta(days=90)),
        Q(remaining__lt=0),
        None,
    ]
    return {
        name: Sum("remaining", filter=which, default=0) for name, which in zip(AGE_COLUMNS, conditions, strict=True)
    }


def ageing_rows(today: date) -> Iterator[tuple[Cell, ...]]:
    """What is open now, by the days from its due date to `today`. Customers with nothing open are left out."""
    rows = Transaction.objects.exclude(remaining=0).values_list("customer__number", "customer__name")
    return rows.annotate(**_ages(today)).order_by("customer__number").iterator()


def ageing_totals(today: date) -> dict[str, int]:
    return Transaction.objects.exclude(remaining=0).aggregate(**_ages(today))
