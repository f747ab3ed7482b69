from collections.abc import Iterator
from datetime import date

from django.urls import reverse

from accounts.models import Document
from accounts.outbox import undelivered
from common.hooks import WorkItem


def items(today: date) -> Iterator[WorkItem]:
    mails, documents = reverse("admin:accounts_mail_changelist"), reverse("admin:accounts_document_changelist")
    yield WorkItem("届いていないメール", undelivered().count(), f"{mails}?attention=1", "accounts.view_mail")
    failed = Document.objects.filter(sha256="", attempts__gt=0).count()
    yield WorkItem("作成に失敗したPDF", failed, f"{documents}?attention=1", "accounts.view_document")
