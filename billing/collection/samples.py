"""Invented answers from a bank and from agencies, for the demo and the benchmarks. `import_payments` reads them all."""

import io
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date

from billing.collection.debits_and_cards.outgoing import batch_file, charge_id
from billing.collection.formats import card_list, debit_file, deposit_file, store_settlement
from billing.collection.formats.deposit_file import Notice
from billing.collection.formats.kana import bank_kana
from billing.collection.formats.zengin import Field, write_record
from billing.collection.models import Batch, CollectionSettings, Slip
from billing.collection.retailer import get_settings, set_collection
from common.tables import Cell, Column, write_csv

# Bank and branch codes have to be real ones. Everything else is plainly not.
ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_kind": "1", "account_number": "0000001"}


def set_sample_settings() -> CollectionSettings:
    codes = {"consignor_code": "9999999999", "slip_issuer_code": "999999", "slip_agency": "架空収納サービス"}
    return set_collection(holder="カクウデンキ株式会社", slip_valid_days=20, **ACCOUNT, **codes)


def debit_result(batch: Batch, failures: Mapping[int, str]) -> bytes:
    """`failures` gives a result code by customer id. Every other debit is paid."""
    header, *rows, _, end = batch_file(batch)[1].splitlines(keepends=True)
    requests = list(batch.requests.order_by("pk"))
    at = debit_file.RESULT.start - 1
    rows = [
        row[:at] + failures.get(request.customer_id, debit_file.PAID).encode() + row[at + 1 :]
        for row, request in zip(rows, requests, strict=True)
    ]
    failed = [request.amount for request in requests if request.customer_id in failures]
    fields = (debit_file.COUNT, debit_file.TOTAL, *debit_file.RESULT_TOTALS)
    totals = (batch.count, batch.total, batch.count - len(failed), batch.total - sum(failed), len(failed), sum(failed))
    trailer = write_record("8", debit_file.LENGTH, dict(zip(fields, totals, strict=True)))
    return b"".join([header, *rows, trailer, end])


def transfer_notice(transfers: Sequence[tuple[str, str, int]], paid_on: date) -> bytes:
    """Zengin 01, from each transfer's payer code (or ""), name in kana, and amount."""
    settings = get_settings()
    day = f"{paid_on.year - deposit_file.REIWA_ZERO:02d}{paid_on:%m%d}"
    header = {
        deposit_file.BANK: settings.bank_code,
        deposit_file.BRANCH: settings.branch_code,
        Notice.ACCOUNT: settings.account_number,
    }
    records = [write_record(f"1010{day * 3}", 200, header)]
    for reference, (code, name, amount) in enumerate(transfers, 1):
        row: dict[Field, str | int] = {Notice.REFERENCE: reference, Notice.BOOKED_ON: day, Notice.VALUE_ON: day}
        row |= {Notice.AMOUNT: amount, Notice.PAYER_CODE: code or 0, Notice.PAYER_NAME: bank_kana(name)}
        records.append(write_record("2", 200, row))
    totals = {Notice.COUNT: len(transfers), Notice.TOTAL: sum(amount for _, _, amount in transfers)}
    return b"".join([*records, write_record("8", 200, totals), write_record("9", 200, {})])


def store_report(slips: Iterable[Slip], paid_on: date, stages: Sequence[str] = ("01", "02")) -> bytes:
    rows = [
        (stage, f"{paid_on:%Y%m%d}", "1200", f"EAN{slip.barcode}", slip.request.amount, "架空マート")
        for slip in slips
        for stage in stages
    ]
    return _table(store_settlement.COLUMNS, rows)


def card_settlement(batch: Batch, declined: Collection[int] = ()) -> bytes:
    """`declined` holds customer ids."""
    rows = []
    for request in batch.requests.select_related("card").order_by("pk"):
        result = card_list.DECLINED if request.customer_id in declined else card_list.PAID
        token = request.card.token if request.card else None
        rows.append((charge_id(request), token, request.amount, result, batch.collect_on))
    return _table(card_list.SETTLEMENT_COLUMNS, rows)


def _table(columns: Sequence[Column], rows: Iterable[Sequence[Cell]]) -> bytes:
    out = io.StringIO()
    write_csv(out, [column.label for column in columns], rows)
    return out.getvalue().encode()
