import uuid

import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Counter",
            fields=[
                ("name", models.CharField(max_length=30, primary_key=True, serialize=False)),
                ("value", models.PositiveBigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                ("email", models.EmailField(max_length=254, unique=True, verbose_name="メールアドレス")),
                ("name", models.CharField(blank=True, max_length=100, verbose_name="氏名")),
                ("is_staff", models.BooleanField(default=False, verbose_name="スタッフ")),
                ("is_active", models.BooleanField(default=True, verbose_name="有効")),
                ("is_demo", models.BooleanField(default=False, editable=False, verbose_name="デモ用")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="作成日時")),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "ログイン",
                "verbose_name_plural": "ログイン",
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="お客さま番号")),
                ("name", models.CharField(max_length=100, verbose_name="お名前")),
                ("name_kana", models.CharField(blank=True, max_length=150, verbose_name="フリガナ")),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254, verbose_name="メールアドレス")),
                ("phone", models.CharField(blank=True, max_length=30, verbose_name="電話番号")),
                ("postal_code", models.CharField(blank=True, max_length=8, verbose_name="郵便番号")),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="住所")),
                (
                    "payment_method",
                    models.CharField(
                        choices=[
                            ("transfer", "銀行振込"),
                            ("debit", "口座振替"),
                            ("card", "クレジットカード"),
                            ("slip", "コンビニ払込票"),
                        ],
                        default="transfer",
                        max_length=10,
                        verbose_name="お支払い方法",
                    ),
                ),
                (
                    "medical_equipment",
                    models.BooleanField(
                        default=False,
                        help_text="供給停止と解約に、2人目のスタッフの承認が必要になります。",
                        verbose_name="在宅医療機器を使用",
                    ),
                ),
                ("search_text", models.TextField(blank=True, editable=False)),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="customers",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="ログイン",
                    ),
                ),
            ],
            options={
                "verbose_name": "お客さま",
                "verbose_name_plural": "お客さま",
            },
        ),
        migrations.CreateModel(
            name="Consent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=40, verbose_name="種類")),
                ("statement", models.TextField(verbose_name="同意の内容")),
                ("terms", models.CharField(max_length=50, verbose_name="約款")),
                ("terms_version", models.CharField(max_length=100, verbose_name="約款の版")),
                ("channel", models.CharField(max_length=20, verbose_name="受付方法")),
                ("given_at", models.DateTimeField(verbose_name="同意日時")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="consents",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
            ],
            options={
                "verbose_name": "同意の記録",
                "verbose_name_plural": "同意の記録",
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="作成日時")),
                ("attempts", models.PositiveIntegerField(default=0, verbose_name="失敗した回数")),
                ("retry_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="次の試行")),
                ("error", models.TextField(blank=True, verbose_name="エラー")),
                ("kind", models.CharField(max_length=30, verbose_name="種類")),
                ("title", models.CharField(max_length=200, verbose_name="表題")),
                ("path", models.CharField(max_length=200, unique=True, verbose_name="保存先")),
                ("template", models.CharField(blank=True, editable=False, max_length=100)),
                (
                    "context",
                    models.JSONField(
                        default=dict, editable=False, encoder=django.core.serializers.json.DjangoJSONEncoder
                    ),
                ),
                ("sha256", models.CharField(blank=True, max_length=64, verbose_name="SHA-256")),
                ("size", models.PositiveIntegerField(blank=True, null=True, verbose_name="バイト数")),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
            ],
            options={
                "verbose_name": "書面（PDF）",
                "verbose_name_plural": "書面（PDF）",
            },
        ),
        migrations.CreateModel(
            name="Issuer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="事業者名")),
                (
                    "registration_number",
                    models.CharField(
                        max_length=14,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^T[0-9]{13}\\Z", "「T」と13桁の数字で入力してください。"
                            )
                        ],
                        verbose_name="適格請求書発行事業者の登録番号",
                    ),
                ),
                ("address", models.CharField(max_length=200, verbose_name="所在地")),
                ("phone", models.CharField(max_length=30, verbose_name="電話番号")),
                (
                    "email",
                    models.EmailField(
                        help_text="お客さまへのメールの差出人になります。",
                        max_length=254,
                        verbose_name="メールアドレス",
                    ),
                ),
                (
                    "licence_number",
                    models.CharField(blank=True, max_length=20, verbose_name="小売電気事業者の登録番号"),
                ),
                ("office_hours", models.CharField(blank=True, max_length=100, verbose_name="お問い合わせの受付時間")),
                ("terms_url", models.URLField(blank=True, verbose_name="約款を掲載しているページ")),
                (
                    "colour",
                    models.CharField(
                        default="#14596b",
                        max_length=7,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^#[0-9a-fA-F]{6}\\Z", "#14596b の形式で入力してください。"
                            )
                        ],
                        verbose_name="ブランドカラー",
                    ),
                ),
                ("logo", models.BinaryField(blank=True, default=b"", verbose_name="ロゴ（PNG）")),
            ],
            options={
                "verbose_name": "事業者情報",
                "verbose_name_plural": "事業者情報",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_issuer")],
            },
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="作成日時")),
                ("attempts", models.PositiveIntegerField(default=0, verbose_name="失敗した回数")),
                ("retry_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="次の試行")),
                ("error", models.TextField(blank=True, verbose_name="エラー")),
                ("key", models.CharField(editable=False, max_length=200, unique=True)),
                ("message_id", models.UUIDField(default=uuid.uuid4, editable=False, verbose_name="Message-ID")),
                ("to", models.EmailField(blank=True, max_length=254, verbose_name="宛先")),
                ("template", models.CharField(max_length=100, verbose_name="種類")),
                (
                    "context",
                    models.JSONField(
                        default=dict, editable=False, encoder=django.core.serializers.json.DjangoJSONEncoder
                    ),
                ),
                ("attach", models.BooleanField(default=False, verbose_name="書面を添付")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "送信待ち"),
                            ("sent", "送信済み"),
                            ("failed", "送信失敗"),
                            ("no_address", "メールアドレスなし"),
                            ("dismissed", "別の方法で対応済み"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("subject", models.TextField(blank=True, verbose_name="件名")),
                ("body", models.TextField(blank=True, verbose_name="本文")),
                ("sent_at", models.DateTimeField(blank=True, null=True, verbose_name="送信日時")),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mails",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mails",
                        to="accounts.document",
                        verbose_name="書面",
                    ),
                ),
            ],
            options={
                "verbose_name": "メール",
                "verbose_name_plural": "メール",
            },
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("email"), name="user_email_in_any_case"
            ),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(condition=models.Q(("sha256", "")), fields=["retry_at"], name="documents_to_render"),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=models.Index(fields=["status", "retry_at"], name="mail_by_status"),
        ),
    ]
