"""The Celery app. Without REDIS_URL the same tasks run in the calling process."""

import os

from celery import Celery
from celery.schedules import crontab

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

_broker = os.environ.get("REDIS_URL", "")
app = Celery("yakkan", broker=_broker or "memory://")
app.conf.update(
    task_always_eager=not _broker,
    task_eager_propagates=True,
    task_ignore_result=True,
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    timezone="Asia/Tokyo",
    beat_schedule={
        "daily": {"task": "operations.tasks.daily", "schedule": crontab(hour=6, minute=0)},
        "sweep": {"task": "operations.tasks.sweep", "schedule": 60.0},
    },
)
app.set_default()
app.autodiscover_tasks()
