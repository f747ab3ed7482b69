import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("contracts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="TermsCopy",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("code", models.CharField(max_length=50)),
                ("data", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="BillRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.CharField(max_length=7, verbose_name="月分")),
                ("today", models.DateField(verbose_name="請求日")),
                ("dry_run", models.BooleanField(default=False, verbose_name="試算")),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="開始日時")),
                (
                    "started_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="担当",
                    ),
                ),
            ],
            options={
                "verbose_name": "請求処理",
                "verbose_name_plural": "請求処理",
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("serial", models.PositiveBigIntegerField(unique=True, verbose_name="連番")),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="請求書番号")),
                (
                    "kind",
                    models.CharField(
                        choices=[("bill", "電気料金"), ("charges", "手数料など")],
                        default="bill",
                        max_length=10,
                        verbose_name="種類",
                    ),
                ),
                ("live", models.BooleanField(default=True, verbose_name="有効")),
                ("bill_month", models.CharField(db_index=True, max_length=7, verbose_name="月分")),
                ("period_start", models.DateField(blank=True, null=True, verbose_name="期間の初日")),
                ("period_end", models.DateField(blank=True, null=True, verbose_name="期間の末日の翌日")),
                ("kwh", models.PositiveIntegerField(blank=True, null=True, verbose_name="使用量（kWh）")),
                ("charge", models.BigIntegerField(verbose_name="電気料金")),
                ("levy", models.BigIntegerField(verbose_name="うち再エネ賦課金")),
                ("untaxed", models.BigIntegerField(default=0, verbose_name="消費税の対象外の額")),
                ("tax", models.BigIntegerField(verbose_name="うち消費税等")),
                ("tax_rate", models.PositiveSmallIntegerField(verbose_name="税率（%）")),
                ("total", models.BigIntegerField(db_index=True, verbose_name="請求額")),
                ("credit_applied", models.BigIntegerField(default=0, verbose_name="お預かり金からの充当")),
                ("published_on", models.DateField(db_index=True, verbose_name="請求日")),
                ("published_at", models.DateTimeField(verbose_name="掲載日時")),
                ("due_on", models.DateField(verbose_name="支払期日")),
                ("by_post", models.BooleanField(default=False, verbose_name="紙の明細を郵送")),
                ("facts", models.JSONField(editable=False)),
                ("result", models.JSONField(editable=False)),
                (
                    "printed",
                    models.JSONField(
                        editable=False, help_text="Copies of both parties' details and the notes on the PDF."
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoice",
                        to="accounts.document",
                        verbose_name="PDF",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="successor",
                        to="invoicing.invoice",
                        verbose_name="訂正前の請求書",
                    ),
                ),
                (
                    "terms",
                    models.ForeignKey(
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="invoicing.termscopy",
                    ),
                ),
            ],
            options={
                "verbose_name": "請求書",
                "verbose_name_plural": "請求書",
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.CharField(max_length=7, verbose_name="月分")),
                ("review_key", models.CharField(max_length=200)),
                ("findings", models.TextField(verbose_name="確認した内容")),
                ("reason", models.TextField(verbose_name="理由")),
                ("released_at", models.DateTimeField(auto_now_add=True, verbose_name="日時")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="releases",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "released_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="担当",
                    ),
                ),
            ],
            options={
                "verbose_name": "保留の解除",
                "verbose_name_plural": "保留の解除",
            },
        ),
        migrations.CreateModel(
            name="Unbilled",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.CharField(max_length=7, verbose_name="月分")),
                (
                    "status",
                    models.CharField(
                        choices=[("held", "保留"), ("waiting", "請求日待ち")], max_length=10, verbose_name="状態"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        choices=[
                            ("not_read", "検針日前"),
                            ("not_yet", "請求日前"),
                            ("no_usage", "使用量が未着"),
                            ("not_provided", "使用量の提供なし"),
                            ("gap", "使用量の期間に抜け"),
                            ("period", "期間の不一致"),
                            ("calendar", "検針日程が未登録"),
                            ("price", "単価・市場価格が不足"),
                            ("review", "使用量の確認が必要"),
                            ("contract", "契約内容の不備"),
                            ("error", "システムエラー"),
                        ],
                        max_length=30,
                        verbose_name="区分",
                    ),
                ),
                ("reason", models.TextField(verbose_name="理由と対処")),
                ("publish_on", models.DateField(blank=True, null=True, verbose_name="請求できる日")),
                ("review_key", models.CharField(blank=True, editable=False, max_length=200)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="unbilled",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "保留・請求日待ち",
                "verbose_name_plural": "保留・請求日待ち",
            },
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(editable=False, max_length=200, unique=True)),
                ("code", models.CharField(max_length=40, verbose_name="種類")),
                ("label", models.CharField(max_length=200, verbose_name="請求書に載せる名称")),
                (
                    "amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="約款の手数料は、請求時の税率で金額が決まります。",
                        null=True,
                        verbose_name="金額（税込）",
                    ),
                ),
                ("levy", models.BigIntegerField(default=0, verbose_name="うち再エネ賦課金")),
                ("taxable", models.BooleanField(default=True, verbose_name="消費税の対象")),
                ("clause", models.CharField(blank=True, max_length=100, verbose_name="約款の条項")),
                ("arose_on", models.DateField(verbose_name="発生日")),
                ("waived_reason", models.TextField(blank=True, verbose_name="免除の理由")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "created_by",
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
                    "invoice",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="invoicing.invoice",
                        verbose_name="請求書",
                    ),
                ),
            ],
            options={
                "verbose_name": "手数料・一時金",
                "verbose_name_plural": "手数料・一時金",
                "indexes": [
                    models.Index(
                        condition=models.Q(("invoice", None), ("waived_reason", "")),
                        fields=["contract"],
                        name="charges_waiting",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RunBatch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_id", models.BigIntegerField()),
                ("last_id", models.BigIntegerField()),
                ("contracts", models.PositiveIntegerField()),
                ("done", models.BooleanField(default=False)),
                ("retry_at", models.DateTimeField()),
                ("issued", models.PositiveIntegerField(default=0)),
                ("issued_yen", models.BigIntegerField(default=0)),
                ("issued_kwh", models.BigIntegerField(default=0)),
                ("already", models.PositiveIntegerField(default=0)),
                ("waiting", models.PositiveIntegerField(default=0)),
                ("waiting_priced", models.PositiveIntegerField(default=0)),
                ("waiting_kwh", models.BigIntegerField(default=0)),
                ("waiting_yen", models.BigIntegerField(default=0)),
                ("held", models.PositiveIntegerField(default=0)),
                (
                    "left",
                    models.JSONField(
                        default=list, help_text="[contract id, supply point, status, code, reason] of each not issued."
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="batches", to="invoicing.billrun"
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(condition=models.Q(("done", False)), fields=["retry_at"], name="batches_to_bill")
                ],
            },
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(
                condition=models.Q(("by_post", True), ("live", True)), fields=["document"], name="invoices_by_post"
            ),
        ),
        migrations.AddConstraint(
            model_name="invoice",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "bill"), ("live", True)),
                fields=("contract", "bill_month"),
                name="one_live_bill_a_month",
            ),
        ),
        migrations.AddConstraint(
            model_name="invoice",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "charges"), ("period_end", None), ("period_start", None)),
                    models.Q(
                        ("kind", "bill"),
                        ("period_end__gt", models.F("period_start")),
                        ("period_end__isnull", False),
                        ("period_start__isnull", False),
                    ),
                    _connector="OR",
                ),
                name="a_bill_has_a_period",
            ),
        ),
        migrations.AddIndex(
            model_name="unbilled",
            index=models.Index(fields=["status", "code"], name="invoicing_u_status_46fd48_idx"),
        ),
        migrations.AddConstraint(
            model_name="unbilled",
            constraint=models.UniqueConstraint(fields=("contract", "month"), name="one_reason_a_month"),
        ),
    ]
