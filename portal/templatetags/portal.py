"""Icons, and dates and amounts in the visitor's language."""

from django import template
from django.utils.html import format_html

from portal import wording

register = template.Library()

_ICONS = {
    "bolt": "M13.5 3 6 13.5h5L10.5 21 18 10.5h-5z",
    "home": "M4 11l8-7 8 7v9h-5.5v-6h-5v6H4z",
    "bill": "M6 3h12v18l-3-2-3 2-3-2-3 2zM9.5 8h5M9.5 12h5",
    "chart": "M5 20v-7M12 20V4M19 20V9",
    "contract": "M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6",
    "person": "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M4.5 20.5c1-6.5 14-6.5 15 0",
    "download": "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14",
}


@register.simple_tag
def icon(name: str) -> str:
    return format_html('<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="{}"/></svg>', _ICONS[name])


for _format in (wording.money, wording.signed_money, wording.day, wording.short_day, wording.bill_month, wording.days):
    register.filter(_format)
