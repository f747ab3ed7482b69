"""A plan's prices as the rows of a table, in the visitor's language."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from contracts.models import PlanChange, PlanPeriod
from contracts.terms import Book
from contracts.terms.plans import Extra, Plan, Prices
from portal.wording import money, name

Row = tuple[str, str]


def price_rows(book: Book, held: PlanPeriod | PlanChange, day: date) -> list[Row]:
    plan, size = book.plan(held.plan), int(held.size or 0)
    prices = plan.prices_on(day)
    if prices is None:
        return []
    rows = [_fixed_part(plan, prices, size), *_tiers(prices, size)]
    rows += [(name(band), f"{money(prices.bands[band.code])}/kWh") for band in plan.bands]
    if prices.minimum_monthly:
        rows.append((_("最低月額料金"), _monthly(prices.minimum_monthly)))
    extras = [*prices.discounts, *(book.add_ons[code] for code in held.addons)]
    return rows + [(name(extra), _amount_of(extra)) for extra in extras]


def _monthly(yen: Decimal | None) -> str:
    return _("%(yen)s/月") % {"yen": money(yen)}


def _fixed_part(plan: Plan, prices: Prices, size: int) -> Row:
    if prices.included_kwh:
        label = _("最低料金（%(kwh)s kWhまで）") % {"kwh": prices.included_kwh}
    elif plan.unit in ("kVA", "kW"):
        label = _("基本料金（1 %(unit)sにつき）") % {"unit": plan.unit}
    else:
        label = _("基本料金")
    return label, _monthly(prices.base_by_size.get(size, prices.base))


def _tiers(prices: Prices, size: int) -> Iterator[Row]:
    above = prices.included_kwh
    for tier in prices.tiers or prices.tiers_by_size.get(size, ()):
        if tier.up_to:
            label = _("%(low)s〜%(high)s kWhの分") % {"low": above + 1, "high": tier.up_to}
        else:
            label = _("%(kwh)s kWhを超える分") % {"kwh": above} if above else _("電力量料金")
        yield label, f"{money(tier.price)}/kWh"
        above = tier.up_to or above


def _amount_of(extra: Extra) -> str:
    if extra.percent is not None:
        return _("基本料金と電力量料金の%(share)s") % {"share": f"{extra.percent}%"}
    return _monthly(extra.per_month) if extra.per_kwh is None else f"{money(extra.per_kwh)}/kWh"
