import uuid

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
            name="Application",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("unverified", "メール確認待ち"),
                            ("received", "審査待ち"),
                            ("accepted", "承諾"),
                            ("refused", "お断り"),
                            ("withdrawn", "取下げ"),
                            ("lapsed", "無効（期限切れ）"),
                            ("cooled_off", "クーリング・オフ"),
                        ],
                        db_index=True,
                        max_length=12,
                        verbose_name="状態",
                    ),
                ),
                (
                    "channel",
                    models.CharField(
                        choices=[("web", "ウェブ"), ("paper", "申込書"), ("telephone", "電話"), ("visit", "訪問")],
                        max_length=10,
                        verbose_name="受付方法",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("switch", "他社からの切替え"), ("move_in", "引越し先での開始")],
                        max_length=10,
                        verbose_name="区分",
                    ),
                ),
                ("applied_on", models.DateField(verbose_name="申込日")),
                (
                    "lapses_on",
                    models.DateField(blank=True, null=True, verbose_name="手続きが終わらなければ無効になる日"),
                ),
                ("agent", models.CharField(blank=True, max_length=300, verbose_name="媒介事業者")),
                ("terms", models.CharField(max_length=50, verbose_name="約款")),
                ("terms_version", models.CharField(max_length=100, verbose_name="約款の版")),
                ("plan", models.CharField(max_length=50, verbose_name="プラン")),
                (
                    "size",
                    models.DecimalField(
                        blank=True, decimal_places=1, max_digits=4, null=True, verbose_name="契約の大きさ"
                    ),
                ),
                (
                    "breaker_amperes",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="主開閉器の定格電流（A）"),
                ),
                (
                    "wiring",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("single_100", "単相2線式 100V"),
                            ("single_200", "単相2線式 200V"),
                            ("single_three_wire", "単相3線式 100/200V"),
                            ("three_phase", "三相3線式 200V"),
                        ],
                        max_length=20,
                        verbose_name="供給方式",
                    ),
                ),
                ("add_ons", models.JSONField(blank=True, default=list, verbose_name="付帯メニュー")),
                ("annual_kwh", models.PositiveIntegerField(blank=True, null=True, verbose_name="年間使用量（kWh）")),
                (
                    "other_kw",
                    models.DecimalField(
                        blank=True, decimal_places=1, max_digits=4, null=True, verbose_name="同じ場所のほかの契約（kW）"
                    ),
                ),
                ("already_supplied", models.BooleanField(default=False, verbose_name="エリア内で低圧の契約あり")),
                ("membership", models.CharField(blank=True, max_length=200, verbose_name="所属・組合員番号")),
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
                (
                    "supply_point",
                    models.CharField(blank=True, db_index=True, max_length=22, verbose_name="供給地点特定番号"),
                ),
                ("postal_code", models.CharField(max_length=8, verbose_name="郵便番号")),
                ("address", models.CharField(max_length=200, verbose_name="ご使用場所")),
                ("planned_start", models.DateField(verbose_name="供給開始の予定日")),
                ("previous_retailer", models.CharField(blank=True, max_length=100, verbose_name="現在の電力会社")),
                (
                    "previous_number",
                    models.CharField(blank=True, max_length=40, verbose_name="現在の電力会社のお客さま番号"),
                ),
                ("previous_holder", models.CharField(blank=True, max_length=100, verbose_name="現在のご契約名義")),
                ("name", models.CharField(max_length=100, verbose_name="お名前")),
                ("name_kana", models.CharField(blank=True, max_length=150, verbose_name="フリガナ")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="メールアドレス")),
                ("phone", models.CharField(blank=True, max_length=30, verbose_name="電話番号")),
                ("mail_postal_code", models.CharField(blank=True, max_length=8, verbose_name="郵送先の郵便番号")),
                ("mail_address", models.CharField(blank=True, max_length=200, verbose_name="郵送先の住所")),
                (
                    "payment_method",
                    models.CharField(
                        choices=[
                            ("transfer", "銀行振込"),
                            ("debit", "口座振替"),
                            ("card", "クレジットカード"),
                            ("slip", "コンビニ払込票"),
                        ],
                        max_length=10,
                        verbose_name="お支払い方法",
                    ),
                ),
                ("paper_statement", models.BooleanField(default=False, verbose_name="紙の明細を希望")),
                ("medical_equipment", models.BooleanField(default=False, verbose_name="在宅医療機器を使用")),
                ("search_text", models.TextField(blank=True, editable=False)),
                ("consents", models.JSONField(default=dict, verbose_name="同意の内容")),
                ("consented_at", models.DateTimeField(verbose_name="同意日時")),
                ("conditions", models.JSONField(default=list, verbose_name="説明した供給条件")),
                ("document_received_on", models.DateField(blank=True, null=True, verbose_name="書面の受領日")),
                (
                    "contract",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="application",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="applications",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
                (
                    "moving_from",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="引越し元の契約",
                    ),
                ),
            ],
            options={
                "verbose_name": "申込み",
                "verbose_name_plural": "申込み",
            },
        ),
        migrations.CreateModel(
            name="ApplicationEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("on", models.DateField(verbose_name="日付")),
                ("summary", models.TextField(verbose_name="内容")),
                ("reason", models.TextField(blank=True, verbose_name="理由")),
                ("clause", models.CharField(blank=True, max_length=100, verbose_name="約款の条項")),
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
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="application.application",
                        verbose_name="申込み",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.document",
                        verbose_name="書面",
                    ),
                ),
            ],
            options={
                "verbose_name": "申込みの経過",
                "verbose_name_plural": "申込みの経過",
                "ordering": ["pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="application",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("status", "accepted"), _negated=True), ("contract__isnull", False), _connector="OR"
                ),
                name="accepted_application_has_a_contract",
            ),
        ),
    ]
