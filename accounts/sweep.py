"""Sends again the PDFs and mail whose message was lost, or whose wait after a failure is over."""

from django.utils import timezone

from accounts.documents import dispatch_documents
from accounts.models import Document
from accounts.outbox import dispatch_mail, sendable
from common.work import claim_overdue


def run() -> None:
    now = timezone.now()
    dispatch_documents(claim_overdue(Document.objects.filter(sha256=""), now))
    dispatch_mail(claim_overdue(sendable(), now))
