"""Flags wrong invoices. Correcting them waits for staff."""

from datetime import date

from billing.corrections.scanning import scan


def run(today: date) -> dict[str, int]:
    return {"invoices flagged for correction": scan(today).newly_flagged}
