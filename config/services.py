"""From the URLs of the database, the mail server and the file storage to Django's settings for them."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured


def _scheme(name: str, url: str, allowed: tuple[str, ...]) -> str:
    scheme = url.partition("://")[0]
    if scheme not in allowed:  # The URL itself may hold a password, so it is not shown.
        raise ImproperlyConfigured(f"{name} must start with {' or '.join(f'{each}://' for each in allowed)}")
    return scheme


def database(url: str, data_dir: Path) -> dict[str, Any]:
    if url and _scheme("DATABASE_URL", url, ("postgres", "postgresql", "sqlite")) != "sqlite":
        config: dict[str, Any] = environ.Env.db_url_config(url)
        # Keep-alives at both ends: a machine that vanishes must not hold its locks for the kernel's default two hours.
        # Compiling a query (JIT) takes longer than running any of ours.
        options = {
            "connect_timeout": 10,
            "keepalives_idle": 60,
            "keepalives_interval": 10,
            "options": "-c tcp_keepalives_idle=60 -c tcp_keepalives_interval=10 -c jit=off",
        }
        return {
            "CONN_MAX_AGE": 60,
            "CONN_HEALTH_CHECKS": True,
            **config,
            "OPTIONS": options | config.get("OPTIONS", {}),
        }
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": environ.Env.db_url_config(url)["NAME"] if url else data_dir / "yakkan.sqlite3",
        # SQLite has no row locks. IMMEDIATE takes its one write lock when a transaction begins, which serves for them.
        "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 120, "init_command": "PRAGMA journal_mode=WAL"},
    }


def cache(url: str) -> dict[str, Any]:
    if not url:
        return {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}
    _scheme("REDIS_URL", url, ("redis", "rediss"))
    return {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": url,
        "OPTIONS": {"socket_connect_timeout": 5, "socket_timeout": 5},  # redis-py before 8 would wait for ever.
    }


def mail(url: str) -> dict[str, Any]:
    if not url:
        return {"EMAIL_BACKEND": "common.mail_files.EmlFileBackend"}
    _scheme("EMAIL_URL", url, ("smtp", "smtp+tls", "smtp+ssl", "smtps"))
    config: dict[str, Any] = environ.Env.email_url_config(url)
    return config


def storage(url: str, data_dir: Path) -> dict[str, Any]:
    if not url:
        return {
            "BACKEND": "common.storage.DurableStorage",
            "OPTIONS": {"location": data_dir / "files", "allow_overwrite": True},
        }
    _scheme("YAKKAN_STORAGE_URL", url, ("s3",))
    from botocore.config import Config

    parts = urlsplit(url)
    # botocore's own limits are a minute each and five tries, all while the document's row is locked.
    limits = Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard", "total_max_attempts": 2})
    return {
        "BACKEND": "common.s3_storage.S3Storage",
        "OPTIONS": {"bucket_name": parts.netloc, "location": parts.path.strip("/"), "client_config": limits},
    }
