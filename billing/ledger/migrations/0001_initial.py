import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("invoicing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CustomerAccount",
            fields=[],
            options={
                "verbose_name": "お客さま別の残高",
                "verbose_name_plural": "お客さま別の残高",
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("accounts.customer",),
        ),
        migrations.CreateModel(
            name="InterestWaiver",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.TextField(verbose_name="理由")),
                ("recorded_at", models.DateTimeField(auto_now_add=True, verbose_name="日時")),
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
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="interest_waiver",
                        to="invoicing.invoice",
                        verbose_name="請求書",
                    ),
                ),
            ],
            options={
                "verbose_name": "延滞利息の免除",
                "verbose_name_plural": "延滞利息の免除",
            },
        ),
        migrations.CreateModel(
            name="Transaction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(editable=False, max_length=200, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("invoice", "請求"),
                            ("cancellation", "請求の取消"),
                            ("payment", "入金"),
                            ("refund", "返金"),
                            ("reversal", "取消"),
                            ("write_off", "貸倒償却"),
                            ("assignment", "債権譲渡"),
                            ("reinstatement", "債権の復活"),
                            ("handed_over", "承継による引渡し"),
                            ("taken_over", "承継による引受け"),
                        ],
                        max_length=15,
                        verbose_name="種類",
                    ),
                ),
                ("on", models.DateField(db_index=True, verbose_name="取引日")),
                ("amount", models.BigIntegerField(verbose_name="金額")),
                (
                    "remaining",
                    models.BigIntegerField(
                        help_text="金額から消込の合計を引いた額です。プラスは未収、マイナスはお預かり金です。",
                        verbose_name="未消込額",
                    ),
                ),
                (
                    "arose_on",
                    models.DateField(
                        help_text="入金は、この日の古いものから順に充てます。", verbose_name="支払義務の発生日"
                    ),
                ),
                ("due_on", models.DateField(verbose_name="支払期日")),
                (
                    "method",
                    models.CharField(
                        blank=True,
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
                ("reference", models.CharField(blank=True, max_length=200, verbose_name="摘要")),
                ("reason", models.TextField(blank=True, verbose_name="理由")),
                ("recorded_at", models.DateTimeField(auto_now_add=True, verbose_name="記帳日時")),
                (
                    "actor",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="担当",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transactions",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transactions",
                        to="invoicing.invoice",
                        verbose_name="請求書",
                    ),
                ),
                (
                    "undoes",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="undone_by",
                        to="ledger.transaction",
                        verbose_name="元の取引",
                    ),
                ),
            ],
            options={
                "verbose_name": "取引",
                "verbose_name_plural": "取引",
                "permissions": [
                    ("record_payment", "入金の登録と取消"),
                    ("refund", "返金"),
                    ("write_off", "貸倒償却と債権譲渡"),
                    ("waive_interest", "延滞利息の免除"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.BigIntegerField(verbose_name="金額")),
                (
                    "pinned",
                    models.BooleanField(
                        help_text="指定のない消込は、入金の順序が変わるとやり直します。", verbose_name="充当先を指定"
                    ),
                ),
                ("recorded_at", models.DateTimeField(auto_now_add=True, verbose_name="記帳日時")),
                (
                    "credit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settles",
                        to="ledger.transaction",
                        verbose_name="充当元",
                    ),
                ),
                (
                    "debt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settled_by",
                        to="ledger.transaction",
                        verbose_name="充当先",
                    ),
                ),
            ],
            options={
                "verbose_name": "消込",
                "verbose_name_plural": "消込",
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "debit",
                    models.CharField(
                        choices=[
                            ("receivable", "売掛金"),
                            ("cash", "預金"),
                            ("sales", "売上高"),
                            ("levy", "再エネ賦課金"),
                            ("tax", "仮受消費税等"),
                            ("untaxed", "雑収入（不課税）"),
                            ("bad_debt", "貸倒損失"),
                            ("recovered", "償却債権取立益"),
                            ("assigned", "譲渡債権"),
                            ("succession", "承継振替"),
                        ],
                        max_length=12,
                        verbose_name="借方",
                    ),
                ),
                (
                    "credit",
                    models.CharField(
                        choices=[
                            ("receivable", "売掛金"),
                            ("cash", "預金"),
                            ("sales", "売上高"),
                            ("levy", "再エネ賦課金"),
                            ("tax", "仮受消費税等"),
                            ("untaxed", "雑収入（不課税）"),
                            ("bad_debt", "貸倒損失"),
                            ("recovered", "償却債権取立益"),
                            ("assigned", "譲渡債権"),
                            ("succession", "承継振替"),
                        ],
                        max_length=12,
                        verbose_name="貸方",
                    ),
                ),
                ("amount", models.BigIntegerField(verbose_name="金額")),
                (
                    "transaction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="ledger.transaction",
                        verbose_name="取引",
                    ),
                ),
            ],
            options={
                "verbose_name": "仕訳",
                "verbose_name_plural": "仕訳",
            },
        ),
        migrations.AddIndex(
            model_name="transaction",
            index=models.Index(condition=models.Q(("remaining__gt", 0)), fields=["due_on"], name="open_debts"),
        ),
        migrations.AddIndex(
            model_name="transaction",
            index=models.Index(condition=models.Q(("remaining__lt", 0)), fields=["customer"], name="open_credits"),
        ),
        migrations.AddConstraint(
            model_name="transaction",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("remaining__gte", 0), ("remaining__lte", models.F("amount"))),
                    models.Q(("remaining__gte", models.F("amount")), ("remaining__lte", 0)),
                    _connector="OR",
                ),
                name="nothing_is_settled_twice",
            ),
        ),
        migrations.AddConstraint(
            model_name="transaction",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind__in", ["cancellation", "reversal"])), fields=("undoes",), name="undone_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="a_settlement_has_an_amount"
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("amount__gt", 0),
                    (
                        "credit__in",
                        [
                            "receivable",
                            "cash",
                            "sales",
                            "levy",
                            "tax",
                            "untaxed",
                            "bad_debt",
                            "recovered",
                            "assigned",
                            "succession",
                        ],
                    ),
                    (
                        "debit__in",
                        [
                            "receivable",
                            "cash",
                            "sales",
                            "levy",
                            "tax",
                            "untaxed",
                            "bad_debt",
                            "recovered",
                            "assigned",
                            "succession",
                        ],
                    ),
                    models.Q(("debit", models.F("credit")), _negated=True),
                ),
                name="an_entry_moves_money_between_two_accounts",
            ),
        ),
    ]
