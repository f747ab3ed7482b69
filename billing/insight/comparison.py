"""What the customer's last twelve bills would have come to under each plan and size open to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, Decimal

from billing.insight.history import facts_of, own_bills
from billing.insight.what_if import under, with_fixed_prices, with_shape
from billing.rating import CannotRate, Facts, PlanChoice, rate
from common.days import DayRange
from common.errors import Refused
from contracts.models import Contract
from contracts.terms import Book, Plan, get_book
from contracts.terms.eligibility import check_load_factor
from contracts.terms.sizes import add_ons_for, kilowatts, size_text, valid_size
from meters.usage import current_usage

MONTHS = 12


@dataclass(frozen=True, slots=True)
class Option:
    code: str
    plan: Plan
    size: Decimal | None
    add_ons: tuple[str, ...]
    monthly: list[int]
    saving: int  # Against the current plan; positive is cheaper.
    current: bool
    smaller: bool  # A half-hour's mean hides short peaks, so the breaker may trip even if the readings fit.
    estimated: bool  # It prices by time of day, and some month has no half-hours.

    @property
    def total(self) -> int:
        return sum(self.monthly)

    @property
    def size_text(self) -> str:
        return size_text(self.plan, self.size)


@dataclass(frozen=True, slots=True)
class Comparison:
    months: list[str]
    kwh: int
    peak_kw: Decimal | None  # The mean of the highest half-hour on record.
    options: list[Option]  # Cheapest first.


def compare_plans(contract: Contract, today: date) -> Comparison | None:
    """Charges without fees, at today's tariffs and each month's own published prices. None before the first bill."""
    invoices = list(own_bills(contract).defer("result", "printed")[:MONTHS])[::-1]
    held = contract.plans.filter(start__lte=today).last()
    if not invoices or held is None:
        return None
    book = get_book(contract.terms)
    history = _with_half_hours(contract, [facts_of(invoice) for invoice in invoices])
    current = PlanChoice(today, held.plan, held.size, held.power_factor, tuple(held.addons))
    now = _charges(book, history, current) if held.plan in book.plans else None
    if now is None:
        return None

    kwh = sum(invoice.kwh or 0 for invoice in invoices)
    days = sum(facts.billed.days for facts in history)
    peaks = [Decimal(max(facts.half_hours) * 2) / facts.units_per_kwh for facts in history if facts.half_hours]
    peak_kw = max(peaks, default=None)
    held_kw = kilowatts(book.plans[held.plan], held.size)
    options = []
    for choice in [current, *_alternatives(book, current, peak_kw, kwh, days)]:
        plan = book.plans[choice.plan]
        if monthly := now if choice is current else _charges(book, history, choice):
            option = Option(
                code=choice.plan,
                plan=plan,
                size=choice.size,
                add_ons=choice.add_ons,
                monthly=monthly,
                saving=sum(now) - sum(monthly),
                current=choice is current,
                smaller=kilowatts(plan, choice.size) < held_kw,
                estimated=plan.has_time_bands and len(peaks) < len(history),
            )
            options.append(option)
    options.sort(key=lambda option: option.total)
    return Comparison([facts.bill_month for facts in history], kwh, peak_kw, options)


def _with_half_hours(contract: Contract, history: list[Facts]) -> list[Facts]:
    """An invoice keeps half-hours only if its own plan needed them. Another plan may, so the meter's are put back."""
    number = contract.supply_point.number
    versions = current_usage([number], DayRange(history[0].billed.start, history[-1].billed.end)).get(number, [])
    shapes = {usage.period: usage.half_hours for usage in versions}
    return [
        with_shape(facts, facts.kwh, list(shape)) if facts.kwh and (shape := shapes.get(facts.billed)) else facts
        for facts in history
    ]


def _charges(book: Book, history: Sequence[Facts], choice: PlanChoice) -> list[int] | None:
    prices = book.plans[choice.plan].prices_on(choice.start)
    if prices is None:
        return None
    fixed = with_fixed_prices(book, choice.plan, prices)
    try:
        return [rate(under(facts, fixed, choice)).charge for facts in history]
    except CannotRate:  # It needs a published price that the past bills did not.
        return None


def _alternatives(book: Book, held: PlanChoice, peak_kw: Decimal | None, kwh: int, days: int) -> Iterator[PlanChoice]:
    own = book.plans[held.plan]
    held_kw = kilowatts(own, held.size)
    for code, plan in book.plans.items():
        if plan.use != own.use or not plan.on_sale:
            continue
        for size in _sizes(plan, held_kw):
            capacity = kilowatts(plan, size)
            # Without readings, only a change of amperes is safe to suggest as a step down.
            fits = plan.unit == own.unit if peak_kw is None else capacity >= peak_kw
            if (code, size) == (held.plan, held.size) or (capacity < held_kw and not fits):
                continue
            try:
                valid_size(book, code, size)
                check_load_factor(book, code, size=size, kwh=kwh, days=days)
            except Refused:
                continue
            add_ons = tuple(add_on for add_on in held.add_ons if add_on in add_ons_for(book, code))
            yield PlanChoice(held.start, code, size, held.power_factor, add_ons)


def _sizes(plan: Plan, held_kw: Decimal) -> Sequence[Decimal | None]:
    """Every ampere size. A kVA or kW size follows from the equipment, so only the nearest to the present one."""
    if plan.unit == "A":
        return [Decimal(amperes) for amperes in plan.amperes]
    if plan.unit == "none":
        return [None]
    size = held_kw if plan.unit == "kW" else held_kw.to_integral_value(ROUND_CEILING)
    return [max(size, plan.min_size or size)]
