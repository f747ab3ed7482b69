"""Work to do is a row. A message only names rows, and may arrive twice or never: the sweep finds what is left."""

import logging
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)
T = TypeVar("T")


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def has_workers() -> bool:
    """Whether tasks go to Celery workers, rather than running in the calling process."""
    return not current_app.conf.task_always_eager


def dispatch(task: Any, ids: Iterable[int], *, size: int = 50) -> None:
    """Once the current transaction commits, call `task(ids)` for each batch of `size` row ids."""
    pending = list(ids)

    def send() -> None:
        try:
            for batch in batches(pending, size):
                task.delay(batch)
        except OperationalError:
            logger.warning("The broker is unreachable; the sweep will send %s again", task)

    if pending:
        transaction.on_commit(send)
