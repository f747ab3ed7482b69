import logging

from celery import shared_task
from django.utils import timezone

from common.hooks import hook_modules
from operations.daily_work import run_scheduled

logger = logging.getLogger(__name__)


@shared_task
def daily() -> None:
    run_scheduled(timezone.now())


@shared_task
def sweep() -> None:
    for module in hook_modules("sweep"):
        try:
            module.run()
        except Exception:
            logger.exception("The sweep of %s failed", module.__package__)
