import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SupplyStart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("switch", "他社からの切替え"), ("move_in", "引越し先での開始")],
                        max_length=10,
                        verbose_name="区分",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("to_ask", "廃止取次の依頼待ち"),
                            ("asked", "廃止取次の回答待ち"),
                            ("ng", "廃止取次NG"),
                            ("matching", "マッチング・再点の回答待ち"),
                            ("confirmed", "開始日確定"),
                            ("cancelled", "取りやめ"),
                        ],
                        db_index=True,
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("previous_retailer", models.CharField(blank=True, max_length=100, verbose_name="現在の電力会社")),
                (
                    "previous_number",
                    models.CharField(blank=True, max_length=40, verbose_name="現在の電力会社のお客さま番号"),
                ),
                ("previous_holder", models.CharField(blank=True, max_length=100, verbose_name="現在のご契約名義")),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="廃止取次に記載する住所")),
                ("meter_work", models.BooleanField(default=False, verbose_name="計量器の工事あり")),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="廃止取次の回数")),
                ("asked_on", models.DateField(blank=True, null=True, verbose_name="廃止取次の依頼日")),
                ("ng_reason", models.CharField(blank=True, max_length=500, verbose_name="NGの理由")),
                ("agreed_on", models.DateField(blank=True, null=True, verbose_name="廃止取次OKの日")),
                ("matched_on", models.DateField(blank=True, null=True, verbose_name="マッチング日・再点の受付日")),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="start",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "供給開始の手続き",
                "verbose_name_plural": "供給開始の手続き",
            },
        ),
        migrations.CreateModel(
            name="GridRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("start", "供給開始"),
                            ("stop", "供給停止"),
                            ("resume", "供給再開"),
                            ("end", "廃止"),
                            ("ampere", "アンペア変更"),
                        ],
                        max_length=10,
                        verbose_name="種別",
                    ),
                ),
                ("wanted_on", models.DateField(verbose_name="希望日")),
                (
                    "amperes",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="変更後の契約電流（A）"),
                ),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="連絡事項")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "未提出"),
                            ("sent", "回答待ち"),
                            ("done", "完了"),
                            ("rejected", "不可"),
                            ("withdrawn", "取下げ"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("raised_on", models.DateField(verbose_name="起票日")),
                ("sent_on", models.DateField(blank=True, null=True, verbose_name="提出日")),
                ("answered_on", models.DateField(blank=True, null=True, verbose_name="回答日")),
                ("effective_on", models.DateField(blank=True, null=True, verbose_name="実施日")),
                ("answer", models.CharField(blank=True, max_length=500, verbose_name="回答の内容")),
                (
                    "needs_follow_up",
                    models.BooleanField(
                        default=False,
                        help_text="不可の回答を受けた依頼と、提出後に取り下げた依頼です。",
                        verbose_name="要対応",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="grid_requests",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "raised_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="起票者",
                    ),
                ),
            ],
            options={
                "verbose_name": "送配電事業者への依頼",
                "verbose_name_plural": "送配電事業者への依頼",
                "indexes": [models.Index(fields=["status", "wanted_on"], name="grid_requests_by_status")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["waiting", "sent"])),
                        fields=("contract", "kind"),
                        name="one_open_grid_request",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("status", "done"), _negated=True),
                            ("effective_on__isnull", False),
                            _connector="OR",
                        ),
                        name="done_grid_request_has_its_day",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="SwitchOut",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("received_on", models.DateField(verbose_name="受信日")),
                ("retailer", models.CharField(max_length=100, verbose_name="切替え先の小売電気事業者")),
                ("supply_point", models.CharField(db_index=True, max_length=22, verbose_name="供給地点特定番号")),
                ("customer_number", models.CharField(max_length=40, verbose_name="お客さま番号")),
                ("holder", models.CharField(max_length=100, verbose_name="契約名義")),
                ("address", models.CharField(max_length=200, verbose_name="住所")),
                ("wanted_on", models.DateField(verbose_name="切替え希望日")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("received", "未回答"),
                            ("ok", "OK・マッチング待ち"),
                            ("ng", "NG"),
                            ("matched", "切替え確定"),
                            ("withdrawn", "取下げ"),
                        ],
                        db_index=True,
                        default="received",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("answered_on", models.DateField(blank=True, null=True, verbose_name="回答日")),
                ("reason", models.TextField(blank=True, verbose_name="回答・取下げの理由")),
                ("switched_on", models.DateField(blank=True, null=True, verbose_name="切替え日")),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="switch_outs",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "他社からの廃止取次",
                "verbose_name_plural": "他社からの廃止取次",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["ok", "matched"])),
                        fields=("contract",),
                        name="one_agreed_switch_out",
                    )
                ],
            },
        ),
    ]
