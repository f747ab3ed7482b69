from django.db import models

from contracts.models import Contract


class StartKind(models.TextChoices):
    SWITCH = "switch", "他社からの切替え"
    MOVE_IN = "move_in", "引越し先での開始"


class SupplyStart(models.Model):
    """The way from an accepted application to a confirmed start. The day itself is the contract's `supply_start`."""

    class Status(models.TextChoices):
        TO_ASK = "to_ask", "廃止取次の依頼待ち"
        ASKED = "asked", "廃止取次の回答待ち"
        NG = "ng", "廃止取次NG"
        MATCHING = "matching", "マッチング・再点の回答待ち"
        CONFIRMED = "confirmed", "開始日確定"
        CANCELLED = "cancelled", "取りやめ"

    OPEN = (Status.TO_ASK, Status.ASKED, Status.NG, Status.MATCHING)

    contract = models.OneToOneField(Contract, models.PROTECT, related_name="start", verbose_name="契約")
    kind = models.CharField("区分", max_length=10, choices=StartKind)
    status = models.CharField("状態", max_length=10, choices=Status, db_index=True)
    previous_retailer = models.CharField("現在の電力会社", max_length=100, blank=True)
    previous_number = models.CharField("現在の電力会社のお客さま番号", max_length=40, blank=True)
    previous_holder = models.CharField("現在のご契約名義", max_length=100, blank=True)
    address = models.CharField("廃止取次に記載する住所", max_length=200, blank=True)
    meter_work = models.BooleanField("計量器の工事あり", default=False)
    attempts = models.PositiveSmallIntegerField("廃止取次の回数", default=0)
    asked_on = models.DateField("廃止取次の依頼日", null=True, blank=True)
    ng_reason = models.CharField("NGの理由", max_length=500, blank=True)
    agreed_on = models.DateField("廃止取次OKの日", null=True, blank=True)
    matched_on = models.DateField("マッチング日・再点の受付日", null=True, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = "供給開始の手続き"

    def __str__(self) -> str:
        return f"{self.get_kind_display()}（契約 {self.contract_id}）"

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN
