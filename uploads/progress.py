"""How far a worker is. It goes through the cache, as the import's own transaction shows nothing until it ends."""

import logging
import time

from django.core.cache import cache
from redis import RedisError

logger = logging.getLogger(__name__)
_LIFE_SECONDS = 300


class ProgressWriter:
    def __init__(self, upload_id: int) -> None:
        self.key = _key(upload_id)
        self.written_at = float("-inf")

    def __call__(self, done: int, total: int | None) -> None:
        if time.monotonic() - self.written_at >= 1:
            self._write((done, total))

    def clear(self) -> None:
        self._write(None)

    def _write(self, progress: tuple[int, int | None] | None) -> None:
        self.written_at = time.monotonic()
        try:
            cache.set(self.key, progress, _LIFE_SECONDS)
        except RedisError:
            logger.warning("The cache is unreachable; the import goes on without showing its progress")


def progress_of(upload_id: int) -> tuple[int, int | None] | None:
    """Items done and, if known, their total. None unless a worker has reported in the last five minutes."""
    try:
        return cache.get(_key(upload_id))
    except RedisError:
        return None


def _key(upload_id: int) -> str:
    return f"upload-progress-{upload_id}"
