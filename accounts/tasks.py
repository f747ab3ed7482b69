from celery import shared_task

from accounts import documents, outbox
from accounts.models import Mail


@shared_task
def render_documents(ids: list[int]) -> None:
    documents.store_documents(ids)
    outbox.send_mail(list(Mail.objects.filter(document__in=ids).values_list("pk", flat=True)))


@shared_task
def send_mail(ids: list[int]) -> None:
    outbox.send_mail(ids)
