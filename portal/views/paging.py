from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest


def page_of(request: HttpRequest, rows: Any) -> Page[Any]:
    """For templates/portal/_pages.html."""
    return Paginator(rows, 24).get_page(request.GET.get("page"))
