"""Contract terms: renewal, notice against it, and the cancellation fee."""

from datetime import date, timedelta

from common.days import DAY, DayRange, add_months, add_years, first_day, month_of, month_range
from common.money import tax_percent_on
from contracts.terms.book import Book


def renewal_date(book: Book, term_start: date) -> date:
    """The first day of the term after the one that starts on `term_start`."""
    renews = add_years(term_start, book.term.years)
    if book.term.to_month_end and renews.day != 1:
        return first_day(add_months(month_of(renews), 1))
    return renews


def term_holding(book: Book, supply_start: date, day: date) -> DayRange:
    """The term that holds `day`, or the first term before supply starts. Its `end` is the renewal date."""
    start, end = supply_start, renewal_date(book, supply_start)
    while end <= day:
        start, end = end, renewal_date(book, end)
    return DayRange(start, end)


def notice_deadline(book: Book, term: DayRange) -> date:
    """The last day on which notice against renewing `term` is in time."""
    return _months_on(term.end, -book.term.notice_months) - DAY - timedelta(days=book.term.notice_days)


def next_free_date(book: Book, supply_start: date, end: date) -> date:
    """The first end date, from `end` on, that costs no cancellation fee."""
    rule = book.cancellation
    if rule is None:
        return end
    while True:
        term = term_holding(book, supply_start, end - DAY)
        if rule.first_term_only and term.start != supply_start:
            return end
        start = term.start.replace(day=1) if rule.counted_from == "term_start_month" else term.start
        free = max(end, _months_on(start, rule.months))
        if free <= term.end:
            return free
        end = term.end + DAY


def owes_cancellation_fee(book: Book, supply_start: date, end: date, reason: str) -> bool:
    if book.cancellation is None or reason not in book.cancellation.reasons:
        return False
    return next_free_date(book, supply_start, end) != end


def cancellation_fee(book: Book, supply_start: date, end: date, reason: str = "customer_request") -> int:
    """Yen, with tax, for ending on `end`, the first day without supply."""
    if not owes_cancellation_fee(book, supply_start, end, reason):
        return 0
    return book.fees["cancellation"].with_tax(tax_percent_on(end - DAY))


def _months_on(day: date, months: int) -> date:
    """The same day of another month, or the 1st of the month after when that month has no such day."""
    month = month_range(add_months(month_of(day), months))
    return min(month.start + timedelta(days=day.day - 1), month.end)
