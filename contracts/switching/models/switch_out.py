from django.db import models
from django.db.models import Q

from contracts.models import Contract


class SwitchOut(models.Model):
    """A 廃止取次 from another retailer, as it arrived. `contract` is ours at that supply point, if there is one."""

    class Status(models.TextChoices):
        RECEIVED = "received", "未回答"
        OK = "ok", "OK・マッチング待ち"
        NG = "ng", "NG"
        MATCHED = "matched", "切替え確定"
        WITHDRAWN = "withdrawn", "取下げ"

    received_on = models.DateField("受信日")
    retailer = models.CharField("切替え先の小売電気事業者", max_length=100)
    supply_point = models.CharField("供給地点特定番号", max_length=22, db_index=True)
    customer_number = models.CharField("お客さま番号", max_length=40)
    holder = models.CharField("契約名義", max_length=100)
    address = models.CharField("住所", max_length=200)
    wanted_on = models.DateField("切替え希望日")
    contract = models.ForeignKey(Contract, models.PROTECT, "switch_outs", verbose_name="契約", null=True, blank=True)
    status = models.CharField("状態", max_length=10, choices=Status, default=Status.RECEIVED, db_index=True)
    answered_on = models.DateField("回答日", null=True, blank=True)
    reason = models.TextField("回答・取下げの理由", blank=True)
    switched_on = models.DateField("切替え日", null=True, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "他社からの廃止取次"
        constraints = [
            models.UniqueConstraint(
                fields=["contract"], condition=Q(status__in=["ok", "matched"]), name="one_agreed_switch_out"
            )
        ]

    def __str__(self) -> str:
        return f"廃止取次 {self.pk}（{self.retailer}）"
