from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.http import HttpRequest, HttpResponseBase
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from accounts.models import PaymentMethod
from billing.ledger import forms, journal, reports
from billing.ledger.balances import balance, credits, open_credits, open_debts, standing_write_offs
from billing.ledger.late_interest import interest_on, payments_on, waive_interest
from billing.ledger.models import Account, CustomerAccount, Entry, InterestWaiver, Kind, Settlement, Transaction
from billing.ledger.payments import record_payment, refund, reverse_payment
from billing.ledger.worklist import to_recover, to_refund
from billing.ledger.write_offs import assign_debts, recover, reinstate, write_off
from common.admin_steps import Preview, ReadOnlyInline, ReasonForm, StepsAdmin, step
from common.downloads import table_download
from common.errors import Refused
from common.filters import jdate, yen

_VIEW = "ledger.view_transaction"


class StateFilter(admin.SimpleListFilter):
    title = "状態"
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            ("owing", "未収あり"),
            ("overdue", "支払期日を経過"),
            ("credit", "お預かり金あり"),
            ("refund", "契約終了後のお預かり金"),
            ("recover", "償却後の入金あり"),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        today = timezone.localdate()
        match self.value():
            case "owing":
                return queryset.filter(pk__in=open_debts().values("customer"))
            case "overdue":
                return queryset.filter(pk__in=open_debts().filter(due_on__lt=today).values("customer"))
            case "credit":
                return queryset.filter(pk__in=open_credits().values("customer"))
            case "refund":
                return queryset.filter(pk__in=to_refund(today))
            case "recover":
                return queryset.filter(pk__in=to_recover())
        return queryset


def _position(customer: CustomerAccount) -> Preview:
    rows: list[tuple[str, object]] = [("残高（マイナスはお預かり金）", yen(balance(customer)))]
    for debt in open_debts().filter(customer=customer):
        rows.append((debt.label, f"{yen(debt.remaining)}（支払期日 {jdate(debt.due_on)}）"))
    for row in standing_write_offs().filter(customer=customer):
        rows.append((f"{row.label}（{jdate(row.on)}）", yen(row.standing)))  # type: ignore[attr-defined]
    return rows


def _payment_preview(customer: CustomerAccount, data: dict[str, Any]) -> Preview:
    rows: list[tuple[str, object]] = [
        ("入金", f"{jdate(data['paid_on'])}　{PaymentMethod(data['method']).label}　{yen(data['amount'])}"),
        ("入金後の残高", yen(balance(customer) - data["amount"])),
    ]
    if customer.transactions.filter(kind=Kind.PAYMENT, on=data["paid_on"], amount=-data["amount"]).exists():
        rows.append(("注意", "同じ日に同じ金額の入金が記帳されています。二重登録でないか確認してください。"))
    return rows


def _ageing(_: None) -> Preview:
    return [
        (reports.AGE_COLUMNS[name], yen(sum_)) for name, sum_ in reports.ageing_totals(timezone.localdate()).items()
    ]


def _journal_preview(_: None, data: dict[str, Any]) -> Preview:
    labels = {"opening_receivables": "月初の売掛金", "closing_receivables": "月末の売掛金", **dict(Account.choices)}
    rows: list[tuple[str, object]] = [
        (labels[name], yen(sum_)) for name, sum_ in journal.month_summary(data["month"]).items()
    ]
    return [*rows, ("請求書との照合", "売上高・消費税・賦課金は、この月に発行・取消した請求書の合計と一致しています。")]


