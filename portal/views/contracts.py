"""A contract as it stands, and what the other plans would have cost."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from billing.insight.comparison import compare_plans
from common.days import DAY
from contracts.ending import OWN_REASONS, quote_ending
from contracts.models import EndReason
from contracts.status import Status, documents, summarise
from portal import wording
from portal.access import SignedIn, chosen_contract, open_contract, own_contracts
from portal.budgets import budget_of


@login_required
def index(request: SignedIn) -> HttpResponse:
    contract = chosen_contract(request, list(own_contracts(request.user)))
    return redirect("portal:contract", contract.pk) if contract else redirect("portal:home")


@login_required
def detail(request: SignedIn, pk: int) -> HttpResponse:
    contract, today = open_contract(request, pk), timezone.localdate()
    summary = summarise(contract, today)
    book, change = summary.book, summary.pending_change or summary.next_plan
    running = not contract.has_ended(today)
    context: dict[str, Any] = {
        "contract": contract,
        "contracts": list(own_contracts(request.user)),
        "summary": summary,
        "plan": book.plan(summary.plan.plan),
        "addons": [wording.name(book.add_ons[code]) for code in summary.plan.addons],
        "change": change,
        "changed_plan": change and wording.plan_name(book.plan(change.plan), change.size),
        "running": running,
        "supplied": running and summary.status != Status.PREPARING,
        "can_keep": running and contract.end_reason in (*OWN_REASONS, EndReason.TERMS_OBJECTION),
        "budget": budget_of(contract),
        "documents": documents(contract),
    }
    if contract.supply_end and not contract.voided:
        context["quote"] = quote_ending(contract, contract.supply_end, contract.end_reason)
    elif context["supplied"]:
        context["quote"] = quote_ending(contract, max(today, contract.supply_start + DAY))
    return render(request, "portal/contract.html", context)


@login_required
def compare(request: SignedIn, pk: int) -> HttpResponse:
    contract, today = open_contract(request, pk), timezone.localdate()
    comparison = None if contract.has_ended(today) else compare_plans(contract, today)
    dearest = max(option.total for option in comparison.options) if comparison and comparison.options else 0
    return render(request, "portal/compare.html", {"contract": contract, "comparison": comparison, "dearest": dearest})
