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
            name="Letter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("queued_on", models.DateField(verbose_name="作成日")),
                ("posted_on", models.DateField(blank=True, db_index=True, null=True, verbose_name="投函日")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letters",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letter",
                        to="accounts.document",
                        verbose_name="書面",
                    ),
                ),
            ],
            options={
                "verbose_name": "郵送する通知",
                "verbose_name_plural": "郵送する通知",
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
            name="PlanChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("review", "確認待ち"),
                            ("grid", "アンペア変更の工事待ち"),
                            ("agreed", "適用日待ち"),
                            ("applied", "適用済み"),
                            ("withdrawn", "取りやめ"),
                        ],
                        db_index=True,
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("asked_on", models.DateField(verbose_name="受付日")),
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
                ("reason", models.TextField(blank=True, verbose_name="理由")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plan_changes",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "プラン・容量の変更",
                "verbose_name_plural": "プラン・容量の変更",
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
            name="Renewal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("renews_on", models.DateField(verbose_name="更新日")),
                ("explained_on", models.DateField(blank=True, null=True, verbose_name="事前の説明")),
                ("documented_on", models.DateField(blank=True, null=True, verbose_name="更新後の書面")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="renewals",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "契約の更新",
                "verbose_name_plural": "契約の更新",
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("terms", models.CharField(max_length=50, verbose_name="約款")),
                (
                    "kind",
                    models.CharField(
                        choices=[("terms", "約款の変更"), ("prices", "料金の改定")], max_length=10, verbose_name="種類"
                    ),
                ),
                ("title", models.CharField(max_length=100, verbose_name="件名")),
                ("summary", models.TextField(verbose_name="変更の内容")),
                ("plans", models.JSONField(default=list, verbose_name="対象のプラン")),
                ("effective_on", models.DateField(verbose_name="実施日")),
                ("announced_on", models.DateField(verbose_name="告知日")),
                ("finished_on", models.DateField(blank=True, null=True, verbose_name="手続きの完了日")),
                ("withdrawn_on", models.DateField(blank=True, null=True, verbose_name="取下げ日")),
                ("withdrawn_reason", models.TextField(blank=True, verbose_name="取下げの理由")),
                (
                    "announced_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="担当",
                    ),
                ),
            ],
            options={
                "verbose_name": "約款・料金の改定",
                "verbose_name_plural": "約款・料金の改定",
            },
        ),
        migrations.CreateModel(
            name="RevisionNotice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("notified_on", models.DateField(blank=True, null=True, verbose_name="通知日")),
                ("object_until", models.DateField(blank=True, null=True, verbose_name="異議の期限")),
                ("objected_on", models.DateField(blank=True, null=True, verbose_name="異議の受付日")),
                ("closed_on", models.DateField(blank=True, null=True, verbose_name="手続きの完了日")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revision_notices",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "revision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="contracts.revision",
                        verbose_name="改定",
                    ),
                ),
            ],
            options={
                "verbose_name": "改定の通知",
                "verbose_name_plural": "改定の通知",
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("ground", models.CharField(max_length=30, verbose_name="事由")),
                ("ground_label", models.CharField(max_length=200, verbose_name="事由")),
                ("clause", models.CharField(blank=True, max_length=100, verbose_name="約款の条項")),
                ("reason", models.TextField(blank=True, verbose_name="経緯")),
                ("opened_on", models.DateField(blank=True, null=True, verbose_name="通知日")),
                ("allowed_from", models.DateField(blank=True, null=True, verbose_name="実施できる最初の日")),
                ("decided_on", models.DateField(blank=True, null=True, verbose_name="決定日")),
                ("withdrawn_on", models.DateField(blank=True, null=True, verbose_name="取りやめた日")),
                ("stopped_on", models.DateField(blank=True, null=True, verbose_name="停止日")),
                ("cured_on", models.DateField(blank=True, null=True, verbose_name="事由の解消日")),
                ("resume_asked_on", models.DateField(blank=True, null=True, verbose_name="再開の依頼日")),
                ("resumed_on", models.DateField(blank=True, null=True, verbose_name="再開日")),
                ("lapsed_on", models.DateField(blank=True, null=True, verbose_name="停止のまま契約が終了した日")),
                (
                    "approved_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="2人目の承認者",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="suspensions",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="決定した担当",
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.document",
                        verbose_name="通知の書面",
                    ),
                ),
            ],
            options={
                "verbose_name": "供給停止",
                "verbose_name_plural": "供給停止",
            },
        ),
        migrations.CreateModel(
            name="Termination",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("ground", models.CharField(max_length=30, verbose_name="事由")),
                ("ground_label", models.CharField(max_length=200, verbose_name="事由")),
                ("clause", models.CharField(blank=True, max_length=100, verbose_name="約款の条項")),
                ("reason", models.TextField(blank=True, verbose_name="経緯")),
                ("opened_on", models.DateField(blank=True, null=True, verbose_name="通知日")),
                ("allowed_from", models.DateField(blank=True, null=True, verbose_name="実施できる最初の日")),
                ("decided_on", models.DateField(blank=True, null=True, verbose_name="決定日")),
                ("withdrawn_on", models.DateField(blank=True, null=True, verbose_name="取りやめた日")),
                (
                    "approved_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="2人目の承認者",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="terminations",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="決定した担当",
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.document",
                        verbose_name="通知の書面",
                    ),
                ),
            ],
            options={
                "verbose_name": "当社からの解約",
                "verbose_name_plural": "当社からの解約",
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
            model_name="planchange",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["review", "grid", "agreed"])),
                fields=("contract",),
                name="one_open_plan_change",
            ),
        ),
        migrations.AddConstraint(
            model_name="planperiod",
            constraint=models.UniqueConstraint(fields=("contract", "start"), name="one_plan_a_day"),
        ),
        migrations.AddConstraint(
            model_name="renewal",
            constraint=models.UniqueConstraint(fields=("contract", "renews_on"), name="one_renewal_a_day"),
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.UniqueConstraint(
                condition=models.Q(("withdrawn_on", None)),
                fields=("terms", "kind", "effective_on"),
                name="one_revision_a_day",
            ),
        ),
        migrations.AddConstraint(
            model_name="revisionnotice",
            constraint=models.UniqueConstraint(fields=("revision", "contract"), name="one_notice_of_a_revision"),
        ),
        migrations.AddConstraint(
            model_name="suspension",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("resumed_on", None),
                    models.Q(("resumed_on__gte", models.F("stopped_on")), ("stopped_on__isnull", False)),
                    _connector="OR",
                ),
                name="resumed_after_stopped",
            ),
        ),
        migrations.AddConstraint(
            model_name="termination",
            constraint=models.UniqueConstraint(
                condition=models.Q(("decided_on", None), ("withdrawn_on", None)),
                fields=("contract", "ground"),
                name="one_open_termination_a_ground",
            ),
        ),
    ]
