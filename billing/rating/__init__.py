"""The rating engine: facts in, a bill out. It reads no clock and no database, so a stored bill can be recomputed."""

from billing.rating.bill import Bill, Line
from billing.rating.dates import due_date, obligation_date, publication_date
from billing.rating.engine import rate, rate_charges
from billing.rating.errors import CannotRate
from billing.rating.facts import Charge, Facts, Outage, PlanChoice, Suspension
from billing.rating.interest import late_interest, penalty
from billing.rating.needs import PRICE_NAMES, PriceNeed, prices_needed

__all__ = [
    "PRICE_NAMES",
    "Bill",
    "CannotRate",
    "Charge",
    "Facts",
    "Line",
    "Outage",
    "PlanChoice",
    "PriceNeed",
    "Suspension",
    "due_date",
    "late_interest",
    "obligation_date",
    "penalty",
    "prices_needed",
    "publication_date",
    "rate",
    "rate_charges",
]
