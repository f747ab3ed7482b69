from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from common.areas import AREAS


class Outage(models.Model):
    """A loss or restriction of supply, in a whole area or at the supply points listed in `points`."""

    class Cause(models.TextChoices):
        FAULT = "fault", "設備の故障"
        DISASTER = "disaster", "非常変災"
        SAFETY = "safety", "保安上の必要"
        MAINTENANCE = "maintenance", "点検・工事"
        CUSTOMER = "customer", "お客さまの責めによるもの"

    area = models.CharField("エリア", max_length=10, choices=AREAS)
    whole_area = models.BooleanField("エリア全域", default=False)
    starts_at = models.DateTimeField("開始日時")
    ends_at = models.DateTimeField("復旧日時", db_index=True)
    cause = models.CharField("原因", max_length=12, choices=Cause)
    announced_on = models.DateField("予告日", null=True, blank=True)
    note = models.CharField("備考", max_length=255, blank=True)
    cancelled = models.BooleanField(
        "取消済み", default=False, help_text="誤って登録した停電は、割引の対象から外します。"
    )
    import_key = models.CharField("取込時の内容", max_length=100, blank=True, editable=False, db_index=True)
    changed_at = models.DateTimeField("最終変更日時", auto_now=True)

    class Meta:
        verbose_name = verbose_name_plural = "停電"
        constraints = [
            models.CheckConstraint(
                condition=Q(ends_at__gt=F("starts_at")),
                name="outage_ends_after_start",
                violation_error_message="復旧日時は開始日時より後にしてください。",
            )
        ]

    def __str__(self) -> str:
        return f"{AREAS.get(self.area, '')} {timezone.localtime(self.starts_at):%Y-%m-%d %H:%M} の停電"


class OutagePoint(models.Model):
    outage = models.ForeignKey(Outage, models.CASCADE, related_name="points", verbose_name="停電")
    number = models.CharField("供給地点特定番号", max_length=22)
    removed = models.BooleanField("対象から除外", default=False)

    class Meta:
        verbose_name = verbose_name_plural = "停電した供給地点"
        constraints = [models.UniqueConstraint(fields=["number", "outage"], name="point_listed_once")]

    def __str__(self) -> str:
        return self.number
