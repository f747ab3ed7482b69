"""Work to do is a row. A message only names rows, and may arrive twice or never: the sweep finds what is left."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, TypeVar

from celery import current_app
from django.db import transaction
from django.db.models import QuerySet
from django.utils.module_loading import import_string
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)
T = TypeVar("T")

_holding = ContextVar("holding", default=False)

SWEEP_LIMIT = 50_000
SWEEP_AGAIN_AFTER = timedelta(minutes=10)


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def has_workers() -> bool:
    """Whether tasks go to Celery workers, rather than running in the calling process."""
    return not current_app.conf.task_always_eager


@contextmanager
def holding_messages() -> Iterator[None]:
    """Send no messages: the caller will do the queued work itself."""
    token = _holding.set(True)
    try:
        yield
    finally:
        _holding.reset(token)


def dispatch(task: Any, ids: Iterable[int], *, size: int = 50) -> None:
    """Once the current transaction commits, call `task(ids)` for each batch of `size` row ids.

    A module that its own task imports names the task by its dotted path.
    """
    pending = list(ids)
    # On Redis 0 is served first: a password reset does not wait behind a month of invoices.
    priority = 0 if len(pending) <= size else 6

    def send() -> None:
        try:
            for batch in batches(pending, size):
                (import_string(task) if isinstance(task, str) else task).apply_async([batch], priority=priority)
        except OperationalError:
            logger.warning("The broker is unreachable; the sweep will send %s again", task)

    if pending and not _holding.get():
        transaction.on_commit(send)


def claim_overdue(undone: QuerySet[Any], now: datetime) -> list[int]:
    """The ids of undone rows whose `retry_at` has come. It is put off, so a long queue is not sent every minute."""
    with transaction.atomic():
        due = undone.filter(retry_at__lte=now).select_for_update(skip_locked=True, of=["self"]).order_by("pk")
        ids = list(due.values_list("pk", flat=True)[:SWEEP_LIMIT])
        for batch in batches(ids, 5000):
            undone.model.objects.filter(pk__in=batch).update(retry_at=now + SWEEP_AGAIN_AFTER)
    return ids
