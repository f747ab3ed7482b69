"""The search box: one line of text, and the page that it most likely means."""

import re
from functools import reduce
from operator import and_

from django.contrib.admin import AdminSite
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

from accounts.customers import find_customers
from accounts.models import Customer
from billing.invoicing.issue import invoice_number
from billing.invoicing.models import Invoice
from common.text import printable, search_key
from contracts.application.models import Application
from contracts.models import Contract
from meters.models import SupplyPoint

_INVOICE_NUMBER = re.compile("inv([0-9]{1,12})")
_PHONE = re.compile(r"\+?[0-9()]+")
_MOST_WORDS = 5


def matching_customers(text: str) -> QuerySet[Customer]:
    """By the customer's own details, one of their invoice numbers, or a supply point or its last digits.

    Words that are not found together are looked for apart, so a surname with the end of a phone number is enough.
    """
    key = search_key(text)
    if serial := _INVOICE_NUMBER.fullmatch(key):
        return Customer.objects.filter(invoices__number=invoice_number(int(serial[1])))
    whole = find_customers(re.sub(r"^\+81", "0", re.sub(r"[()]", "", key)) if _PHONE.fullmatch(key) else text)
    if whole.exists():
        return whole
    if re.fullmatch("[0-9]{6,22}", key):
        points = SupplyPoint.objects.filter(Q(number=key) if len(key) == 22 else Q(number__endswith=key))
        return Customer.objects.filter(pk__in=Contract.objects.filter(supply_point__in=points).values("customer"))
    words = text.split()
    return reduce(and_, map(find_customers, words)) if 1 < len(words) <= _MOST_WORDS else whole.none()


def best_page(site: AdminSite, request: HttpRequest) -> str:
    """The first list that has a match, or the match itself if it is the only one there."""
    text = printable(request.GET.get("q", "")).strip()[:200]
    query = urlencode({"q": text})
    models = (
        (Invoice,) if _INVOICE_NUMBER.fullmatch(search_key(text)) else (Customer, Application, SupplyPoint, Invoice)
    )
    for listing in map(site.get_model_admin, models if text else ()):
        if not listing.has_view_permission(request):
            continue
        rows, _ = listing.get_search_results(request, listing.model._default_manager.all(), text)
        name = f"admin:{listing.opts.app_label}_{listing.opts.model_name}"
        match list(rows.order_by().values_list("pk", flat=True)[:2]):
            case [only]:
                return reverse(f"{name}_change", args=[only])
            case [_, _]:
                return f"{reverse(f'{name}_changelist')}?{query}"
    return f"{reverse('admin:accounts_customer_changelist')}?{query}"
