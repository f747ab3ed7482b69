from django.core.validators import RegexValidator
from django.db import models

from common.areas import AREAS

NUMBER_PATTERN = r"^(0[1-9]|10)[0-9]{20}$"


class SupplyPoint(models.Model):
    number = models.CharField(
        "供給地点特定番号",
        max_length=22,
        unique=True,
        validators=[RegexValidator(NUMBER_PATTERN, "01〜10で始まる22桁の数字を入力してください。")],
    )
    area = models.CharField("エリア", max_length=10, choices=AREAS)
    reading_group = models.CharField("基準検針日", max_length=10, blank=True)
    postal_code = models.CharField("郵便番号", max_length=8, blank=True)
    address = models.CharField("需要場所", max_length=255, blank=True)
    loss_corrected = models.BooleanField(
        "異電圧計量",
        default=False,
        help_text="供給電圧と異なる電圧で計量している地点です。約款に定めがあれば、使用量を損失率で修正します。",
    )

    class Meta:
        verbose_name = verbose_name_plural = "供給地点"

    def __str__(self) -> str:
        return self.number


class ReadingDate(models.Model):
    area = models.CharField("エリア", max_length=10, choices=AREAS)
    group = models.CharField("基準検針日", max_length=10)
    bill_month = models.CharField("月分", max_length=7, help_text="例: 2025-07")
    reading_date = models.DateField("検針日")

    class Meta:
        verbose_name = verbose_name_plural = "検針日程"
        constraints = [
            models.UniqueConstraint(fields=["area", "group", "bill_month"], name="one_reading_a_month"),
        ]

    def __str__(self) -> str:
        return f"{AREAS.get(self.area, self.area)} {self.group} {self.bill_month}"
