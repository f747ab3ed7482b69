from django.db import models

from contracts.models.contract import Contract


class Renewal(models.Model):
    """The notices sent about one renewal. The renewal itself follows from the book and needs no row."""

    contract = models.ForeignKey(Contract, models.PROTECT, "renewals", verbose_name="契約")
    renews_on = models.DateField("更新日")
    explained_on = models.DateField("事前の説明", null=True, blank=True)
    documented_on = models.DateField("更新後の書面", null=True, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "契約の更新"
        constraints = [models.UniqueConstraint(fields=["contract", "renews_on"], name="one_renewal_a_day")]

    def __str__(self) -> str:
        return f"{self.renews_on} 更新"
