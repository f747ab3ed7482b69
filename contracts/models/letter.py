from django.db import models

from accounts.models import Document
from contracts.models.contract import Contract


class Letter(models.Model):
    """A document that staff must print and post."""

    contract = models.ForeignKey(Contract, models.PROTECT, "letters", verbose_name="契約")
    document = models.OneToOneField(Document, models.PROTECT, related_name="letter", verbose_name="書面")
    queued_on = models.DateField("作成日")
    posted_on = models.DateField("投函日", null=True, blank=True, db_index=True)

    class Meta:
        verbose_name = verbose_name_plural = "郵送する通知"

    def __str__(self) -> str:
        return self.document.title
