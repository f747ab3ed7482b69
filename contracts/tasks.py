from celery import shared_task
from django.utils import timezone

from contracts.revisions import send_notice, unsent_notices


@shared_task
def send_revision_notices(ids: list[int]) -> None:
    for notice in unsent_notices().filter(pk__in=ids).select_related("revision__announced_by", "contract"):
        send_notice(notice=notice, today=timezone.localdate())
