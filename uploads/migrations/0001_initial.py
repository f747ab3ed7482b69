import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("importer", models.CharField(max_length=40, verbose_name="種類")),
                ("file_name", models.CharField(max_length=255, verbose_name="ファイル名")),
                ("path", models.CharField(max_length=255, verbose_name="保存先")),
                ("size", models.PositiveBigIntegerField(verbose_name="大きさ")),
                ("sha256", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                ("sent_at", models.DateTimeField(verbose_name="送信日時")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("checking", "確認中"),
                            ("previewed", "確定待ち"),
                            ("importing", "取込中"),
                            ("done", "取込済み"),
                            ("refused", "取込不可"),
                            ("cancelled", "取りやめ"),
                        ],
                        db_index=True,
                        default="checking",
                        max_length=10,
                        verbose_name="状態",
                    ),
                ),
                ("queued_at", models.DateTimeField(verbose_name="処理の依頼日時")),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="処理の開始回数")),
                ("preview", models.JSONField(blank=True, null=True, verbose_name="確認の結果")),
                ("result", models.JSONField(blank=True, null=True, verbose_name="取込の結果")),
                ("refusal", models.TextField(blank=True, verbose_name="取り込めない理由")),
                ("rejected_path", models.CharField(blank=True, max_length=255, verbose_name="エラーの行の保存先")),
                ("confirmed_at", models.DateTimeField(blank=True, null=True, verbose_name="確定日時")),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="確定した人",
                    ),
                ),
                (
                    "sent_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="送信者",
                    ),
                ),
            ],
            options={
                "verbose_name": "ファイル取込",
                "verbose_name_plural": "ファイル取込",
            },
        ),
    ]
