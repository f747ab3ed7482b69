"""A book's plans: who may take them, their time bands, and their dated prices."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from contracts.terms.values import Code, Count, Percent, Positive, Section, SignedYen, Text, Yen


def _real_month_day(text: str) -> str:
    date.fromisoformat(f"2024-{text}")
    return text


def _not_a_number(value: object) -> object:
    """Pydantic would read a number as seconds since 1970."""
    if not isinstance(value, date | str):
        raise ValueError("write a date such as 2025-04-01")
    return value


MonthDay = Annotated[str, Field(pattern=r"^\d\d-\d\d$"), AfterValidator(_real_month_day)]
Hours = Annotated[str, Field(pattern=r"^([01]\d|2[0-3]):[03]0-(([01]\d|2[0-3]):[03]0|24:00)$")]


class Band(Section):
    """A season or a time of day with its own price. A half-hour belongs to the first band that fits it."""

    code: Code
    name: Text
    name_en: str = ""
    season: tuple[MonthDay, MonthDay] | None = None  # Both days included; may run over New Year.
    days: Literal["all", "workdays", "holidays"] = "all"  # Workdays: Monday to Friday except national holidays.
    hours: tuple[Hours, ...] = ()

    @cached_property
    def slots(self) -> frozenset[int]:
        """The half-hours of a day that it covers, 0 being 00:00-00:30."""
        covered: set[int] = set()
        for span in self.hours or ("00:00-24:00",):
            start, end = (int(time[:2]) * 2 + int(time[3:]) // 30 for time in span.split("-"))
            covered.update(slot % 48 for slot in range(start, end if end > start else end + 48))
        return frozenset(covered)

    @property
    def takes_the_rest(self) -> bool:
        return self.season is None and self.days == "all" and not self.hours


class Tier(Section):
    up_to: Positive | None = None
    price: Yen


class Extra(Section):
    """A discount (negative) or a surcharge: so much a month, so much a kWh, or a share of base plus energy."""

    name: Text
    name_en: str = ""
    clause: str = ""
    per_month: SignedYen | None = None
    per_kwh: SignedYen | None = None
    percent: Annotated[Decimal, Field(ge=-100, le=100)] | None = None

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        if [self.per_month, self.per_kwh, self.percent].count(None) != 2:
            raise ValueError("give exactly one of per_month, per_kwh and percent")
        return self


class AddOn(Extra):
    """An option (付帯メニュー) that a contract may hold beside its plan."""

    plans: tuple[Code, ...] = ()  # Empty: with every plan.


class Prices(Section):
    """A plan's prices, tax included, from one day until the next version."""

    start: Annotated[date, BeforeValidator(_not_a_number)] | None = Field(default=None, alias="from")
    base: Yen | None = None  # A month, for each kVA or kW, or for the contract when the plan has no size.
    base_by_size: dict[int, Yen] = {}
    included_kwh: Count = 0  # Makes `base` a minimum charge (最低料金) that covers the first kWh.
    tiers: tuple[Tier, ...] = ()
    tiers_by_size: dict[int, tuple[Tier, ...]] = {}
    bands: dict[Code, Yen] = {}
    minimum_monthly: Yen | None = None
    discounts: tuple[Extra, ...] = ()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.base is None) == (not self.base_by_size):
            raise ValueError("give exactly one of base and base_by_size")
        if [bool(self.tiers), bool(self.tiers_by_size), bool(self.bands)].count(True) != 1:
            raise ValueError("give exactly one of tiers, tiers_by_size and bands")
        if self.tiers_by_size and self.tiers_by_size.keys() != self.base_by_size.keys():
            raise ValueError("tiers_by_size and base_by_size must list the same sizes")
        if self.bands and self.included_kwh:
            raise ValueError("included_kwh needs tiers, not bands")
        for tiers in [self.tiers] if self.tiers else self.tiers_by_size.values():
            bounds = [self.included_kwh, *(tier.up_to or 0 for tier in tiers[:-1])]
            if not tiers or tiers[-1].up_to is not None or any(low >= high for low, high in pairwise(bounds)):
                raise ValueError("tiers need a rising up_to above included_kwh, and none on the last tier")
        if any((each.per_month or each.per_kwh or each.percent or 0) > 0 for each in self.discounts):
            raise ValueError("discounts are written as negative numbers")
        return self


class Plan(Section):
    name: Text
    name_en: str = ""
    clause: str = ""  # Where its prices are.
    conditions_clause: str = ""  # Where it says who may take it.
    example: bool = False  # The prices are made up, and pages say so.
    on_sale: bool = True
    use: Literal["lighting", "power"] = "lighting"
    unit: Literal["A", "kVA", "kW", "none"]
    min_size: Annotated[Decimal, Field(gt=0)] | None = None
    below_size: Annotated[Decimal, Field(gt=0)] = Decimal(50)  # For a plan with no size, the demand in kVA.
    main_breaker: bool = False
    power_factor: bool = False
    load_factor_below: Percent | None = None
    load_factor_at_most: Percent | None = None
    halve_at_zero_use: bool = True
    block_adjustments: bool = False  # The included kWh have a fuel amount of their own, and always bear the levy.
    bands: tuple[Band, ...] = ()
    prices: Annotated[tuple[Prices, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _fits_its_prices(self) -> Self:
        starts = [version.start or date.min for version in self.prices]
        if any(earlier >= later for earlier, later in pairwise(starts)):
            raise ValueError("prices must be in date order, and only the first may lack `from`")
        codes = sorted(band.code for band in self.bands)
        if self.bands and [band.takes_the_rest for band in self.bands] != [False] * (len(codes) - 1) + [True]:
            raise ValueError("bands: the last band, and no other, must have no season, days or hours")
        for position, version in enumerate(self.prices):
            if sorted(version.bands) != codes:
                raise ValueError(f"prices[{position}].bands must price exactly the plan's bands: {codes}")
            if bool(version.base_by_size) != (self.unit == "A"):
                raise ValueError(f'prices[{position}]: unit "A" takes base_by_size, and other units take base')
            if self.block_adjustments and not version.included_kwh:
                raise ValueError(f"prices[{position}]: block_adjustments needs included_kwh")
        return self

    @property
    def amperes(self) -> list[int]:
        """The sizes on offer, for a plan sold by the ampere."""
        return sorted(self.prices[-1].base_by_size)

    @property
    def has_time_bands(self) -> bool:
        """Whether the price depends on the hour or the weekday, and not on the season alone."""
        return any(band.hours or band.days != "all" for band in self.bands)

    def prices_on(self, day: date) -> Prices | None:
        for version in reversed(self.prices):
            if version.start is None or version.start <= day:
                return version
        return None
