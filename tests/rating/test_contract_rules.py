from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refused
from contracts.terms import eligibility, get_book, sizes
from contracts.terms.term import cancellation_fee, next_free_date, notice_deadline, term_holding

day = date.fromisoformat
CHUBU, CHUGOKU, TOHOKU, TOKYO, COOP = "chubu-2021", "chugoku-2018", "tohoku-2021", "tokyo-2025", "coop-2017"


@pytest.mark.parametrize(
    ("terms", "start", "on", "renews", "deadline"),
    [
        (CHUBU, "2024-02-29", "2024-03-01", "2026-03-01", "2026-02-28"),
        (CHUBU, "2024-02-29", "2026-03-01", "2028-03-01", "2028-02-29"),
        (CHUGOKU, "2025-04-10", "2026-04-09", "2026-04-10", "2026-04-09"),
        (TOHOKU, "2025-04-01", "2025-04-01", "2028-04-01", "2028-03-31"),
        (TOHOKU, "2025-04-02", "2028-05-01", "2031-05-01", "2031-04-30"),
        (TOHOKU, "2024-02-29", "2025-01-01", "2027-03-01", "2027-02-28"),
        (TOKYO, "2025-04-01", "2025-04-01", "2026-04-01", "2026-03-16"),
        (COOP, "2025-04-16", "2025-05-01", "2026-04-16", "2026-03-15"),
        (COOP, "2025-03-31", "2025-05-01", "2026-03-31", "2026-02-28"),
    ],
)
def test_terms_renew_and_take_notice_as_each_book_says(terms, start, on, renews, deadline):
    term = term_holding(get_book(terms), day(start), day(on))
    assert (term.end, notice_deadline(get_book(terms), term)) == (day(renews), day(deadline))


@pytest.mark.parametrize(
    ("terms", "start", "end", "fee", "free"),
    [
        (CHUBU, "2024-04-10", "2026-03-31", 10450, "2026-04-01"),
        (CHUBU, "2024-04-10", "2026-04-10", 0, "2026-04-10"),
        (CHUBU, "2024-04-10", "2026-04-11", 10450, "2028-04-01"),
        (CHUBU, "2024-02-29", "2026-02-01", 0, "2026-02-01"),
        (CHUGOKU, "2024-02-29", "2025-02-28", 2200, "2025-03-01"),
        (CHUGOKU, "2024-02-29", "2025-03-02", 0, "2025-03-02"),
        (TOHOKU, "2025-04-10", "2028-04-09", 9900, "2028-04-10"),
        (TOHOKU, "2025-04-10", "2028-05-01", 0, "2028-05-01"),
        (TOHOKU, "2025-04-10", "2028-05-02", 9900, "2031-05-01"),
        (TOKYO, "2025-04-10", "2025-04-11", 0, "2025-04-11"),
    ],
)
def test_the_cancellation_fee_and_the_next_free_date(terms, start, end, fee, free):
    asked = get_book(terms), day(start), day(end)
    assert (cancellation_fee(*asked), next_free_date(*asked)) == (fee, day(free))
    assert cancellation_fee(*asked, "terms_objection") == 0


@pytest.mark.parametrize(
    ("plan", "size"), [("b", 20), ("b", None), ("c", "5.4"), ("c", "49.5"), ("power", 0), ("power", "NaN"), ("x", 30)]
)
def test_a_size_that_is_not_sold_is_refused(plan, size):
    with pytest.raises(Refused):
        sizes.valid_size(get_book(CHUBU), plan, size if size is None else Decimal(size))


def test_a_main_breaker_gives_the_size_in_tokyo_only():
    tokyo = get_book(TOKYO)
    assert sizes.breaker_size(tokyo, "c", 60, "single_three_wire") == 12
    assert sizes.breaker_size(tokyo, "c", 75, "single_100") == 8
    assert sizes.breaker_size(tokyo, "c", 30, "three_phase") == 6
    assert sizes.breaker_size(tokyo, "power", 30, "three_phase") == 10
    with pytest.raises(Refused, match="主開閉器"):
        sizes.breaker_size(get_book(CHUBU), "c", 60, "single_three_wire")


def applies(terms, **changes):
    usual = {
        "area": get_book(terms).area or "kyushu",
        "already_supplied": True,
        "member": True,
        "switched_out_on": None,
    }
    try:
        eligibility.check_applicant(get_book(terms), today=date(2027, 5, 9), **usual | changes)
    except Refused as refusal:
        return refusal.clause, refusal.possible_from
    return "accepted"


def test_each_book_has_its_own_rule_on_who_may_apply():
    assert applies(CHUBU, already_supplied=False) == applies(CHUBU, area="tokyo") == ("6", None)
    assert applies(COOP, member=False) == ("2(1)", None)
    assert applies(TOKYO, switched_out_on=date(2025, 5, 10)) == ("第6条(6)", date(2027, 5, 10))
    assert applies(TOKYO, switched_out_on=date(2025, 5, 9), already_supplied=False, member=False) == "accepted"
    assert applies(CHUBU, switched_out_on=date(2027, 5, 1)) == applies(COOP) == "accepted"


def test_only_tokyo_lets_an_application_lapse():
    assert eligibility.lapses_on(get_book(TOKYO), date(2025, 5, 1)) == date(2025, 5, 16)
    assert eligibility.lapses_on(get_book(CHUBU), date(2025, 5, 1)) is None


def test_a_site_stays_under_50_kw_unless_approved():
    book = get_book(CHUBU)
    lighting, power = (book.plans["b"], Decimal(60)), book.plans["power"]
    eligibility.check_site_total(book, [lighting, (power, Decimal(43))])
    eligibility.check_site_total(book, [lighting, (power, Decimal(44))], approved=True)
    with pytest.raises(Refused, match="50kW"):
        eligibility.check_site_total(book, [lighting, (power, Decimal(44))])


def test_the_load_factor_must_be_under_the_books_limit():
    use = {"size": Decimal(10), "days": 30}
    eligibility.check_load_factor(get_book(CHUBU), "power", kwh=935, **use)
    eligibility.check_load_factor(get_book(TOKYO), "power", kwh=7000, **use)
    with pytest.raises(Refused, match=r"13\.0%"):
        eligibility.check_load_factor(get_book(CHUBU), "power", kwh=936, **use)
