from celery import shared_task

from uploads.processing import process


@shared_task
def process_uploads(ids: list[int]) -> None:
    for upload_id in ids:
        process(upload_id)
