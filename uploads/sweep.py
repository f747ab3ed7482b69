"""Sends again the uploads whose message was lost or whose worker died."""

from datetime import timedelta

from django.utils import timezone

from common.work import dispatch
from uploads.models import Upload
from uploads.progress import progress_of
from uploads.tasks import process_uploads

PATIENCE = timedelta(minutes=2)


def run() -> None:
    waiting = Upload.objects.filter(status__in=Upload.WORKING, queued_at__lt=timezone.now() - PATIENCE)
    ids = waiting.order_by("pk").values_list("pk", flat=True)
    dispatch(process_uploads, [pk for pk in ids if progress_of(pk) is None], size=1)
