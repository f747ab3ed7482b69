"""Dates, amounts and names in the visitor's language."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from django.utils.dateformat import format as format_date
from django.utils.translation import get_language, gettext_noop
from django.utils.translation import gettext as _

from common import filters
from common.days import DayRange, first_day
from contracts.terms.plans import AddOn, Plan
from contracts.terms.sizes import size_text


def in_english() -> bool:
    return get_language() == "en"


def money(yen: int | Decimal | str | None) -> str:
    if yen is None or yen == "" or not in_english():
        return filters.yen(yen)
    amount = Decimal(yen)
    return f"{'−' if amount < 0 else ''}¥{filters.number(abs(amount))}"


def signed_money(yen: int | Decimal) -> str:
    return f"+{money(yen)}" if yen > 0 else money(yen)


def day(value: date | str | None) -> str:
    if not value or not in_english():
        return filters.jdate(value)
    return format_date(date.fromisoformat(value) if isinstance(value, str) else value, "j M Y")


def short_day(value: date) -> str:
    return format_date(value, "D j M" if in_english() else "n月j日（D）")


def bill_month(month: str) -> str:
    return format_date(first_day(month), "F Y") if in_english() else f"{filters.jmonth(month)}分"


def days(period: DayRange) -> str:
    """The first and the last day, as customers count them."""
    if in_english():
        return f"{format_date(period.start, 'j M')} – {day(period.last)}"
    return f"{day(period.start)}〜{format_date(period.last, 'n月j日')}"


def usage_status(status: str) -> str:
    return {
        "confirmed": _("確定"),
        "agreed": _("協定"),
        "provisional": _("速報"),
        "partial": _("一部欠測"),
        "missing": _("データなし"),
        "outside": "",
    }[status]


def payment_method(method: str) -> str:
    return {
        "transfer": _("銀行振込"),
        "debit": _("口座振替"),
        "card": _("クレジットカード"),
        "slip": _("コンビニ払込票"),
    }.get(method, "")


def name(item: Plan | AddOn) -> str:
    return (in_english() and item.name_en) or item.name


def plan_name(plan: Plan, size: Decimal | None) -> str:
    return f"{name(plan)} {size_text(plan, size)}".strip()


def kwh(value: Decimal | int | None) -> str:
    """Billed months are whole numbers. Metered values get two decimals, so that a column lines up."""
    return filters.number(value.quantize(Decimal("0.01"), ROUND_HALF_UP) if isinstance(value, Decimal) else value)


def fee(yen: int) -> str:
    return _("%(yen)s（税込）") % {"yen": money(yen)} if yen else _("かかりません")


def phrase(japanese: str) -> str:
    """A stock phrase of another app. One that the catalogue lacks stays Japanese."""
    return _(str(japanese))


# The phrases that reach `phrase`, listed so that the catalogue has them.
STOCK_PHRASES = [
    gettext_noop("供給開始前"), gettext_noop("供給中"), gettext_noop("供給停止中"), gettext_noop("終了予定"),
    gettext_noop("終了"), gettext_noop("取消"), gettext_noop("確認待ち"), gettext_noop("アンペア変更の工事待ち"),
    gettext_noop("適用日待ち"), gettext_noop("適用開始日"), gettext_noop("変更前"),
    gettext_noop("変更後の料金（税込）"),
    gettext_noop("変わりません"), gettext_noop("ご請求の取消"), gettext_noop("ご返金"), gettext_noop("債権譲渡"),
    gettext_noop("残高の調整"), gettext_noop("名義の承継による引継ぎ"), gettext_noop("お支払いの取消"),
    gettext_noop("お支払い（銀行振込）"), gettext_noop("お支払い（口座振替）"),
    gettext_noop("お支払い（クレジットカード）"), gettext_noop("お支払い（コンビニ払込票）"),
    gettext_noop("金融機関の確認待ち"),
]  # fmt: skip
