import logging

from celery import shared_task
from django.utils import timezone

from common.hooks import hook_modules
from operations.daily_work import run_daily

logger = logging.getLogger(__name__)


@shared_task
def daily() -> None:
    if failures := run_daily(timezone.localdate()).failures:
        logger.error("%d parts of the daily work failed; run `daily` to see them", len(failures))


@shared_task
def sweep() -> None:
    for module in hook_modules("sweep"):
        module.run()
