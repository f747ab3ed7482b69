"""A month's invoices as records: who was billed, and the keys of a quote."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from billing.invoicing.models import Invoice
from common.tables import Cell

AMOUNT_KINDS = (
    "base", "power_factor", "suspended_base", "energy", "outage_discount", "fuel", "market", "procurement", "capacity",
    "levy",
)  # fmt: skip
_PLAIN = (
    "number", "customer_number", "customer_name", "supply_point", "status", "replaces", "terms", "bill_month",
    "period_start", "period_end", "kwh", "charge", "total", "tax", "published_on", "due_on", "renews_on",
)  # fmt: skip
COLUMNS = (*_PLAIN, *AMOUNT_KINDS, "amounts", "lines")


def invoice_records(invoices: QuerySet[Invoice]) -> Iterator[dict[str, Any]]:
    rows = invoices.order_by("serial").values(
        "number", "live", "printed", "result", "period_start", "period_end", "replaces__number", "terms__code"
    )
    for row in rows.iterator(chunk_size=500):
        yield {
            "number": row["number"],
            "customer_number": row["printed"]["customer"]["number"],
            "customer_name": row["printed"]["customer"]["name"],
            "supply_point": row["printed"]["supply_point"],
            "status": "issued" if row["live"] else "cancelled",
            "replaces": row["replaces__number"],
            "terms": row["terms__code"],
            "period_start": row["period_start"] and str(row["period_start"]),
            "period_end": row["period_end"] and str(row["period_end"]),
            **row["result"],
        }


def table_row(record: dict[str, Any]) -> list[Cell]:
    """Each usual kind of amount has a column. `amounts` and `lines` follow whole, as JSON."""
    amounts = record["amounts"]
    return [
        *(record[key] for key in _PLAIN),
        *(Decimal(amounts[kind]) if kind in amounts else None for kind in AMOUNT_KINDS),
        json.dumps(amounts),
        json.dumps(record["lines"], ensure_ascii=False),
    ]