@admin.register(CustomerAccount)
class CustomerAccountAdmin(StepsAdmin):
    list_display = ["number", "name", "payment_method", "owed"]
    list_filter = [StateFilter]
    search_fields = ["search_text"]
    search_help_text = "お客さま番号、お名前、フリガナ"
    ordering = ["number"]
    fields = readonly_fields = ("number", "name", "payment_method", "owed", "history")

    def get_queryset(self, request: HttpRequest) -> QuerySet[CustomerAccount]:
        own = Transaction.objects.filter(customer=OuterRef("pk")).values("customer")
        return super().get_queryset(request).annotate(yen=Subquery(own.annotate(yen=Sum("amount")).values("yen")))

    @admin.display(description="残高（マイナスはお預かり金）")
    def owed(self, customer: Any) -> str:
        return yen(customer.yen or 0)

    @admin.display(description="取引の履歴")
    def history(self, customer: CustomerAccount) -> str:
        rows = customer.transactions.select_related("undoes").order_by("-on", "-pk")
        return render_to_string("admin/ledger/history.html", {"rows": rows})

    @step(
        "入金を登録",
        form=forms.PaymentForm,
        permission="ledger.record_payment",
        about=_position,
        preview=_payment_preview,
        help="入金ファイルに載らない入金だけを登録してください。ファイルに載る入金は、取込みで記帳されます。",
    )
    def payment(self, request: Any, customer: CustomerAccount, data: dict[str, Any]) -> str:
        key = f"manual:{data.pop('token')}"
        _, is_new = record_payment(key=key, customer=customer, actor=request.user, **data)
        return f"{yen(data['amount'])}の入金を記帳しました。" if is_new else "この入金は記帳済みです。"

    @step(
        "返金を記帳",
        form=forms.RefundForm,
        permission="ledger.refund",
        when=lambda customer: bool(credits([customer.pk])),
        about=_position,
        help="振込は銀行で行い、ここには記帳だけをします。お客さまに返金のお知らせを送ります。",
    )
    def pay_back(self, request: Any, customer: CustomerAccount, data: dict[str, Any]) -> str:
        refund(key=f"refund:{data.pop('token')}", customer=customer, actor=request.user, **data)
        return f"{yen(data['amount'])}の返金を記帳しました。"

    @step(
        "債権を譲渡",
        form=forms.AssignmentForm,
        permission="ledger.write_off",
        when=lambda customer: open_debts().filter(customer=customer, due_on__lt=timezone.localdate()).exists(),
        about=_position,
        help="支払期日を過ぎた未収金をすべて譲渡し、お客さまに通知書を送ります。",
    )
    def assign(self, request: Any, customer: CustomerAccount, data: dict[str, Any]) -> str:
        rows = assign_debts(customer=customer, on=timezone.localdate(), actor=request.user, **data)
        return f"{len(rows)}件、{yen(-sum(row.amount for row in rows))}の債権を譲渡しました。"

    @step(
        "償却済みの債権に充当",
        permission="ledger.write_off",
        when=lambda customer: to_recover().filter(pk=customer.pk).exists(),
        about=_position,
        help="お預かり金を償却済みの債権に充て、償却債権取立益として記帳します。",
    )
    def recovery(self, request: Any, customer: CustomerAccount, data: dict[str, Any]) -> str:
        return f"{yen(recover(customer=customer, on=timezone.localdate(), actor=request.user))}を充当しました。"

    @step(
        "年齢表を出力", on_list=True, permission=_VIEW, about=_ageing, help="未収金を、支払期日からの日数で分けます。"
    )
    def ageing(self, request: Any, _: None, data: dict[str, Any]) -> HttpResponseBase:
        today = timezone.localdate()
        return table_download(f"ageing-{today}.xlsx", list(reports.AGEING_COLUMNS.values()), reports.ageing_rows(today))

    @step("月次の仕訳を出力", on_list=True, permission=_VIEW, form=forms.JournalForm, preview=_journal_preview)
    def monthly_journal(self, request: Any, _: None, data: dict[str, Any]) -> HttpResponseBase:
        month, detail = data["month"], data["detail"]
        journal.month_summary(month)
        rows = journal.journal_rows(month, detail=detail, japanese=True)
        return table_download(f"journal-{month}.csv", list(journal.journal_columns(detail=detail).values()), rows)


class EntryInline(ReadOnlyInline):
    model = Entry
    show_change_link = False

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(_VIEW)


def _interest(row: Transaction) -> Preview:
    if row.invoice is None:
        return []
    accrued = interest_on(row.invoice, payments_on([row.invoice.pk])[row.invoice.pk], until=timezone.localdate())
    return [("請求書", row.invoice.number), ("支払期日", jdate(row.due_on)), ("今日までの延滞利息", yen(accrued))]


