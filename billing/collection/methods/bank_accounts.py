"""Checking an account as someone typed it, against the Zengin list of banks and branches."""

import re

from billing.collection.formats.kana import bank_kana
from billing.collection.models import AccountKind
from common.errors import Refused
from common.text import narrow

TYPED_FIELDS = ("bank_code", "branch_code", "account_kind", "account_number", "holder")
JAPAN_POST_BANK = "9900"
# The list leaves "銀行" off the names of banks, which have the codes below this one.
_FIRST_NON_BANK = "1000"


def checked_account(
    *, bank_code: str, branch_code: str, account_kind: str, account_number: str, holder: str
) -> dict[str, str]:
    """The fields of a `BankAccount`. No refusal repeats the account number."""
    from zengin_code import Bank  # Loads every branch in Japan, which most commands never need.

    bank = Bank.all.get(digits(bank_code, "金融機関コード", 4))
    if bank is None:
        raise Refused(f"金融機関コード {narrow(bank_code)} の金融機関はありません。")
    if bank.code == JAPAN_POST_BANK and (len(narrow(branch_code)) > 3 or len(narrow(account_number)) > 7):
        raise Refused(
            "ゆうちょ銀行は記号・番号ではなく、通帳にある振込用の店番（3桁）と口座番号（7桁）を入力してください。"
        )
    bank_name = bank.name + ("銀行" if bank.code < _FIRST_NON_BANK or bank.code == JAPAN_POST_BANK else "")
    branch = bank.branches.get(digits(branch_code, "支店コード", 3))
    if branch is None:
        raise Refused(f"{bank_name}に支店コード {narrow(branch_code)} の支店はありません。")
    if account_kind not in AccountKind.values:
        raise Refused("預金種目は普通か当座を選んでください。")
    if not int(number := digits(account_number, "口座番号", 7)):
        raise Refused("口座番号が0だけになっています。")
    if len(kana := bank_kana(holder)) > 100:
        raise Refused("口座名義が長すぎます。")
    return {
        "bank_code": bank.code,
        "bank_name": bank_name,
        "bank_kana": bank_kana(bank.kana),
        "branch_code": branch.code,
        "branch_name": branch.name + ("" if branch.name.endswith(("店", "部", "所", "営業")) else "支店"),
        "branch_kana": bank_kana(branch.kana),
        "account_kind": account_kind,
        "account_number": number,
        "holder": kana,
    }


def digits(typed: str, label: str, width: int) -> str:
    """Plain digits, with the leading zeros that people and Excel leave out."""
    text = re.sub(r"[-\s]", "", narrow(typed))
    if not re.fullmatch(f"[0-9]{{1,{width}}}", text):
        raise Refused(f"{label}は{width}桁以内の数字で入力してください。")
    return text.zfill(width)
