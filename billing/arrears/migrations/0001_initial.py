import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("contracts", "0001_initial"),
        ("invoicing", "0001_initial"),
        ("ledger", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Debtor",
            fields=[],
            options={
                "verbose_name": "滞納中のお客さま",
                "verbose_name_plural": "滞納中のお客さま",
                "permissions": [("dun", "督促と猶予")],
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("accounts.customer",),
        ),
        migrations.CreateModel(
            name="Pause",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("until", models.DateField(verbose_name="督促を再開する日")),
                ("reason", models.TextField(verbose_name="理由")),
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="arrears_pause",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
            ],
            options={
                "verbose_name": "督促の猶予",
                "verbose_name_plural": "督促の猶予",
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "automatic",
                    models.BooleanField(
                        default=True,
                        help_text="外すと、督促はスタッフが送ったときだけ届きます。",
                        verbose_name="督促を自動で送る",
                    ),
                ),
                (
                    "remind_after_days",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="期日どおりの入金がすべて記帳されるまでの日数より、長くしてください。",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="支払期日から督促までの日数",
                    ),
                ),
                (
                    "days_to_pay",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="期限を過ぎると、供給停止または解約の予告を提案します。供給停止から解約の提案までも、この日数です。",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="督促からお支払いの期限までの日数",
                    ),
                ),
                (
                    "smallest",
                    models.PositiveIntegerField(
                        default=500,
                        help_text="滞納の合計がこれより少ないと、自動の督促も提案もしません。",
                        verbose_name="督促する最低額（円）",
                    ),
                ),
                (
                    "charge_fee",
                    models.BooleanField(default=True, verbose_name="自動の督促で、約款の延滞通知手数料を請求する"),
                ),
            ],
            options={
                "verbose_name": "督促の設定",
                "verbose_name_plural": "督促の設定",
                "default_permissions": ("view", "change"),
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_arrears_policy")],
            },
        ),
        migrations.CreateModel(
            name="Proposal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "step",
                    models.CharField(
                        choices=[("suspension", "供給停止の予告"), ("termination", "解約の予告")],
                        max_length=15,
                        verbose_name="提案",
                    ),
                ),
                ("ground", models.CharField(editable=False, max_length=30)),
                ("ground_label", models.CharField(max_length=200, verbose_name="事由")),
                ("clause", models.CharField(blank=True, max_length=100, verbose_name="約款の条項")),
                ("amount", models.BigIntegerField(verbose_name="督促済みの滞納額")),
                ("proposed_on", models.DateField(verbose_name="提案日")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "承認待ち"),
                            ("approved", "承認・予告済み"),
                            ("declined", "見送り"),
                            ("lapsed", "入金などにより失効"),
                        ],
                        db_index=True,
                        default="open",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("closed_on", models.DateField(blank=True, null=True, verbose_name="承認・見送り・失効の日")),
                (
                    "closed_by",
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
                        related_name="arrears_proposals",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "suspension",
                    models.OneToOneField(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.suspension",
                    ),
                ),
                (
                    "termination",
                    models.OneToOneField(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.termination",
                    ),
                ),
            ],
            options={
                "verbose_name": "供給停止・解約の提案",
                "verbose_name_plural": "供給停止・解約の提案",
                "permissions": [("decide_proposal", "供給停止・解約の予告の承認と見送り")],
                "default_permissions": ("view",),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "open")), fields=("contract",), name="one_open_proposal"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Reminder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sent_on", models.DateField(verbose_name="督促日")),
                ("pay_by", models.DateField(verbose_name="お支払いの期限")),
                ("amount", models.BigIntegerField(verbose_name="金額")),
                ("fee_returned", models.BooleanField(default=False, verbose_name="手数料を取下げ")),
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
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminders",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "debts",
                    models.ManyToManyField(
                        related_name="reminders", to="ledger.transaction", verbose_name="対象の請求"
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminder",
                        to="accounts.document",
                        verbose_name="書面",
                    ),
                ),
                (
                    "fee",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminder",
                        to="invoicing.charge",
                        verbose_name="手数料",
                    ),
                ),
            ],
            options={
                "verbose_name": "督促の記録",
                "verbose_name_plural": "督促の記録",
                "default_permissions": ("view",),
                "constraints": [models.UniqueConstraint(fields=("customer", "sent_on"), name="one_reminder_a_day")],
            },
        ),
    ]
