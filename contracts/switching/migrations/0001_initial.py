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
    ]
