"""Thirteen months of the demo retailer's business, up to today."""

import io
from collections.abc import Callable
from datetime import date

from accounts.issuer import set_issuer
from accounts.models import Customer, PaymentMethod
from billing.collection.methods import choose_method, register_mandate
from billing.collection.retailer import set_collection
from billing.invoicing.runs import finish_run, start_run
from billing.ledger.balances import open_debts
from billing.ledger.payments import Receipt, record_payments
from billing.prices.importers import RATES, SPOT
from common.days import DAY, DayRange, add_months, first_day, month_of
from common.errors import Refused
from common.importing import Importer, Report, run_import
from contracts.importers import CONTRACTS
from meters.importers import CALENDAR, USAGE
from meters.readers.values import DayReading, Reading
from meters.samples import daily_name, daily_xml, monthly_name, monthly_xml, zipped
from operations.demo import invented
from operations.demo.people import BY_DEBIT, BY_SLIP, IN_ARREARS, PEOPLE, READING_DAYS, SITES, SPIKING, Site

MONTHS = 13
CONFIRMED_AFTER = 3 * DAY


def import_bytes(importer: Importer, name: str, content: bytes, today: date) -> None:
    report = run_import(importer, io.BytesIO(content), name, Report(today=today))
    if report.rejections:
        raise Refused(str(report.rejections[0]))


def reading_date(group: str, month: str) -> date:
    return first_day(month).replace(day=READING_DAYS[group])


def load_history(today: date, progress: Callable[[str], None]) -> None:
    now = month_of(today)
    months = [add_months(now, back) for back in range(-MONTHS, 1)]
    _retailer(months, today)
    _customers(months[0], today)
    for month in months:
        progress(f"Billing {month}")
        day = min(first_day(add_months(month, 1)), today)
        _confirmed_usage(month, today, spike=month == now)
        finish_run(start_run(month=month, today=day))
        _payments(until=min(first_day(add_months(month, 2)), today) - DAY, arrears_from=first_day(months[-3]))
    _provisional_usage(today)


def _retailer(months: list[str], today: date) -> None:
    set_issuer(
        name="架空でんき株式会社",
        registration_number="T9000000000000",
        address="架空県見本市中央1-1-1",
        phone="0120-000-000",
        email="support@kakuu-denki.example",
        licence_number="A0000",
        office_hours="平日 9:00〜17:00",
    )
    set_collection(
        bank_code="0001",
        branch_code="001",
        account_kind="1",
        account_number="0000001",
        holder="カクウデンキ（カ",
        consignor_code="0000000000",
        slip_issuer_code="900000",
        slip_agency="架空収納サービス株式会社",
    )
    ahead = [add_months(months[0], step) for step in range(-1, MONTHS + 14)]
    areas = sorted({site.area for site in SITES})
    dates = [
        (area, group, month, reading_date(group, month)) for area in areas for group in READING_DAYS for month in ahead
    ]
    import_bytes(
        CALENDAR, "calendar.csv", invented.table(("area", "group", "bill_month", "reading_date"), dates), today
    )
    import_bytes(RATES, "rates.csv", invented.rates([*months, add_months(months[-1], 1)]), today)
    import_bytes(
        SPOT, "spot.csv", invented.spot_prices(DayRange(first_day(add_months(months[0], -4)), today + DAY)), today
    )


def _customers(first_month: str, today: date) -> None:
    header = (
        "customer_number", "name", "name_kana", "email", "phone", "postal_code", "address", "supply_point",
        "reading_group", "terms", "plan", "size", "power_factor", "supply_start", "bill_from",
    )  # fmt: skip
    rows = []
    for site in SITES:
        person = PEOPLE[site.customer]
        bill_from = reading_date(site.group, add_months(first_month, -1))
        start = reading_date(site.group, add_months(first_month, -3))
        rows.append(
            (
                str(site.customer), person.name, person.kana, person.email, f"090-0000-{site.customer}", "000-0000",
                site.address, site.supply_point, site.group, site.terms, site.plan, site.size, site.power_factor, start,
                bill_from,
            )
        )  # fmt: skip
    import_bytes(CONTRACTS, "contracts.csv", invented.table(header, rows), today)
    joined, debited = first_day(first_month), Customer.objects.get(number=BY_DEBIT)
    account = {"bank_code": "0001", "branch_code": "001", "account_kind": "1", "account_number": "0000123"}
    register_mandate(customer=debited, today=joined, confirmed=True, holder=debited.name_kana, **account)
    choose_method(customer=debited, method=PaymentMethod.DEBIT, today=joined)
    choose_method(customer=Customer.objects.get(number=BY_SLIP), method=PaymentMethod.SLIP, today=joined)


def _half_hours(site: Site, days: DayRange, times: int = 1) -> list[int]:
    return invented.half_hours(site.supply_point, days, kwh_a_day=site.kwh_a_day * times, is_home=site.is_home)


def _confirmed_usage(month: str, today: date, *, spike: bool) -> None:
    for group in READING_DAYS:
        days = DayRange(reading_date(group, add_months(month, -1)), reading_date(group, month))
        if days.end <= today:
            readings = [
                Reading(
                    site.supply_point, days, half_hours=_half_hours(site, days, 6 if spike and site == SPIKING else 1)
                )
                for site in SITES
                if site.group == group
            ]
            message = monthly_xml(readings, created_on=min(days.end + CONFIRMED_AFTER, today))
            import_bytes(USAGE, monthly_name(days.end), message, today)


def _payments(*, until: date, arrears_from: date) -> None:
    """Everyone pays on the due date, until one customer stops."""
    due = open_debts().filter(due_on__lte=until).exclude(customer__number=IN_ARREARS, on__gte=arrears_from)
    record_payments(
        [
            Receipt(
                key=f"demo:{debt.key}",
                customer_id=debt.customer_id,
                amount=debt.remaining,
                paid_on=debt.due_on,
                method=debt.customer.payment_method,
            )
            for debt in due.select_related("customer").order_by("due_on")
        ]
    )


def _provisional_usage(today: date) -> None:
    files = {}
    for day in DayRange(today - 35 * DAY, today):
        readings = [
            DayReading(site.supply_point, day, "1", _half_hours(site, DayRange(day, day + DAY))) for site in SITES
        ]
        files[daily_name(day)] = daily_xml(readings, created_on=day + DAY)
    import_bytes(USAGE, "daily.zip", zipped(files), today)
