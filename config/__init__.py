"""Settings from the environment, URLs, the Celery app and its schedule."""

from config.celery import app as celery_app

__all__ = ["celery_app"]
