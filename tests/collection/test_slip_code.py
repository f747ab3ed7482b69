import csv
from datetime import date

import pytest

from billing.collection.formats.slip_code import make_code, modules, parse_code
from common.errors import Refused


def code(**changes):
    values = {"issuer": "912345", "free": "1" * 21, "reissue": 0, "last_day": date(2025, 9, 30)}
    return make_code(**values | {"amount": 12340, "before_tax": 11219} | changes)


def test_published_barcodes_are_read_and_written_back(shared):
    with (shared / "data/bank/barcode_vectors.csv").open(encoding="utf-8") as table:
        vectors = list(csv.DictReader(table))
    assert len(vectors) > 10
    for row in vectors:
        read = parse_code(row["barcode"])
        assert (read.issuer, read.free, read.last_day) == (row["company"], row["free"], row["due"])
        assert (read.reissue, read.stamp, read.amount) == tuple(int(row[key]) for key in ("reissue", "stamp", "amount"))
        assert str(read) == row["barcode"]


def test_any_one_wrong_digit_is_noticed():
    digits = str(code())
    for index, digit in enumerate(digits):
        with pytest.raises(Refused):
            parse_code(f"{digits[:index]}{(int(digit) + 1) % 10}{digits[index + 1 :]}")


def test_the_stamp_flag_follows_the_amount_before_tax():
    assert not code(amount=54998, before_tax=49999).stamp
    assert code(amount=55000, before_tax=50000).stamp


@pytest.mark.parametrize("changes", [{"amount": 0}, {"amount": 300_001}, {"reissue": 10}, {"issuer": "12345"}])
def test_what_a_barcode_cannot_hold_is_refused(changes):
    with pytest.raises(Refused):
        code(**changes)


def test_the_symbol_is_start_fnc1_22_pairs_check_and_stop():
    assert len(modules(str(code(amount=300_000)))) == 25 * 11 + 13
