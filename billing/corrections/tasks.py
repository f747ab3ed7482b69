from celery import shared_task
from django.utils import timezone

from billing.corrections.scanning import scan


@shared_task
def scan_now() -> None:
    scan(timezone.localdate())
