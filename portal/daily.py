from datetime import date

from django.contrib.sessions.backends.db import SessionStore

from portal.budgets import send_budget_mail


def run(today: date) -> dict[str, int]:
    SessionStore.clear_expired()
    return {"budget mails": send_budget_mail(today=today)}
