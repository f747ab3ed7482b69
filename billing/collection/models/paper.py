from django.db import models

from accounts.models import Customer, Document
from contracts.models import Contract


class PrintRun(models.Model):
    """One PDF of everything to be posted: for each envelope an address sheet, then what goes behind it."""

    made_on = models.DateField("作成日")
    envelopes = models.PositiveIntegerField("封筒の数")
    document = models.OneToOneField(Document, models.PROTECT, related_name="print_run", verbose_name="PDF")

    class Meta:
        verbose_name = verbose_name_plural = "郵送用の印刷データ"

    def __str__(self) -> str:
        return f"{self.made_on} の印刷データ（{self.envelopes:,}通）"


class PaperItem(models.Model):
    """A document to be posted, once. Until it has a run it is work to do."""

    customer = models.ForeignKey(Customer, models.PROTECT, "+", verbose_name="お客さま")
    contract = models.ForeignKey(Contract, models.PROTECT, "+", verbose_name="契約", null=True, blank=True)
    document = models.OneToOneField(Document, models.PROTECT, related_name="paper_item", verbose_name="書面")
    run = models.ForeignKey(PrintRun, models.PROTECT, "items", verbose_name="印刷データ", null=True, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "郵送する書面"

    def __str__(self) -> str:
        return str(self.document)
