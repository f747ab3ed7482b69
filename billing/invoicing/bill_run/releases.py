"""Staff's release of a bill that the usage checks hold."""

from datetime import date

from django.db import transaction

from accounts.models import User
from billing.invoicing.bill_run.runs import bill_contracts, check_ready_to_issue
from billing.invoicing.drafting.drafts import billable_contracts
from billing.invoicing.models import Release, Unbilled
from common.errors import Refused


def bill_again(*, unbilled: Unbilled, today: date) -> str:
    """Try the contract's month again, and say what came of it."""
    check_ready_to_issue()
    contracts = billable_contracts().filter(pk=unbilled.contract_id)
    outcome = bill_contracts(contracts=contracts, month=unbilled.month, today=today)
    if outcome.issued:
        return f"請求書を発行しました（{outcome.issued[0].bill.total:,}円）。"
    return f"まだ請求していません。{outcome.holds[0][1]}" if outcome.holds else "この月に請求するものはありません。"


@transaction.atomic
def release(*, unbilled: Unbilled, reason: str, actor: User, today: date) -> str:
    if not unbilled.review_key:
        raise Refused("この保留は使用量の確認によるものではないため、解除できません。原因を解消してください。")
    Release.objects.create(
        contract_id=unbilled.contract_id,
        month=unbilled.month,
        review_key=unbilled.review_key,
        findings=unbilled.reason,
        reason=reason,
        released_by=actor,
    )
    return bill_again(unbilled=unbilled, today=today)
