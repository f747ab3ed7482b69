from django.db import models

from contracts.models.contract import Contract


class Suspension(models.Model):
    """The days from `stopped_on` until `resumed_on` are billed at half the base charge."""

    contract = models.ForeignKey(Contract, models.PROTECT, "suspensions", verbose_name="契約")
    stopped_on = models.DateField("停止日", null=True, blank=True)
    resumed_on = models.DateField("再開日", null=True, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "供給停止"

    def __str__(self) -> str:
        return f"供給停止 {self.pk}"
