"""One household's month on three tiers, from half-hours, in our engine and in NREL SAM's Utilityrate5."""

from datetime import date
from decimal import Decimal
from timeit import repeat

from PySAM import Utilityrate5

from benchmarks.loading import MONTH, PERIOD, half_hours
from benchmarks.measuring import Result, Size
from billing import rating
from contracts.terms import get_book


def _sam() -> Utilityrate5.Utilityrate5:
    model = Utilityrate5.new()
    kilowatts = [wh / 500 for wh in (half_hours(4) * 13)[: 365 * 48]]
    hours = [[1] * 24] * 12
    tiers = [[1, 1, 120, 0, 21.04, 0], [1, 2, 300, 0, 25.51, 0], [1, 3, 1e38, 0, 28.46, 0]]
    model.assign(
        {
            "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
            "SystemOutput": {"gen": [0] * len(kilowatts), "degradation": [0]},
            "Load": {"load": kilowatts},
            "ElectricityRates": {
                "ur_monthly_fixed_charge": 1144,
                "ur_ec_sched_weekday": hours,
                "ur_ec_sched_weekend": hours,
                "ur_ec_tou_mat": tiers,
            },
        }
    )
    return model


def against_sam(size: Size) -> Result:
    facts = rating.Facts(
        book=get_book("chubu-2021"),
        meter_period=PERIOD,
        bill_month=MONTH,
        supply_start=date(2024, 5, 3),
        plans=(rating.PlanChoice(date(2024, 5, 3), "b", Decimal(40)),),
        half_hours=half_hours(4),
        rates={"fuel": Decimal("1.50"), "levy": Decimal("3.98"), "market": Decimal("11.04")},
    )
    model = _sam()
    ours = min(repeat(lambda: rating.rate(facts), number=600, repeat=9)) / 600
    theirs = min(repeat(model.execute, number=50, repeat=9)) / 50 / 12  # One call prices twelve months.
    assert min(model.Outputs.year1_monthly_utility_bill_w_sys) > 1144
    return Result([f"{ours * 1000:.3f} ms a bill, SAM {theirs * 1000:.3f} ms: {theirs / ours:.2f} times its speed"])
