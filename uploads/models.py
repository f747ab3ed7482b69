from django.conf import settings
from django.db import models

from common.guards import AppendOnly


class Upload(models.Model):
    """A file that staff sent. It is tried first, for a preview, and imported only once they confirm."""

    class Status(models.TextChoices):
        CHECKING = "checking", "確認中"
        PREVIEWED = "previewed", "確定待ち"
        IMPORTING = "importing", "取込中"
        DONE = "done", "取込済み"
        REFUSED = "refused", "取込不可"
        CANCELLED = "cancelled", "取りやめ"

    WORKING = (Status.CHECKING, Status.IMPORTING)

    importer = models.CharField("種類", max_length=40)
    file_name = models.CharField("ファイル名", max_length=255)
    path = models.CharField("保存先", max_length=255)
    size = models.PositiveBigIntegerField("大きさ")
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    sent_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name="送信者")
    sent_at = models.DateTimeField("送信日時")

    status = models.CharField("状態", max_length=10, choices=Status, default=Status.CHECKING, db_index=True)
    queued_at = models.DateTimeField("処理の依頼日時")
    attempts = models.PositiveSmallIntegerField("処理の開始回数", default=0)
    preview = models.JSONField("確認の結果", null=True, blank=True)
    result = models.JSONField("取込の結果", null=True, blank=True)
    refusal = models.TextField("取り込めない理由", blank=True)
    rejected_path = models.CharField("エラーの行の保存先", max_length=255, blank=True)
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name="確定した人", null=True, blank=True
    )
    confirmed_at = models.DateTimeField("確定日時", null=True, blank=True)

    guards = [
        AppendOnly(
            mutable=(
                *("status", "queued_at", "attempts", "preview", "result", "refusal", "rejected_path"),
                *("confirmed_by", "confirmed_at"),
            )
        )
    ]

    class Meta:
        verbose_name = verbose_name_plural = "ファイル取込"

    def __str__(self) -> str:
        return self.file_name
