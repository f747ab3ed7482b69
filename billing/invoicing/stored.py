"""An issued invoice's own inputs and result, read back."""

from dataclasses import astuple, dataclass
from datetime import date
from typing import Any

from billing import rating
from billing.invoicing.models import Invoice, TermsCopy
from contracts.terms import Book

_books: dict[str, Book] = {}


@dataclass(frozen=True)
class ChargesFacts:
    """The inputs of an invoice that has only fees and one-off charges."""

    book: Book
    bill_month: str
    today: date
    fees: tuple[str, ...]
    charges: tuple[rating.Charge, ...]

    def to_json(self) -> dict[str, Any]:
        charges = [list(astuple(charge)) for charge in self.charges]
        return {"bill_month": self.bill_month, "today": str(self.today), "fees": list(self.fees), "charges": charges}


def stored_book(invoice: Invoice) -> Book:
    """The terms as they stood at issue. A digest names one text for ever, so it is read once in a process."""
    if invoice.terms_id not in _books:
        _books[invoice.terms_id] = Book.from_json(TermsCopy.objects.get(pk=invoice.terms_id).data)
    return _books[invoice.terms_id]


def book_for_correcting(invoice: Invoice, current: Book) -> Book:
    """The invoice's own rules and fees, with today's plans. Only prices carry dates, so only they may reach back."""
    issued = stored_book(invoice)
    if issued.code != current.code or issued.digest == current.digest:
        return current
    key = f"{issued.digest} {current.digest}"
    if key not in _books:
        old, new = issued.to_json(), current.to_json()
        _books[key] = Book.from_json(
            old | {"plans": old["plans"] | new["plans"], "add_ons": new["add_ons"] | old["add_ons"]}
        )
    return _books[key]


def stored_facts(invoice: Invoice) -> rating.Facts | ChargesFacts:
    book, data = stored_book(invoice), invoice.facts
    if invoice.kind == Invoice.Kind.BILL:
        return rating.Facts.from_json(data, book)
    charges = tuple(rating.Charge(*charge) for charge in data["charges"])
    return ChargesFacts(book, data["bill_month"], date.fromisoformat(data["today"]), tuple(data["fees"]), charges)


def stored_bill(invoice: Invoice) -> rating.Bill:
    return rating.Bill.from_json(invoice.result)


def rate_facts(facts: rating.Facts | ChargesFacts) -> rating.Bill:
    if isinstance(facts, rating.Facts):
        return rating.rate(facts)
    return rating.rate_charges(
        facts.book, bill_month=facts.bill_month, today=facts.today, fees=facts.fees, charges=facts.charges
    )
