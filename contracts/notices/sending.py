"""Telling the customer about a step, and putting it on the timeline."""

from collections.abc import Sequence
from datetime import date

from accounts.documents import queue_document
from accounts.models import User
from accounts.outbox import queue_mail
from common.filters import jdate
from contracts import timeline
from contracts.models import Contract, ContractEvent
from contracts.notices.letters import queue_letter

Rows = list[tuple[str, str]]


def notify(
    *,
    contract: Contract,
    kind: str,
    title: str,
    lead: str,
    today: date,
    actor: User | None,
    rows: Sequence[tuple[str, str]] = (),
    notes: Sequence[str] = (),
    summary: str = "",
    reason: str = "",
    clause: str = "",
    pdf: bool = False,
    by_post: bool = False,
) -> ContractEvent:
    """Send a mail, or a letter to a customer with no address. `reason` and `summary` are for staff only.

    `pdf` keeps the notice as a stored document and attaches it. `by_post` sends a letter beside the mail.
    """
    customer = contract.customer
    by_post = by_post or not customer.email
    context = {
        "title": title,
        "lead": lead,
        "rows": list(rows),
        "notes": [note for note in notes if note],
        "clause": clause,
        "recipient": customer.name,
        "issued_on": today,
        "contract_rows": _contract_rows(contract),
    }
    document = None
    if pdf or by_post:
        address = {"postal_code": customer.postal_code, "address": customer.address}
        document = queue_document(
            kind="notice", title=title, template="pdf/contracts/notice.html", context=context | address,
            customer=customer,
        )  # fmt: skip
    event = timeline.record(
        contract=contract, on=today, kind=kind, summary=summary or lead, actor=actor, reason=reason, clause=clause,
        document=document,
    )  # fmt: skip
    if customer.email:
        queue_mail(
            key=f"contract-event:{event.pk}", template="contracts/notice", context=context, customer=customer,
            document=document, attach=document is not None,
        )  # fmt: skip
    if document and by_post:
        queue_letter(contract=contract, document=document, today=today)
    return event


def _contract_rows(contract: Contract) -> Rows:
    # A document after a renewal or change must name the contract date and the supply point number
    # (Electricity Business Act art. 2-14; its Ordinance, art. 3-13(3) and (4)).
    point = contract.supply_point
    rows = [
        ("お客さま番号", contract.customer.number),
        ("供給地点特定番号", point.number),
        ("ご使用場所", point.address),
        ("契約年月日", jdate(contract.contracted_on or contract.supply_start)),
        ("適用する約款", contract.book.name),
    ]
    return [row for row in rows if row[1]]
