import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("meters", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("terms", models.CharField(max_length=50, verbose_name="約款")),
                ("contracted_on", models.DateField(blank=True, null=True, verbose_name="契約成立日")),
                ("supply_start", models.DateField(verbose_name="供給開始日")),
                (
                    "start_confirmed",
                    models.BooleanField(
                        default=True,
                        help_text="送配電事業者の手続きが済むまでは予定日で、請求しません。",
                        verbose_name="開始日確定",
                    ),
                ),
                ("bill_from", models.DateField(verbose_name="このシステムで請求する最初の日")),
                (
                    "holder_since",
                    models.DateField(
                        blank=True,
                        help_text="この日より前の使用量は、現在の名義人には表示しません。",
                        null=True,
                        verbose_name="名義の承継日",
                    ),
                ),
                ("supply_end", models.DateField(blank=True, null=True, verbose_name="終了日")),
                (
                    "end_reason",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("move_out", "転居"),
                            ("switch_out", "他社への切替え"),
                            ("customer_request", "お客さまのお申し出"),
                            ("terms_objection", "約款・料金の変更への異議"),
                            ("cooling_off", "クーリング・オフ"),
                            ("terminated", "当社からの解約"),
                        ],
                        max_length=20,
                        verbose_name="終了の理由",
                    ),
                ),
                ("voided", models.BooleanField(default=False, verbose_name="供給開始前に取消")),
                ("cancellation_fee_waived", models.BooleanField(default=False, verbose_name="解約手数料を免除")),
                (
                    "free_of_charge",
                    models.BooleanField(default=False, verbose_name="料金を請求しない（クーリング・オフ）"),
                ),
                (
                    "fuel_instead",
                    models.BooleanField(default=False, verbose_name="電源調達調整費に代えて燃料費調整額を適用"),
                ),
                ("fuel_series", models.CharField(blank=True, max_length=50, verbose_name="燃料費調整単価の系列")),
                ("paper_statement", models.BooleanField(default=False, verbose_name="紙の明細を郵送")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="meters.supplypoint",
                        verbose_name="供給地点",
                    ),
                ),
            ],
            options={
                "verbose_name": "契約",
                "verbose_name_plural": "契約",
            },
        ),
        migrations.CreateModel(
            name="ContractEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("on", models.DateField(verbose_name="日付")),
                ("kind", models.CharField(max_length=40, verbose_name="種類")),
                ("summary", models.TextField(verbose_name="内容")),
                ("reason", models.TextField(blank=True, verbose_name="理由")),
                ("clause", models.CharField(blank=True, max_length=100, verbose_name="約款の条項")),
                ("recorded_at", models.DateTimeField(auto_now_add=True, verbose_name="記録日時")),
                (
                    "actor",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="担当",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="accounts.document",
                        verbose_name="書面",
                    ),
                ),
            ],
            options={
                "verbose_name": "契約の経過",
                "verbose_name_plural": "契約の経過",
                "ordering": ["-on", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="LevyReduction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("ratio", models.DecimalField(decimal_places=2, max_digits=3, verbose_name="減免の割合")),
                ("from_month", models.CharField(max_length=7, verbose_name="最初の月分")),
                ("to_month", models.CharField(max_length=7, verbose_name="最後の月分")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="levy_reductions",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "再エネ賦課金の減免",
                "verbose_name_plural": "再エネ賦課金の減免",
            },
        ),
        migrations.CreateModel(
            name="PlanPeriod",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField(verbose_name="適用開始日")),
                ("plan", models.CharField(max_length=50, verbose_name="プラン")),
                (
                    "size",
                    models.DecimalField(
                        blank=True, decimal_places=1, max_digits=4, null=True, verbose_name="契約の大きさ（A・kVA・kW）"
                    ),
                ),
                ("power_factor", models.PositiveSmallIntegerField(default=85, verbose_name="力率（%）")),
                ("addons", models.JSONField(blank=True, default=list, verbose_name="付帯メニュー")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plans",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "プランの履歴",
                "verbose_name_plural": "プランの履歴",
                "ordering": ["start"],
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("stopped_on", models.DateField(blank=True, null=True, verbose_name="停止日")),
                ("resumed_on", models.DateField(blank=True, null=True, verbose_name="再開日")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="suspensions",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "供給停止",
                "verbose_name_plural": "供給停止",
            },
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("end_reason", ""), ("supply_end", None)),
                    models.Q(
                        ("supply_end__gte", models.F("supply_start")), models.Q(("end_reason", ""), _negated=True)
                    ),
                    _connector="OR",
                ),
                name="contract_ends_after_its_start_with_a_reason",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("bill_from__gte", models.F("supply_start"))), name="contract_billed_from_its_start"
            ),
        ),
        migrations.AddConstraint(
            model_name="levyreduction",
            constraint=models.UniqueConstraint(fields=("contract", "from_month"), name="one_levy_reduction_a_year"),
        ),
        migrations.AddConstraint(
            model_name="levyreduction",
            constraint=models.CheckConstraint(
                condition=models.Q(("ratio__gt", 0), ("ratio__lte", 1)), name="levy_ratio_is_a_share"
            ),
        ),
        migrations.AddConstraint(
            model_name="planperiod",
            constraint=models.UniqueConstraint(fields=("contract", "start"), name="one_plan_a_day"),
        ),
    ]
