import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SupplyPoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "number",
                    models.CharField(
                        max_length=22,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^(0[1-9]|10)[0-9]{20}$", "01〜10で始まる22桁の数字を入力してください。"
                            )
                        ],
                        verbose_name="供給地点特定番号",
                    ),
                ),
                (
                    "area",
                    models.CharField(
                        choices=[
                            ("hokkaido", "北海道"),
                            ("tohoku", "東北"),
                            ("tokyo", "東京"),
                            ("chubu", "中部"),
                            ("hokuriku", "北陸"),
                            ("kansai", "関西"),
                            ("chugoku", "中国"),
                            ("shikoku", "四国"),
                            ("kyushu", "九州"),
                            ("okinawa", "沖縄"),
                        ],
                        max_length=10,
                        verbose_name="エリア",
                    ),
                ),
                ("reading_group", models.CharField(blank=True, max_length=10, verbose_name="基準検針日")),
                ("postal_code", models.CharField(blank=True, max_length=8, verbose_name="郵便番号")),
                ("address", models.CharField(blank=True, max_length=255, verbose_name="需要場所")),
                (
                    "loss_corrected",
                    models.BooleanField(
                        default=False,
                        help_text="供給電圧と異なる電圧で計量している地点です。約款に定めがあれば、使用量を損失率で修正します。",
                        verbose_name="異電圧計量",
                    ),
                ),
            ],
            options={
                "verbose_name": "供給地点",
                "verbose_name_plural": "供給地点",
            },
        ),
        migrations.CreateModel(
            name="DailyUsage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=22, verbose_name="供給地点特定番号")),
                ("day", models.DateField(verbose_name="日付")),
                ("meter", models.CharField(blank=True, max_length=32, verbose_name="計器識別番号")),
                ("update_number", models.PositiveSmallIntegerField(default=0, verbose_name="更新番号")),
                ("half_hours", models.BinaryField(verbose_name="30分値")),
            ],
            options={
                "verbose_name": "速報使用量",
                "verbose_name_plural": "速報使用量",
                "constraints": [models.UniqueConstraint(fields=("number", "day", "meter"), name="one_day_a_meter")],
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "area",
                    models.CharField(
                        choices=[
                            ("hokkaido", "北海道"),
                            ("tohoku", "東北"),
                            ("tokyo", "東京"),
                            ("chubu", "中部"),
                            ("hokuriku", "北陸"),
                            ("kansai", "関西"),
                            ("chugoku", "中国"),
                            ("shikoku", "四国"),
                            ("kyushu", "九州"),
                            ("okinawa", "沖縄"),
                        ],
                        max_length=10,
                        verbose_name="エリア",
                    ),
                ),
                ("whole_area", models.BooleanField(default=False, verbose_name="エリア全域")),
                ("starts_at", models.DateTimeField(verbose_name="開始日時")),
                ("ends_at", models.DateTimeField(db_index=True, verbose_name="復旧日時")),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("fault", "設備の故障"),
                            ("disaster", "非常変災"),
                            ("safety", "保安上の必要"),
                            ("maintenance", "点検・工事"),
                            ("customer", "お客さまの責めによるもの"),
                        ],
                        max_length=12,
                        verbose_name="原因",
                    ),
                ),
                ("announced_on", models.DateField(blank=True, null=True, verbose_name="予告日")),
                ("note", models.CharField(blank=True, max_length=255, verbose_name="備考")),
                (
                    "cancelled",
                    models.BooleanField(
                        default=False,
                        help_text="誤って登録した停電は、割引の対象から外します。",
                        verbose_name="取消済み",
                    ),
                ),
                (
                    "import_key",
                    models.CharField(
                        blank=True, db_index=True, editable=False, max_length=100, verbose_name="取込時の内容"
                    ),
                ),
                ("changed_at", models.DateTimeField(auto_now=True, verbose_name="最終変更日時")),
            ],
            options={
                "verbose_name": "停電",
                "verbose_name_plural": "停電",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="outage_ends_after_start",
                        violation_error_message="復旧日時は開始日時より後にしてください。",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ReadingDate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "area",
                    models.CharField(
                        choices=[
                            ("hokkaido", "北海道"),
                            ("tohoku", "東北"),
                            ("tokyo", "東京"),
                            ("chubu", "中部"),
                            ("hokuriku", "北陸"),
                            ("kansai", "関西"),
                            ("chugoku", "中国"),
                            ("shikoku", "四国"),
                            ("kyushu", "九州"),
                            ("okinawa", "沖縄"),
                        ],
                        max_length=10,
                        verbose_name="エリア",
                    ),
                ),
                ("group", models.CharField(max_length=10, verbose_name="基準検針日")),
                ("bill_month", models.CharField(help_text="例: 2025-07", max_length=7, verbose_name="月分")),
                ("reading_date", models.DateField(verbose_name="検針日")),
            ],
            options={
                "verbose_name": "検針日程",
                "verbose_name_plural": "検針日程",
                "constraints": [
                    models.UniqueConstraint(fields=("area", "group", "bill_month"), name="one_reading_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="UsageVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=22, verbose_name="供給地点特定番号")),
                ("start", models.DateField(verbose_name="開始日")),
                ("end", models.DateField(help_text="この日は期間に含みません。", verbose_name="検針日")),
                (
                    "source",
                    models.CharField(
                        choices=[("grid", "送配電事業者"), ("table", "表の取込"), ("agreed", "協定")],
                        max_length=6,
                        verbose_name="出所",
                    ),
                ),
                (
                    "kwh",
                    models.DecimalField(
                        blank=True, decimal_places=3, max_digits=12, null=True, verbose_name="使用量 (kWh)"
                    ),
                ),
                (
                    "stated_kwh",
                    models.DecimalField(
                        blank=True, decimal_places=3, max_digits=12, null=True, verbose_name="通知された月間値 (kWh)"
                    ),
                ),
                ("half_hours", models.BinaryField(null=True, verbose_name="30分値")),
                ("missing_half_hours", models.PositiveIntegerField(default=0, verbose_name="30分値の欠測数")),
                ("total_disagrees", models.BooleanField(default=False, verbose_name="月間値と30分値の不一致")),
                ("partial_supply", models.BooleanField(default=False, verbose_name="部分供給")),
                ("power_factor", models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="力率")),
                ("confirmed_on", models.DateField(blank=True, null=True, verbose_name="確定日")),
                ("update_number", models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="更新番号")),
                ("sent_at", models.CharField(blank=True, max_length=14, verbose_name="電文の作成日時")),
                ("test_data", models.BooleanField(default=False, verbose_name="テスト電文")),
                ("file_name", models.CharField(blank=True, max_length=255, verbose_name="ファイル名")),
                ("fingerprint", models.CharField(max_length=32, verbose_name="内容のハッシュ")),
                ("in_force", models.BooleanField(default=True, verbose_name="有効")),
                ("received_at", models.DateTimeField(verbose_name="登録日時")),
                ("changed_at", models.DateTimeField(db_index=True, verbose_name="最終変更日時")),
            ],
            options={
                "verbose_name": "確定使用量",
                "verbose_name_plural": "確定使用量",
                "indexes": [
                    models.Index(fields=["number", "end"], name="usage_by_point"),
                    models.Index(fields=["end"], name="usage_by_end"),
                    models.Index(
                        condition=models.Q(
                            ("in_force", True),
                            models.Q(
                                ("kwh", None), ("missing_half_hours__gt", 0), ("total_disagrees", True), _connector="OR"
                            ),
                        ),
                        fields=["number"],
                        name="usage_with_defects",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("number", "fingerprint"), name="usage_stored_once"),
                    models.CheckConstraint(condition=models.Q(("end__gt", models.F("start"))), name="usage_has_days"),
                    models.CheckConstraint(
                        condition=models.Q(("kwh", None), ("kwh__gte", 0), _connector="OR"), name="usage_not_negative"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AgreedUsage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("previous_month", "前月の使用量による"),
                            ("last_year", "前年同月の使用量による"),
                            ("three_months", "前3月間の使用量による"),
                            ("equipment", "負荷設備の容量と使用時間による"),
                            ("new_meter", "取替後の計量器の計量による"),
                            ("reference_meter", "参考のために取り付けた計量器による"),
                            ("meter_error", "公差をこえる誤差の修正による"),
                        ],
                        max_length=20,
                        verbose_name="算定方法",
                    ),
                ),
                ("working", models.TextField(verbose_name="算定の内訳")),
                ("reason", models.TextField(verbose_name="協定の理由")),
                ("agreed_on", models.DateField(verbose_name="合意日")),
                ("agreed_with", models.CharField(max_length=200, verbose_name="合意の相手と方法")),
                ("withdrawn_reason", models.TextField(blank=True, verbose_name="取消の理由")),
                (
                    "recorded_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="記録者",
                    ),
                ),
                (
                    "version",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="agreement",
                        to="meters.usageversion",
                        verbose_name="使用量",
                    ),
                ),
            ],
            options={
                "verbose_name": "使用量の協定",
                "verbose_name_plural": "使用量の協定",
            },
        ),
        migrations.CreateModel(
            name="OutagePoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=22, verbose_name="供給地点特定番号")),
                ("removed", models.BooleanField(default=False, verbose_name="対象から除外")),
                (
                    "outage",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="points",
                        to="meters.outage",
                        verbose_name="停電",
                    ),
                ),
            ],
            options={
                "verbose_name": "停電した供給地点",
                "verbose_name_plural": "停電した供給地点",
                "constraints": [models.UniqueConstraint(fields=("number", "outage"), name="point_listed_once")],
            },
        ),
    ]
