"""A revision of terms or prices: the announcement, each customer's notice, objections, and the document after."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import User
from common.days import DAY
from common.errors import Refused
from common.filters import jdate
from common.work import dispatch
from contracts.ending.end_dates import EndingQuote, end_date_for, set_end
from contracts.locking import check_in_force, check_reason, lock
from contracts.models import Contract, EndReason, PlanPeriod, Revision, RevisionNotice
from contracts.notices.sending import Rows, notify
from contracts.notices.wording import plan_text, price_text
from contracts.status import plan_on
from contracts.terms import Book, all_books, get_book


def repriced_plans(book: Book, day: date) -> list[str]:
    return [code for code, plan in book.plans.items() if any(version.start == day for version in plan.prices[1:])]


def unannounced_prices(today: date) -> list[tuple[Book, date]]:
    """Coming price versions of books in use that no revision has told the customers about."""
    announced = set(
        Revision.objects.filter(kind=Revision.Kind.PRICES, withdrawn_on=None).values_list("terms", "effective_on")
    )
    coming = {
        (book.code, version.start)
        for book in all_books().values()
        for plan in book.plans.values()
        for version in plan.prices[1:]
        if version.start and version.start >= today
    }
    in_force = Contract.objects.in_force(today)
    return [(get_book(code), day) for code, day in sorted(coming - announced) if in_force.filter(terms=code).exists()]


def draft_revision(*, terms: str, kind: str, title: str, summary: str, effective_on: date, today: date) -> Revision:
    """An unsaved revision whose date leaves customers the time that the book gives them."""
    check_reason(summary)
    book = get_book(terms)
    plans = repriced_plans(book, effective_on) if kind == Revision.Kind.PRICES else list(book.plans)
    revision = Revision(
        terms=terms, kind=kind, title=title, summary=summary, plans=plans, effective_on=effective_on, announced_on=today
    )
    rule = book.revision
    if revision.is_refused_ahead:
        days_ahead = (rule.price_objection_days_before or 0) + 1
    elif rule.objection_days and rule.objection_from == "notice":
        days_ahead = rule.objection_days + 1
    else:
        days_ahead = int(rule.posted_ahead)
    if effective_on < (earliest := today + timedelta(days=days_ahead)):
        raise Refused("実施日が早すぎます。今日告知する場合の実施は、", clause=revision.clause, possible_from=earliest)
    if not plans:
        raise Refused(f"{book.name}に{jdate(effective_on)}からの料金がありません。先に約款ファイルへ追加してください。")
    if Revision.objects.filter(terms=terms, kind=kind, effective_on=effective_on, withdrawn_on=None).exists():
        raise Refused(f"{jdate(effective_on)}からの{revision.get_kind_display()}は告知済みです。")
    return revision


def affected_contracts(revision: Revision) -> list[int]:
    """Those that will hold one of the revised plans on or after its day."""
    day = revision.effective_on
    contracts = Contract.objects.in_force(day).filter(terms=revision.terms)
    periods = PlanPeriod.objects.filter(contract__in=contracts).order_by("start")
    on_the_day, later = {}, set()
    for contract_id, start, plan in periods.values_list("contract", "start", "plan"):
        if start <= day:
            on_the_day[contract_id] = plan
        elif plan in revision.plans:
            later.add(contract_id)
    return sorted(later | {contract_id for contract_id, plan in on_the_day.items() if plan in revision.plans})


@transaction.atomic
def announce_revision(
    *, terms: str, kind: str, title: str, summary: str, effective_on: date, today: date, actor: User
) -> Revision:
    revision = draft_revision(
        terms=terms, kind=kind, title=title, summary=summary, effective_on=effective_on, today=today
    )
    revision.announced_by = actor
    revision.save()
    add_notices(revision)
    dispatch("contracts.tasks.send_revision_notices", revision.notices.values_list("pk", flat=True))
    return revision


def add_notices(revision: Revision) -> None:
    """Also for contracts that were concluded, or took up the plan, after the announcement."""
    known = set(revision.notices.values_list("contract", flat=True))
    new = (RevisionNotice(revision=revision, contract_id=pk) for pk in affected_contracts(revision) if pk not in known)
    RevisionNotice.objects.bulk_create(new, batch_size=1000, ignore_conflicts=True)


def unsent_notices() -> QuerySet[RevisionNotice]:
    return RevisionNotice.objects.filter(
        notified_on=None, closed_on=None, revision__finished_on=None, revision__withdrawn_on=None
    )


def _lock_notice(notice: RevisionNotice) -> None:
    lock(notice.contract)
    notice.refresh_from_db(fields=["notified_on", "object_until", "objected_on", "closed_on"])
    notice.revision.refresh_from_db(fields=["withdrawn_on", "withdrawn_reason"])


@transaction.atomic
def send_notice(*, notice: RevisionNotice, today: date) -> bool:
    """The explanation before the change, once. It opens the objection window."""
    _lock_notice(notice)
    contract, revision = notice.contract, notice.revision
    if notice.notified_on or notice.closed_on or revision.withdrawn_on:
        return False
    if contract.has_ended(max(today, revision.effective_on)):
        return False
    notice.notified_on, notice.object_until = today, last_day_to_object(revision, today)
    notice.save()
    how = ""
    if notice.object_until:
        how = (
            f"この変更に同意されない場合は、{jdate(notice.object_until)}までにマイページか窓口へお申し出いただくと、"
            + (f"{jdate(notice.ends_on)}をもって、" if notice.ends_on else "")
            + "解約手数料なしでご契約を終了できます。お申し出がなければ、変更後の条件でご契約が続きます。"
        )
    notify(
        contract=contract, kind="revision_notice", today=today, actor=revision.announced_by, clause=revision.clause,
        title=f"{revision.get_kind_display()}のご案内（{revision.title}）",
        lead=f"{jdate(revision.effective_on)}から、ご契約の条件を次のとおり変更します。",
        summary=f"{jdate(revision.effective_on)}からの「{revision.title}」を通知しました。",
        rows=_changed_items(notice), notes=[revision.summary, how],
    )  # fmt: skip
    return True


def last_day_to_object(revision: Revision, notified_on: date) -> date | None:
    rule = revision.book.revision
    if revision.is_refused_ahead:
        deadline = revision.effective_on - timedelta(days=rule.price_objection_days_before or 0)
        # Someone who is told only after the deadline may refuse for as long as leaving in time is possible.
        return deadline if notified_on < deadline else revision.effective_on - DAY
    if not rule.objection_days:
        return None
    opens = notified_on if rule.objection_from == "notice" else max(notified_on, revision.effective_on)
    return opens + timedelta(days=rule.objection_days)


def _changed_items(notice: RevisionNotice) -> Rows:
    revision, day = notice.revision, notice.revision.effective_on
    rows = [("変更の件名", revision.title), ("実施日", jdate(day))]
    if revision.kind == Revision.Kind.PRICES:
        book, held = revision.book, plan_on(notice.contract, day)
        held = held if held.plan in revision.plans else plan_on(notice.contract, date.max)
        rows += [
            ("プラン", plan_text(book, held)),
            ("変更前の料金（税込）", price_text(book, held, day - DAY)),
            ("変更後の料金（税込）", price_text(book, held, day)),
        ]
    return rows


def end_by_objection(notice: RevisionNotice, *, today: date, end: date | None, received_on: date | None) -> date:
    """The day on which an objection would end the contract. Refuses one that cannot be taken."""
    contract, revision = notice.contract, notice.revision
    check_in_force(contract, today)
    if revision.withdrawn_on:
        raise Refused(f"この変更は、{jdate(revision.withdrawn_on)}に取り下げました。")
    if notice.object_until is None:
        raise Refused("この約款には、変更への異議による解約の定めがありません。", clause=revision.clause)
    if (received_on or today) > notice.object_until:
        raise Refused(f"異議のお申し出の期限（{jdate(notice.object_until)}）を過ぎています。", clause=revision.clause)
    if notice.objected_on:
        raise Refused(f"この変更への異議は、{jdate(notice.objected_on)}に受け付け済みです。")
    if contract.supply_end:
        day = min(contract.supply_end, notice.ends_on or end or contract.supply_end)
    elif wanted := notice.ends_on or end:
        day = wanted
    else:
        raise Refused("終了日を指定してください。")
    return end_date_for(contract, day, today=today, received_on=received_on)


@transaction.atomic
def object_to_revision(
    *,
    notice: RevisionNotice,
    today: date,
    actor: User | None,
    end: date | None = None,
    note: str = "",
    received_on: date | None = None,
) -> EndingQuote:
    """End the contract with no fee, on `end` unless the book fixes the day. An ending already set becomes free."""
    _lock_notice(notice)
    contract, revision = notice.contract, notice.revision
    day = end_by_objection(notice, today=today, end=end, received_on=received_on)
    switching = contract.end_reason == EndReason.SWITCH_OUT and day == contract.supply_end
    notice.objected_on = received_on or today
    notice.save()
    return set_end(
        contract=contract, end=day, reason=EndReason.TERMS_OBJECTION, today=today, actor=actor, note=note,
        clause=revision.clause, disconnect=not switching, remark=f"「{revision.title}」への異議によるものです。",
    )  # fmt: skip


@transaction.atomic
def close_notice(*, notice: RevisionNotice, today: date) -> bool:
    """The document after the change, once, unless the contract ended first. False if none was sent."""
    _lock_notice(notice)
    contract, revision = notice.contract, notice.revision
    if notice.closed_on or revision.withdrawn_on or today < revision.effective_on:
        return False
    notice.closed_on = today
    notice.save()
    if contract.has_ended(today):
        return False
    still_open = notice.object_until and notice.object_until >= today and not notice.objected_on
    notify(
        contract=contract, kind="revision_applied", today=today, actor=None, clause=revision.clause, pdf=True,
        title=f"{revision.get_kind_display()}のお知らせ（{revision.title}）",
        lead=f"{jdate(revision.effective_on)}から、ご契約の条件を次のとおり変更しました。",
        summary=f"{jdate(revision.effective_on)}から「{revision.title}」を適用しました。",
        rows=_changed_items(notice),
        notes=[
            revision.summary,
            f"{jdate(notice.object_until)}までは、異議を申し出て手数料なしで解約できます。" if still_open else "",
        ],
    )  # fmt: skip
    return True


@transaction.atomic
def withdraw_revision(*, revision: Revision, today: date, reason: str) -> None:
    """Before its day. Those who were told of it are told again, with the reason."""
    check_reason(reason)
    revision.refresh_from_db(from_queryset=Revision.objects.select_for_update(no_key=True))
    if revision.withdrawn_on:
        raise Refused("この改定は取下げ済みです。")
    if today >= revision.effective_on:
        raise Refused("実施日を迎えた改定は取り下げられません。元に戻す改定を告知してください。")
    if revision.kind == Revision.Kind.PRICES and repriced_plans(revision.book, revision.effective_on):
        # Bills follow the book, so customers would be charged the prices that they were told are off.
        raise Refused(f"先に約款ファイルから、{jdate(revision.effective_on)}からの料金を削除してください。")
    revision.withdrawn_on, revision.withdrawn_reason = today, reason
    revision.save(update_fields=["withdrawn_on", "withdrawn_reason"])
    revision.notices.update(object_until=None)
    dispatch("contracts.tasks.send_withdrawals", revision.notices.values_list("pk", flat=True))


def unsent_withdrawals() -> QuerySet[RevisionNotice]:
    return RevisionNotice.objects.filter(closed_on=None, revision__withdrawn_on__isnull=False)


@transaction.atomic
def send_withdrawal(*, notice: RevisionNotice, today: date) -> bool:
    """Once, to a customer who was told of the revision. An ending by objection stands unless they take it back."""
    _lock_notice(notice)
    contract, revision = notice.contract, notice.revision
    if notice.closed_on:
        return False
    notice.closed_on, notice.object_until = today, None
    notice.save()
    if not notice.notified_on or contract.has_ended(today):
        return False
    objected = "お申し出いただいた解約は有効です。ご契約を続ける場合は、終了日より前に窓口へご連絡ください。"
    notify(
        contract=contract, kind="revision_withdrawn", today=today, actor=None, clause=revision.clause,
        title=f"{revision.get_kind_display()}の取りやめのお知らせ（{revision.title}）",
        lead=f"{jdate(revision.effective_on)}からとご案内した変更は、取りやめました。ご契約の条件は変わりません。",
        summary=f"「{revision.title}」の取下げを通知しました。",
        notes=[revision.withdrawn_reason, objected if notice.objected_on else ""],
    )  # fmt: skip
    return True
