"""Private storage in an S3 bucket."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from s3transfer.exceptions import RetriesExceededError
from storages.backends import s3


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except (BotoCoreError, ClientError, RetriesExceededError) as error:
        raise OSError(f"S3: {error}") from error


class S3Storage(s3.S3Storage):
    """Fails with OSError, as a folder does, so that callers need not know which storage they have."""

    def _open(self, name: str, mode: str = "rb") -> File:
        with _as_os_error():
            file: File = super()._open(name, mode)
            _ = file.file  # The download would otherwise start at the first read, outside this block.
        return file

    def _save(self, name: str, content: File) -> Any:
        with _as_os_error():
            return super()._save(name, content)

    def exists(self, name: str) -> Any:
        with _as_os_error():
            return super().exists(name)

    def listdir(self, name: str) -> Any:
        with _as_os_error():
            return super().listdir(name)
