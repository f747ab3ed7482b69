import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("contracts", "0001_initial"),
        ("ledger", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="PayingCustomer",
            fields=[],
            options={
                "verbose_name": "お客さまのお支払い方法",
                "verbose_name_plural": "お客さまのお支払い方法",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("accounts.customer",),
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("transfer", "銀行振込"),
                            ("debit", "口座振替"),
                            ("card", "クレジットカード"),
                            ("slip", "コンビニ払込票"),
                        ],
                        max_length=10,
                        verbose_name="方法",
                    ),
                ),
                ("collect_on", models.DateField(verbose_name="振替日・課金日")),
                ("made_on", models.DateField(verbose_name="作成日")),
                ("count", models.PositiveIntegerField(verbose_name="件数")),
                ("total", models.BigIntegerField(verbose_name="合計金額")),
                (
                    "header",
                    models.JSONField(
                        default=dict, editable=False, help_text="The consignor as it stood, for a debit file."
                    ),
                ),
                ("cancelled", models.BooleanField(default=False, verbose_name="取消")),
            ],
            options={
                "verbose_name": "振替・カードの請求",
                "verbose_name_plural": "振替・カードの請求",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("cancelled", False)),
                        fields=("method", "collect_on"),
                        name="one_batch_a_day",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Card",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("token", models.CharField(max_length=100, verbose_name="トークン")),
                ("active", models.BooleanField(default=True, verbose_name="有効")),
                ("registered_on", models.DateField(verbose_name="受付日")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cards",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
            ],
            options={
                "verbose_name": "カード（トークン）",
                "verbose_name_plural": "カード（トークン）",
            },
        ),
        migrations.CreateModel(
            name="CollectionSettings",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bank_code", models.CharField(max_length=4, verbose_name="金融機関コード")),
                ("bank_name", models.CharField(max_length=60, verbose_name="金融機関")),
                ("bank_kana", models.CharField(editable=False, max_length=60)),
                ("branch_code", models.CharField(max_length=3, verbose_name="支店コード")),
                ("branch_name", models.CharField(max_length=60, verbose_name="支店")),
                ("branch_kana", models.CharField(editable=False, max_length=60)),
                (
                    "account_kind",
                    models.CharField(choices=[("1", "普通"), ("2", "当座")], max_length=1, verbose_name="預金種目"),
                ),
                ("account_number", models.CharField(max_length=7, verbose_name="口座番号")),
                ("holder", models.CharField(max_length=100, verbose_name="口座名義")),
                ("consignor_code", models.CharField(blank=True, max_length=10, verbose_name="口座振替の委託者コード")),
                ("slip_issuer_code", models.CharField(blank=True, max_length=6, verbose_name="払込票の企業コード")),
                ("slip_agency", models.CharField(blank=True, max_length=60, verbose_name="払込票の収納代行会社")),
                (
                    "slip_valid_days",
                    models.PositiveSmallIntegerField(default=20, verbose_name="払込票が支払期日の後も使える日数"),
                ),
            ],
            options={
                "verbose_name": "収納の設定",
                "verbose_name_plural": "収納の設定",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_collection_settings")],
            },
        ),
        migrations.CreateModel(
            name="Mandate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bank_code", models.CharField(max_length=4, verbose_name="金融機関コード")),
                ("bank_name", models.CharField(max_length=60, verbose_name="金融機関")),
                ("bank_kana", models.CharField(editable=False, max_length=60)),
                ("branch_code", models.CharField(max_length=3, verbose_name="支店コード")),
                ("branch_name", models.CharField(max_length=60, verbose_name="支店")),
                ("branch_kana", models.CharField(editable=False, max_length=60)),
                (
                    "account_kind",
                    models.CharField(choices=[("1", "普通"), ("2", "当座")], max_length=1, verbose_name="預金種目"),
                ),
                ("account_number", models.CharField(max_length=7, verbose_name="口座番号")),
                ("holder", models.CharField(max_length=100, verbose_name="口座名義")),
                (
                    "status",
                    models.CharField(
                        choices=[("pending", "金融機関の確認待ち"), ("active", "有効"), ("ended", "終了")],
                        db_index=True,
                        default="pending",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("registered_on", models.DateField(verbose_name="受付日")),
                ("ended_reason", models.CharField(blank=True, max_length=500, verbose_name="終了の理由")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mandates",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
            ],
            options={
                "verbose_name": "振替口座",
                "verbose_name_plural": "振替口座",
            },
        ),
        migrations.CreateModel(
            name="PaymentRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("transfer", "銀行振込"),
                            ("debit", "口座振替"),
                            ("card", "クレジットカード"),
                            ("slip", "コンビニ払込票"),
                        ],
                        max_length=10,
                        verbose_name="方法",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="金額")),
                ("collect_on", models.DateField(verbose_name="振替日・課金日・支払期日")),
                ("reference", models.CharField(blank=True, max_length=20, verbose_name="ファイル上の顧客番号")),
                ("new_code", models.CharField(blank=True, max_length=1, verbose_name="新規コード")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "結果待ち"),
                            ("paid", "入金済み"),
                            ("failed", "不能"),
                            ("closed", "取消・失効"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("outcome", models.CharField(blank=True, max_length=500, verbose_name="結果")),
                ("slip_wanted", models.BooleanField(default=False, verbose_name="払込票の発行待ち")),
                (
                    "batch",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="collection.batch",
                        verbose_name="請求データ",
                    ),
                ),
                (
                    "card",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="collection.card",
                        verbose_name="カード",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payment_requests",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "debts",
                    models.ManyToManyField(
                        related_name="payment_requests", to="ledger.transaction", verbose_name="対象の請求"
                    ),
                ),
                (
                    "mandate",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="collection.mandate",
                        verbose_name="振替口座",
                    ),
                ),
            ],
            options={
                "verbose_name": "収納の依頼と結果",
                "verbose_name_plural": "収納の依頼と結果",
            },
        ),
        migrations.CreateModel(
            name="PrintRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("made_on", models.DateField(verbose_name="作成日")),
                ("envelopes", models.PositiveIntegerField(verbose_name="封筒の数")),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="print_run",
                        to="accounts.document",
                        verbose_name="PDF",
                    ),
                ),
            ],
            options={
                "verbose_name": "郵送用の印刷データ",
                "verbose_name_plural": "郵送用の印刷データ",
            },
        ),
        migrations.CreateModel(
            name="PaperItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="paper_item",
                        to="accounts.document",
                        verbose_name="書面",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="collection.printrun",
                        verbose_name="印刷データ",
                    ),
                ),
            ],
            options={
                "verbose_name": "郵送する書面",
                "verbose_name_plural": "郵送する書面",
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(editable=False, max_length=64)),
                ("occurrence", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("01", "振込入金通知"),
                            ("03", "入出金取引明細"),
                            ("table", "入金の表"),
                            ("debit", "口座振替"),
                            ("card", "クレジットカード"),
                            ("slip", "コンビニ収納"),
                        ],
                        max_length=10,
                        verbose_name="経路",
                    ),
                ),
                ("file", models.CharField(blank=True, max_length=255, verbose_name="ファイル")),
                ("reference", models.CharField(blank=True, max_length=200, verbose_name="照会番号など")),
                ("paid_on", models.DateField(db_index=True, verbose_name="入金日")),
                (
                    "amount",
                    models.BigIntegerField(help_text="銀行による取消はマイナスで表示します。", verbose_name="金額"),
                ),
                (
                    "payer_code",
                    models.CharField(blank=True, max_length=200, verbose_name="振込依頼人コード・お客さま番号"),
                ),
                ("payer_name", models.CharField(blank=True, max_length=200, verbose_name="振込依頼人名など")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "要確認"),
                            ("booked", "記帳済み"),
                            ("cancelled", "取消"),
                            ("dismissed", "対象外"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="確認が必要な理由・経緯")),
                (
                    "reports",
                    models.JSONField(
                        default=list, editable=False, help_text="The stages that the agency has reported."
                    ),
                ),
                ("bookings", models.PositiveIntegerField(default=0, editable=False)),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="receipts",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="receipts",
                        to="collection.paymentrequest",
                        verbose_name="依頼",
                    ),
                ),
            ],
            options={
                "verbose_name": "入金の明細",
                "verbose_name_plural": "入金の明細",
            },
        ),
        migrations.CreateModel(
            name="Slip",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("barcode", models.CharField(max_length=44, unique=True, verbose_name="バーコード")),
                ("issued_on", models.DateField(verbose_name="発行日")),
                ("last_day", models.DateField(verbose_name="取扱期限")),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="slip",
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
                        to="collection.slip",
                        verbose_name="再発行前の払込票",
                    ),
                ),
                (
                    "request",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="slip",
                        to="collection.paymentrequest",
                        verbose_name="依頼",
                    ),
                ),
            ],
            options={
                "verbose_name": "コンビニ払込票",
                "verbose_name_plural": "コンビニ払込票",
            },
        ),
        migrations.AddConstraint(
            model_name="card",
            constraint=models.UniqueConstraint(
                condition=models.Q(("active", True)), fields=("customer",), name="one_active_card"
            ),
        ),
        migrations.AddConstraint(
            model_name="mandate",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "ended"), _negated=True),
                fields=("customer", "status"),
                name="one_mandate_in_each_state",
            ),
        ),
        migrations.AddIndex(
            model_name="paymentrequest",
            index=models.Index(fields=["status", "method"], name="collection__status_0c2092_idx"),
        ),
        migrations.AddConstraint(
            model_name="paymentrequest",
            constraint=models.UniqueConstraint(fields=("batch", "customer"), name="one_request_a_batch"),
        ),
        migrations.AddConstraint(
            model_name="paymentrequest",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="a_request_asks_for_something"
            ),
        ),
        migrations.AddConstraint(
            model_name="receipt",
            constraint=models.UniqueConstraint(fields=("fingerprint", "occurrence"), name="a_receipt_is_kept_once"),
        ),
        migrations.AddConstraint(
            model_name="receipt",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("status", "booked"), _negated=True),
                    models.Q(("amount__gt", 0), ("bookings__gt", 0), ("customer__isnull", False)),
                    _connector="OR",
                ),
                name="a_booked_receipt_has_a_customer",
            ),
        ),
    ]
