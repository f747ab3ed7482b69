"""A bill's arithmetic in plain words. It reads only the stored line, so it holds for invoices of any age."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import prod

from billing.insight.wording import Words
from billing.rating import Bill, Line
from billing.rating.bill import AFTER_THE_CHARGE
from common.money import from_sen

_ENGLISH_LABELS = {
    "base": "Base charge",
    "power_factor": "Power factor adjustment",
    "suspended_base": "Base charge while supply was suspended",
    "energy": "Energy charge",
    "minimum": "Top-up to the minimum monthly charge",
    "outage_discount": "Outage discount",
    "fuel": "Fuel cost adjustment",
    "market": "Market price adjustment",
    "procurement": "Procurement adjustment",
    "capacity": "Capacity contribution",
    "levy": "Renewable energy levy",
}
_ENGLISH_CHARGES = {
    "late_interest": "Late interest",
    "penalty": "Penalty",
    "construction": "Construction contribution",
    "grid_settlement": "Grid settlement",
    "equipment_damage": "Equipment damage",
    "correction": "Correction of an earlier bill",
}


@dataclass(frozen=True, slots=True)
class Explanation:
    label: str
    arithmetic: str
    notes: list[str]
    clause: str


def explain_line(line: Line, language: str = "ja") -> Explanation:
    say = Words(language)
    notes = [*_MEANINGS.get(line.kind, _other)(line, say), *_circumstances(line, say)]
    return Explanation(say(line.label, _english_label(line)), _arithmetic(line, say), notes, line.clause)


def explain_totals(bill: Bill, language: str = "ja") -> list[str]:
    say, yen = Words(language), Words(language).yen
    notes = []
    if bill.charge_lines:
        exact, charge = yen(from_sen(sum(line.sen for line in bill.charge_lines))), yen(bill.charge)
        notes.append(
            say(
                f"各行の合計 {exact} の1円未満を切り捨てた {charge} が電気料金です。",
                f"The lines add up to {exact}. Rounded down to the yen, the electricity charge is {charge}.",
            )
        )
    if bill.fee_lines:
        extra, total = yen(bill.total - bill.charge), yen(bill.total)
        notes.append(
            say(
                f"手数料など {extra} を合わせて、合計は {total} です。",
                f"Fees and other items of {extra} make it {total}.",
            )
        )
    working = f"{yen(bill.taxable_total)} × {bill.tax_percent}/{100 + bill.tax_percent}"
    notes.append(
        say(
            f"消費税等は料金に含まれており、{working} の1円未満を切り捨てた {yen(bill.tax)} です。",
            f"Consumption tax is included: {working}, rounded down, is {yen(bill.tax)}.",
        )
    )
    return notes


def _english_label(line: Line) -> str:
    detail, say = line.detail, Words("en")
    name = detail.get("name_en") or _ENGLISH_LABELS.get(line.kind) or _ENGLISH_CHARGES.get(detail.get("code", ""))
    if name is None:
        return line.label
    if "included_kwh" in detail:
        name = name.replace("Base", "Minimum")
    if "reduction" in detail:
        name += " reduction"
    about = [detail.get("size"), detail.get("band_name_en")]
    if detail.get("tier", 1) > 1 or detail.get("up_to") is not None:
        about.append(f"tier {detail['tier']}")
    if "from" in detail:
        about.append(f"{say.day(detail['from'])} to {say.day(detail['to'])}")
    return f"{name} ({', '.join(filter(None, about))})" if any(about) else name


def _arithmetic(line: Line, say: Words) -> str:
    amount = say.yen(line.sen // 100 if line.kind in AFTER_THE_CHARGE else line.amount)
    terms = [say.yen(line.unit_price)]
    if line.unit in ("kWh", "kVA", "kW"):
        terms.insert(0, f"{Decimal(line.quantity):,f} {line.unit}")
    elif line.quantity != 1:
        terms.insert(0, say(f"{line.quantity}{line.unit}", f"{line.quantity}{' days' if line.unit == '日' else ''}"))
    if len(terms) == 1 and not line.factors:
        return amount
    factors = say(line.factor_text, line.factor_text.replace("日", " days"))
    sign = "=" if _is_exact(line) else say("≒", "≈")
    return " ".join(filter(None, [" × ".join(terms), factors, sign, amount]))


def _is_exact(line: Line) -> bool:
    shares = prod(Fraction(top, bottom) for _, top, bottom in line.factors)
    return Fraction(line.quantity) * Fraction(line.unit_price) * shares * 100 == line.sen


def _circumstances(line: Line, say: Words) -> Iterator[str]:
    detail = line.detail
    if "from" in detail:
        first, last = say.day(detail["from"]), say.day(detail["to"])
        yield say(
            f"期間の途中で契約内容か単価が変わったため、この行は{first}〜{last}の分です。",
            f"Your contract or its prices changed during the period, so this line covers {first} to {last}.",
        )
    for reason, top, bottom in line.factors:
        if reason == "days":
            yield say(f"{bottom}日のうち{top}日分の日割りです。", f"It is charged for {top} of {bottom} days.")
        elif reason == "zero_use":
            yield say("電気のご使用がなかったため半額です。", "It is halved because you used no electricity.")
        elif reason == "tax":
            yield say("単価は税抜のため、消費税等を加えています。", "The unit price excludes tax, so tax is added.")
    if "capped_from" in detail:
        full = say.yen(abs(Decimal(detail["capped_from"])))
        yield say(
            f"計算上の割引は {full} ですが、割引の対象となる料金が上限です。",
            f"The discount works out at {full}, but it cannot exceed the charge that it comes off.",
        )
    if not _is_exact(line):
        yield _rounding(line, say)


def _rounding(line: Line, say: Words) -> str:
    rounding = line.detail.get("rounding")
    if "whole_period" in line.detail:
        whole = say.yen(line.detail["whole_period"])
        return say(
            f"1円未満を切り捨てた {whole} を日割りし、もう一度切り捨てます。",
            f"It is rounded down to {whole}, shared by days, and rounded down again.",
        )
    if rounding in ("yen_down", "yen_toward_zero"):
        return say("1円未満は切り捨てます。", "Fractions of a yen are dropped.")
    if rounding == "yen_half_up":
        return say("1円未満は四捨五入します。", "It is rounded to the nearest yen.")
    if rounding == "sen_half_up":
        return say("1銭未満は四捨五入します。", "It is rounded to the nearest ¥0.01.")
    return say("1銭未満の端数は、お支払いが少なくなる側に丸めます。", "It is rounded to ¥0.01 in your favour.")


def _base(line: Line, say: Words) -> Iterator[str]:
    if included := line.detail.get("included_kwh"):
        yield say(
            f"毎月かかる料金で、最初の {included} kWh までのご使用分を含みます。",
            f"A fixed monthly amount that covers your first {included} kWh.",
        )
    elif size := line.detail.get("size"):
        yield say(
            f"ご契約の大きさ（{size}）で決まる、毎月の料金です。",
            f"A monthly amount set by your contract size, {size}.",
        )
    else:
        yield say("ご契約ごとにかかる、毎月の料金です。", "A fixed monthly amount for the contract.")


def _power_factor(line: Line, say: Words) -> Iterator[str]:
    own, standard = line.detail["power_factor"], line.detail["standard"]
    side, change = ("上回る", "割引") if own > standard else ("下回る", "割増")
    yield say(
        f"力率 {own}% が基準の {standard}% を{side}ため、基本料金が{change}になります。",
        f"Your power factor of {own}% is {'above' if own > standard else 'below'} the standard {standard}%, "
        f"so the base charge is {'reduced' if own > standard else 'raised'}.",
    )


def _energy(line: Line, say: Words) -> Iterator[str]:
    detail = line.detail
    low, high = detail.get("above"), detail.get("up_to")
    if "band" in detail:
        yield say(f"{detail['band_name']}のご使用分です。", f"Your use in this band: {detail['band_name_en']}.")
    elif low and high is not None:
        yield say(
            f"ご使用量のうち、{low} kWh を超え {high} kWh までの分です。", f"Your use above {low} and up to {high} kWh."
        )
    elif low:
        yield say(f"ご使用量のうち、{low} kWh を超えた分です。", f"Your use above {low} kWh.")
    elif high is not None:
        yield say(f"ご使用量のうち、最初の {high} kWh までの分です。", f"Your use up to the first {high} kWh.")
    else:
        yield say("ご使用量に応じた料金です。", "The charge for the electricity you used.")
    if widths := detail.get("widths"):
        yield say(
            f"各段階の幅は、{widths[1]}日のうち{widths[0]}日分に日割りしています。",
            f"Each tier is narrowed to {widths[0]} of {widths[1]} days.",
        )
    if detail.get("shared"):
        yield say(
            "30分ごとの計量値がないため、期間全体のご使用量を時間の長さと契約の大きさで按分しています。",
            "There are no half-hourly readings, so the period's total is shared by time and contract size.",
        )


def _outage(line: Line, say: Words) -> Iterator[str]:
    days = say.listed([say.day(day) for day in line.detail["days"]])
    minutes, percent = line.detail["minutes"], line.detail["percent"]
    yield say(
        f"電気が{minutes}分以上止まった日（{days}）1日につき、1か月分の基本料金の {percent}% を割り引きます。",
        f"Each day cut off for {minutes} minutes or more ({days}) takes off {percent}% of a month's base charge.",
    )


def _market(line: Line, say: Words) -> Iterator[str]:
    detail = line.detail
    months, mean = say.months(detail["months"]), say.yen(detail["mean"])
    yield say(
        f"{months}の卸電力市場の平均価格は {mean}/kWh でした。",
        f"The wholesale price for {months} averaged {mean}/kWh.",
    )
    if line.kind == "procurement":
        working = f"{mean} − {say.yen(detail['base'])} × {detail['base_factor']}"
        yield say(
            f"単価は「平均価格 − 基準単価 × {detail['base_factor']}」で、{working} の1銭未満を四捨五入しています。",
            f"The unit price is that average less a share of the base price: {working}, to the nearest ¥0.01.",
        )
        return
    low, high = say.yen(detail["refund_below"]), say.yen(detail["charge_above"])
    if line.unit_price > 0:
        yield say(f"{high} を上回った分を加算します。", f"The part above {high} is added.")
    elif line.unit_price < 0:
        yield say(f"{low} を下回った分を還元します。", f"The shortfall below {low} is refunded.")
    else:
        yield say(
            f"{low}〜{high} の範囲内のため、調整はありません。", f"Between {low} and {high}, nothing is adjusted."
        )


def _levy(line: Line, say: Words) -> Iterator[str]:
    if "reduction" in line.detail:
        yield say("国の認定を受けた事業所への減免です。", "The reduction for a business that the state has certified.")
        return
    yield say(
        "再生可能エネルギーの買取り費用を全国で分担するものです。単価は国が年度ごとに定めます。",
        "Everyone shares the cost of buying renewable power. The state sets the price each year.",
    )
    if "at_least_kwh" in line.detail:
        yield say("最低料金に含まれる電力量の分は必ずかかります。", "It always covers the kWh in your minimum charge.")


def _minimum(line: Line, say: Words) -> Iterator[str]:
    before, least = say.yen(line.detail["before"]), say.yen(line.detail["minimum"])
    yield say(
        f"ここまでの合計 {before} が最低月額料金 {least} に満たないため、その差額です。",
        f"The lines above come to {before}, which is less than the minimum of {least}.",
    )


_PLAIN_MEANINGS = {
    "suspended_base": (
        "供給を停止していた日の分は、減額して計算します。",
        "Days without supply are charged at a reduced rate.",
    ),
    "fuel": (
        "燃料価格の動きを反映する調整で、単価は毎月変わります。国の補助がある月は、差し引いた後の単価です。",
        "It follows fuel prices, and changes monthly. Any state subsidy is already taken off the unit price.",
    ),
    "capacity": (
        "将来の発電能力を全国で確保するための負担金です。",
        "Your share of securing the country's future generating capacity.",
    ),
    "discount": ("ご契約のプランに付いている割引です。", "A discount that comes with your plan."),
    "add_on": ("ご契約中の付帯メニューの分です。", "An option that you hold beside your plan."),
    "fee": ("約款に定める手数料です（税込）。", "A fee set by the supply terms, tax included."),
    "one_off": ("今回の請求に限り計上するものです。", "This is on this invoice only."),
}


def _other(line: Line, say: Words) -> Iterator[str]:
    yield say(*_PLAIN_MEANINGS[line.kind])
    if not line.taxable:
        yield say("消費税の対象外です。", "It bears no consumption tax.")


_MEANINGS: dict[str, Callable[[Line, Words], Iterator[str]]] = {
    "base": _base,
    "power_factor": _power_factor,
    "energy": _energy,
    "outage_discount": _outage,
    "market": _market,
    "procurement": _market,
    "levy": _levy,
    "minimum": _minimum,
}
