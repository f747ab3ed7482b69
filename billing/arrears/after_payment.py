"""What a payment, or any other change to a customer's debts, stops."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.arrears.models import Reminder
from billing.arrears.proposals import open_proposals, refresh_proposals
from billing.invoicing.charges.waiting import add_charge, waiting_charges
from billing.invoicing.models import Charge
from billing.ledger.late_interest import payments_on
from contracts.models import Contract
from contracts.suspension.debt_review import contracts_with_open_cases, review_cases


def debts_changed(customer_ids: set[int], on: date) -> None:
    """The ledger calls this holding the customers' lock, which comes after the contracts' in the order of locks.

    So what needs a contract waits for the commit. Should the process die in between, `daily` does the same.
    """
    _return_fees(customer_ids, on)
    ids = sorted(customer_ids)

    def lift() -> None:
        today = max(on, timezone.localdate())  # `on` is the day of the payment, which may be before supply stopped.
        cases = contracts_with_open_cases(contract__customer__in=ids)
        for contract in Contract.objects.filter(pk__in=cases).order_by("pk"):
            review_cases(contract=contract, today=today)
        proposals = open_proposals().filter(contract__customer__in=ids)
        if proposed := set(proposals.values_list("contract__customer", flat=True)):
            refresh_proposals(proposed, today)

    transaction.on_commit(lift, robust=True)


def _return_fees(customer_ids: set[int], on: date) -> None:
    """A reminder costs nothing if each of its invoices turns out to have been paid before it, or to be wrong."""
    charged = Reminder.objects.filter(customer__in=customer_ids, fee__waived_reason="", fee_returned=False)
    named = list(
        charged.filter(debts__invoice__live=True).values_list(
            "pk", "sent_on", "debts__invoice", "debts__invoice__total"
        )
    )
    payments = payments_on({invoice_id for _, _, invoice_id, _ in named})
    deserved = {
        pk
        for pk, sent_on, invoice_id, total in named
        if sum(yen for day, yen in payments[invoice_id] if day < sent_on) < total
    }
    for reminder in charged.exclude(pk__in=deserved).select_related("fee"):
        if reminder.fee:
            _give_back(reminder.fee, on)
        Reminder.objects.filter(pk=reminder.pk).update(fee_returned=True)


def _give_back(fee: Charge, on: date) -> None:
    if fee.invoice is None:
        waiting_charges().filter(pk=fee.pk).update(waived_reason="督促前の入金、または請求の訂正により取下げ")
        return
    for line in fee.invoice.result["lines"]:
        if line["kind"] == "fee" and line["detail"]["code"] == fee.code:
            add_charge(
                contract=fee.contract,
                code=fee.code,
                key=f"{fee.key}:returned",
                on=on,
                label=f"{fee.label}のお返し",
                amount=-int(Decimal(line["unit_price"])),
                clause=fee.clause,
            )
