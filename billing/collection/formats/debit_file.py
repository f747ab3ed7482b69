"""Zengin type 91, direct debit. The request and its result share one layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from billing.collection.formats.zengin import Field, Group, Record, read_groups, write_record
from common.errors import Refused

LENGTH = 120
PAID = "0"
RESULTS = {
    PAID: "振替済",
    "1": "資金不足",
    "2": "取引なし",
    "3": "預金者の都合による振替停止",
    "4": "口座振替依頼書なし",
    "8": "委託者の都合による振替停止",
    "9": "その他",
}

CONSIGNOR_CODE = Field("委託者コード", 5, 10)
DEBIT_DAY = Field("引落日(MMDD)", 55, 4)
HEADER_ACCOUNT = {
    "bank_code": Field("取引銀行番号", 59, 4),
    "bank_name": Field("取引銀行名", 63, 15, numeric=False),
    "branch_code": Field("取引支店番号", 78, 3),
    "branch_name": Field("取引支店名", 81, 15, numeric=False),
    "kind": Field("預金種目", 96, 1),
    "number": Field("口座番号", 97, 7),
    "holder": Field("委託者名", 15, 40, numeric=False),
}
ROW_ACCOUNT = {
    "bank_code": Field("引落銀行番号", 2, 4),
    "bank_name": Field("引落銀行名", 6, 15, numeric=False),
    "branch_code": Field("引落支店番号", 21, 3),
    "branch_name": Field("引落支店名", 24, 15, numeric=False),
    "kind": Field("預金種目", 43, 1),
    "number": Field("口座番号", 44, 7),
    "holder": Field("預金者名", 51, 30, numeric=False),
}
AMOUNT = Field("引落金額", 81, 10)
NEW_CODE = Field("新規コード", 91, 1)
REFERENCE = Field("顧客番号", 92, 20)
RESULT = Field("振替結果コード", 112, 1)
COUNT, TOTAL = Field("合計件数", 2, 6), Field("合計金額", 8, 12)
PAID_COUNT, PAID_TOTAL = Field("振替済件数", 20, 6), Field("振替済金額", 26, 12)
FAILED_COUNT, FAILED_TOTAL = Field("振替不能件数", 38, 6), Field("振替不能金額", 44, 12)
RESULT_TOTALS = (PAID_COUNT, PAID_TOTAL, FAILED_COUNT, FAILED_TOTAL)


@dataclass(frozen=True, slots=True)
class Account:
    """Names are in bank kana."""

    bank_code: str
    bank_name: str
    branch_code: str
    branch_name: str
    kind: str
    number: str = field(repr=False)
    holder: str


@dataclass(frozen=True, slots=True)
class Debit:
    account: Account
    amount: int
    reference: str
    new_code: str  # 1 the first debit, 2 the first from a changed account, 0 any other.


@dataclass(frozen=True, slots=True)
class Result:
    position: int
    reference: str
    holder: str
    amount: int
    code: str


@dataclass(frozen=True, slots=True)
class ResultGroup:
    consignor_code: str
    month_day: str
    results: list[Result]


def write_request(*, consignor_code: str, account: Account, month_day: str, debits: Sequence[Debit]) -> bytes:
    header = {CONSIGNOR_CODE: consignor_code, DEBIT_DAY: month_day} | _values(HEADER_ACCOUNT, account)
    records = [write_record("1910", LENGTH, header)]
    for debit in debits:
        row = {AMOUNT: str(debit.amount), NEW_CODE: debit.new_code, REFERENCE: debit.reference, RESULT: "0"}
        records.append(write_record("2", LENGTH, row | _values(ROW_ACCOUNT, debit.account)))
    totals = {COUNT: len(debits), TOTAL: sum(debit.amount for debit in debits)} | dict.fromkeys(RESULT_TOTALS, 0)
    return b"".join([*records, write_record("8", LENGTH, totals), write_record("9", LENGTH, {})])


def read_results(content: bytes) -> list[ResultGroup]:
    return [_read_group(group) for group in read_groups(content, "91")]


def _read_group(group: Group) -> ResultGroup:
    trailer = group.trailer
    # In a request every row says 0, which in a result means paid. Only the trailer tells them apart.
    if group.rows and not any(trailer.optional_number(total) for total in RESULT_TOTALS):
        raise Refused(
            "振替済・振替不能の合計がどちらも0です。これは結果ではなく、銀行へ送る口座振替の依頼ファイルです。"
            "銀行から受け取った結果ファイルを取り込んでください。"
        )
    results = [_read_result(row) for row in group.rows]
    paid = [result.amount for result in results if result.code == PAID]
    failed = [result.amount for result in results if result.code != PAID]
    for count, total, amounts in (
        (COUNT, TOTAL, paid + failed),
        (PAID_COUNT, PAID_TOTAL, paid),
        (FAILED_COUNT, FAILED_TOTAL, failed),
    ):
        trailer.check_total(count, len(amounts))
        trailer.check_total(total, sum(amounts))
    return ResultGroup(group.header.digits(CONSIGNOR_CODE), group.header.digits(DEBIT_DAY), results)


def _read_result(row: Record) -> Result:
    if (code := row.text(RESULT)) not in RESULTS:
        raise row.refusal(f"「{RESULT.label}」が {'、'.join(RESULTS)} のどれでもありません。")
    reference, holder = row.text(REFERENCE).zfill(REFERENCE.width), row.text(ROW_ACCOUNT["holder"])
    return Result(row.position, reference, holder, row.number(AMOUNT), code)


def _values(fields: dict[str, Field], account: Account) -> dict[Field, str]:
    return {place: getattr(account, name) for name, place in fields.items()}