def _can_waive(row: Transaction) -> bool:
    invoice = row.invoice if row.amount > 0 and row.kind in (Kind.INVOICE, Kind.TAKEN_OVER) else None
    return invoice is not None and invoice.live and not InterestWaiver.objects.filter(invoice=invoice).exists()


@admin.register(Transaction)
class TransactionAdmin(StepsAdmin):
    list_display = ["on", "customer", "kind", "reference", "amount_yen", "remaining_yen"]
    list_filter = ["kind", "method", "on"]
    list_select_related = ["customer"]
    search_fields = ["customer__search_text", "=invoice__number"]
    search_help_text = "お客さま番号、お名前、フリガナ、請求書番号"
    ordering = ["-pk"]
    inlines = [EntryInline]
    fields = readonly_fields = (
        "account", "kind", "on", "amount_yen", "remaining_yen", "invoice", "undoes", "method", "reference", "reason",
        "actor", "recorded_at", "settlements",
    )  # fmt: skip

    @admin.display(description="お客さま")
    def account(self, row: Transaction) -> str:
        url = reverse("admin:ledger_customeraccount_change", args=[row.customer_id])
        return format_html('<a href="{}">{}</a>', url, row.customer)

    @admin.display(description="金額")
    def amount_yen(self, row: Transaction) -> str:
        return yen(row.amount)

    @admin.display(description="未消込額")
    def remaining_yen(self, row: Transaction) -> str:
        return yen(row.remaining)

    @admin.display(description="消込")
    def settlements(self, row: Transaction) -> str:
        rows = Settlement.objects.filter(Q(debt=row) | Q(credit=row)).select_related("debt", "credit").order_by("pk")
        pairs = [(each, each.credit if each.debt_id == row.pk else each.debt) for each in rows]
        return render_to_string("admin/ledger/settlements.html", {"pairs": pairs})

    @step(
        "取り消す",
        form=ReasonForm,
        permission="ledger.record_payment",
        when=lambda row: row.kind in (Kind.PAYMENT, Kind.REFUND) and not row.undone_by.exists(),
        help="反対の取引を記帳します。この入金で支払済みになっていた請求は、未収に戻ります。",
    )
    def undo(self, request: Any, row: Transaction, data: dict[str, Any]) -> str:
        _, is_new = reverse_payment(key=row.key, on=timezone.localdate(), actor=request.user, **data)
        return "取り消しました。" if is_new else "すでに取り消されています。"

    @step("貸倒償却", form=forms.WriteOffForm, permission="ledger.write_off", when=lambda row: row.remaining > 0)
    def bad_debt(self, request: Any, row: Transaction, data: dict[str, Any]) -> str:
        write_off(debt=row, on=timezone.localdate(), actor=request.user, **data)
        return f"{yen(data['amount'])}を償却しました。"

    @step(
        "未収金に戻す",
        form=ReasonForm,
        permission="ledger.write_off",
        when=lambda row: standing_write_offs().filter(pk=row.pk).exists(),
        help="誤って償却した債権や、譲受人から買い戻した債権を、未収金に戻します。",
    )
    def take_back(self, request: Any, row: Transaction, data: dict[str, Any]) -> str:
        reinstated = reinstate(closing=row, on=timezone.localdate(), actor=request.user, **data)
        return f"{yen(reinstated.amount)}を未収金に戻しました。"

    @step(
        "延滞利息を免除",
        form=ReasonForm,
        permission="ledger.waive_interest",
        when=_can_waive,
        about=_interest,
        help="この請求書の延滞利息を請求しません。請求済みの延滞利息は、次回の請求書でお返しします。",
    )
    def waive(self, request: Any, row: Transaction, data: dict[str, Any]) -> str:
        if row.invoice is None:
            raise Refused("延滞利息がかかるのは請求書だけです。")
        waive_interest(invoice=row.invoice, on=timezone.localdate(), actor=request.user, **data)
        return "延滞利息を免除しました。"
