"""Facts as compact JSON. Invoices keep this form for ten years, so later releases must go on reading it."""

import base64
import struct
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from math import gcd
from typing import Any

from billing.rating.errors import CannotRate
from billing.rating.facts import Charge, Facts, Outage, PlanChoice, Suspension
from billing.rating.pieces import count_pieces
from billing.rating.segments import segments_of
from common.days import DayRange
from contracts.terms import Book

_DATES = ("supply_start", "supply_end", "bill_from", "confirmed_on", "today")
_PLAIN = ("bill_month", "end_reason", "fuel_instead", "cancellation_waived", "agreed")


def facts_to_json(facts: Facts) -> dict[str, Any]:
    """Without the book, and without anything that is at its default."""
    data = {
        "meter_period": [_iso(facts.meter_period.start), _iso(facts.meter_period.end)],
        **{name: _iso(getattr(facts, name)) for name in _DATES},
        **{name: getattr(facts, name) for name in _PLAIN},
        "plans": [
            [_iso(each.start), each.plan, _text(each.size), _text(each.power_factor), *each.add_ons]
            for each in facts.plans
        ],
        **_usage(facts),
        "suspensions": [[_iso(each.stopped), _iso(each.resumed)] for each in facts.suspensions],
        "outages": [[_iso(each.start), _iso(each.end), each.cause, _iso(each.announced_on)] for each in facts.outages],
        "rates": {kind: str(price) for kind, price in facts.rates.items()},
        "levy_reduction": _text(facts.levy_reduction),
        "fees": list(facts.fees),
        "charges": [[each.label, each.yen, each.taxable, each.clause, each.code, each.levy] for each in facts.charges],
    }
    return {key: value for key, value in data.items() if value}


def facts_from_json(data: Mapping[str, Any], book: Book) -> Facts:
    simple: dict[str, Any] = {name: data[name] for name in _PLAIN if name in data}
    simple.update((name, _day(data[name])) for name in _DATES if name in data)
    if packed := data.get("half_hours"):
        simple.update(half_hours=_unpack(packed), units_per_kwh=packed["per_kwh"])
    return Facts(
        book=book,
        meter_period=DayRange(*map(date.fromisoformat, data["meter_period"])),
        plans=tuple(
            PlanChoice(date.fromisoformat(start), plan, _decimal(size), _decimal(power_factor), tuple(add_ons))
            for start, plan, size, power_factor, *add_ons in data["plans"]
        ),
        kwh=_decimal(data.get("kwh")),
        suspensions=tuple(
            Suspension(date.fromisoformat(stopped), _day(resumed)) for stopped, resumed in data.get("suspensions", ())
        ),
        outages=tuple(
            Outage(datetime.fromisoformat(start), datetime.fromisoformat(end), cause, _day(announced_on))
            for start, end, cause, announced_on in data.get("outages", ())
        ),
        rates={kind: Decimal(price) for kind, price in data.get("rates", {}).items()},
        levy_reduction=_decimal(data.get("levy_reduction")),
        fees=tuple(data.get("fees", ())),
        charges=tuple(Charge(*each) for each in data.get("charges", ())),
        **simple,
    )


def _usage(facts: Facts) -> dict[str, Any]:
    values = facts.half_hours
    if values is None:
        return {"kwh": _text(facts.kwh)}
    if not half_hours_matter(facts):
        return {"kwh": _text(Decimal(sum(values)) / facts.units_per_kwh)}
    # Meters count in steps of 10 or 100 Wh, so most values fit one byte once the step is taken out.
    step = gcd(*values) or 1
    steps = [value // step for value in values]
    largest = max(steps)
    width = next(code for code in "BHIQ" if largest < 256 ** struct.calcsize(f"<{code}"))
    packed = base64.b64encode(struct.pack(f"<{len(steps)}{width}", *steps)).decode()
    return {"half_hours": {"per_kwh": facts.units_per_kwh, "step": step, "width": width, "data": packed}}


def half_hours_matter(facts: Facts) -> bool:
    """Whether the bill has several pieces to share its kWh among. If not, the total gives the same bill."""
    try:
        return count_pieces(segments_of(facts, facts.billed)) > 1
    except CannotRate:
        return True


def _unpack(packed: Mapping[str, Any]) -> Sequence[int]:
    step = packed["step"]
    return [value * step for (value,) in struct.iter_unpack(f"<{packed['width']}", base64.b64decode(packed["data"]))]


def _iso(value: date | None) -> str | None:
    return None if value is None else value.isoformat()


def _day(text: str | None) -> date | None:
    return None if text is None else date.fromisoformat(text)


def _text(value: Decimal | int | None) -> str | None:
    return None if value is None else f"{Decimal(value).normalize():f}"


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
