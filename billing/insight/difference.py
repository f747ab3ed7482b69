"""Why one bill differs from another. One thing is changed at a time, so the parts add up exactly.

1. Days: the new bill's days, at the old tariff and the old use per day.
2. Usage: from there to the new bill's kWh, still at the old tariff.
3. Unit prices: the rest of the charge, which is the step from the old tariff to the new.
4. Fees: everything on top of the charge.
"""

from dataclasses import dataclass, replace
from decimal import Decimal

from billing.insight.explain import explain_line
from billing.insight.what_if import under, with_fixed_prices, with_kwh
from billing.insight.wording import Words
from billing.rating import Bill, Facts, Line, PlanChoice, rate
from billing.rating.segments import Tariff, segments_of
from common.money import from_sen, half_up

_ADJUSTMENTS = ("fuel", "market", "procurement", "capacity", "levy")


@dataclass(frozen=True, slots=True)
class Part:
    key: str
    label: str
    yen: int
    reason: str


@dataclass(frozen=True, slots=True)
class Difference:
    old: Bill
    new: Bill
    old_days: int
    new_days: int
    tariff_changed: bool
    usage: int
    days: int
    unit_prices: int
    fees: int

    @property
    def total(self) -> int:
        return self.new.total - self.old.total

    def parts(self, language: str = "ja") -> list[Part]:
        say = Words(language)
        return [
            Part("usage", say("使い方", "Usage"), self.usage, self._usage_reason(say)),
            Part("days", say("日数", "Days"), self.days, self._days_reason(say)),
            Part("unit_prices", say("単価", "Unit prices"), self.unit_prices, self._price_reason(say)),
            Part("fees", say("手数料など", "Fees"), self.fees, self._fee_reason(say)),
        ]

    def _usage_reason(self, say: Words) -> str:
        old, new = (
            f"{Decimal(bill.kwh) / days:.1f}" for bill, days in ((self.old, self.old_days), (self.new, self.new_days))
        )
        return say(f"1日あたりのご使用量は {old} kWh → {new} kWh です。", f"Use per day: {old} kWh → {new} kWh.")

    def _days_reason(self, say: Words) -> str:
        old, new = self.old_days, self.new_days
        if old == new:
            reasons = [say(f"どちらも{new}日間です。", f"Both bills cover {new} days.")]
        else:
            reasons = [say(f"ご使用期間は {old}日 → {new}日 です。", f"Days billed: {old} → {new}.")]
        if any(line.kind in ("suspended_base", "outage_discount") for line in self.old.lines + self.new.lines):
            reasons.append(
                say("供給が止まっていた日の減額を含みます。", "This includes reductions for days without supply.")
            )
        return say.sentences(reasons)

    def _price_reason(self, say: Words) -> str:
        reasons = []
        if self.tariff_changed:
            reasons.append(
                say("プラン・契約の大きさ・料金表のいずれかが変わりました。", "Your plan, size or tariff changed.")
            )
        if _bands(self.old) != _bands(self.new):
            reasons.append(
                say("適用される季節・時間帯の単価が異なります。", "Different seasonal or time-of-day prices apply.")
            )
        for kind in _ADJUSTMENTS:
            old, new = _per_kwh(self.old, kind), _per_kwh(self.new, kind)
            if (line := new or old) and (old and old.unit_price) != (new and new.unit_price):
                name = explain_line(line, say.language).label
                before, after = (say.yen(each.unit_price) if each else say("なし", "none") for each in (old, new))
                reasons.append(say(f"{name}の単価は {before} → {after} です。", f"{name}: {before} → {after} a kWh."))
        if not reasons and self.unit_prices:
            reasons.append(
                say("季節ごとの割合や減免などによる差です。", "From the mix of seasons, or from reductions.")
            )
        return say.sentences(reasons) or say("単価は変わっていません。", "No unit price changed.")

    def _fee_reason(self, say: Words) -> str:
        if not self.old.fee_lines and not self.new.fee_lines:
            return say("どちらにも手数料はありません。", "Neither bill has a fee.")
        before, after = (
            say.listed([f"{explain_line(line, say.language).label} {say.yen(line.sen // 100)}" for line in lines])
            or say("なし", "none")
            for lines in (self.old.fee_lines, self.new.fee_lines)
        )
        return say(f"比較した月：{before}。今回：{after}。", f"Then: {before}. Now: {after}.")


def difference(old: Facts, new: Facts) -> Difference:
    old_bill, new_bill = rate(old), rate(new)
    old_tariffs = [segment.tariff for segment in segments_of(old, old.billed)]
    new_tariffs = [segment.tariff for segment in segments_of(new, new.billed)]
    tariff = old_tariffs[-1]
    # At one average price for every band, a change of season shows as a unit price, and not as days.
    level = _levelled(tariff, old_bill)

    def at_old_prices(facts: Facts, chosen: Tariff) -> int:
        book = with_fixed_prices(old.book, chosen.code, chosen.prices)
        choice = PlanChoice(facts.supply_start, chosen.code, chosen.size, chosen.power_factor, chosen.add_ons)
        varied = under(facts, book, choice)
        return rate(
            replace(varied, rates=old.rates, fuel_instead=old.fuel_instead, levy_reduction=old.levy_reduction)
        ).charge

    start = at_old_prices(old, level)
    same_use = at_old_prices(with_kwh(new, Decimal(old_bill.kwh * new.billed.days) / old.billed.days), level)
    if tariff.plan.has_time_bands:
        # When in the day power is used is the customer's own doing, so it counts as usage.
        usage = at_old_prices(new, tariff) - same_use + start - at_old_prices(old, tariff)
    else:
        usage = at_old_prices(new, level) - same_use
    days = same_use - start
    return Difference(
        old=old_bill,
        new=new_bill,
        old_days=old.billed.days,
        new_days=new.billed.days,
        tariff_changed=any(each != tariff for each in old_tariffs + new_tariffs),
        usage=usage,
        days=days,
        unit_prices=new_bill.charge - old_bill.charge - usage - days,
        fees=(new_bill.total - new_bill.charge) - (old_bill.total - old_bill.charge),
    )


def _levelled(tariff: Tariff, bill: Bill) -> Tariff:
    lines = [line for line in bill.lines if line.detail.get("band") in tariff.prices.bands]
    if not lines:
        return tariff
    mean = from_sen(half_up(sum(line.sen for line in lines), sum(int(line.quantity) for line in lines)))
    return tariff._replace(prices=tariff.prices.model_copy(update={"bands": dict.fromkeys(tariff.prices.bands, mean)}))


def _bands(bill: Bill) -> set[str]:
    return {line.detail["band"] for line in bill.lines if "band" in line.detail}


def _per_kwh(bill: Bill, kind: str) -> Line | None:
    return next((line for line in bill.lines if line.kind == kind and line.unit == "kWh"), None)
