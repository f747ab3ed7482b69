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
            name="Scan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("started_at", models.DateTimeField()),
                ("last_serial", models.PositiveBigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Cancellation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("serial", models.PositiveBigIntegerField(unique=True, verbose_name="連番")),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="取消番号")),
                ("issued_on", models.DateField(verbose_name="取消日")),
                ("reason", models.TextField(verbose_name="お客さまにお知らせした内容")),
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
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="accounts.document",
                        verbose_name="PDF",
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="invoicing.invoice",
                        verbose_name="取り消した請求書",
                    ),
                ),
            ],
            options={
                "verbose_name": "請求の取消",
                "verbose_name_plural": "請求の取消",
            },
        ),
        migrations.CreateModel(
            name="Carry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.BigIntegerField(verbose_name="差額")),
                ("carried_on", models.DateField(verbose_name="繰越日")),
                ("reason", models.TextField(verbose_name="お客さまにお知らせした内容")),
                ("facts", models.JSONField(editable=False)),
                ("result", models.JSONField(editable=False)),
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
                    "charge",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="carry",
                        to="invoicing.charge",
                        verbose_name="次回の請求に載せる項目",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="carries",
                        to="invoicing.invoice",
                        verbose_name="請求書",
                    ),
                ),
            ],
            options={
                "verbose_name": "差額の繰越",
                "verbose_name_plural": "差額の繰越",
            },
        ),
        migrations.CreateModel(
            name="Flag",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("held", models.BooleanField(default=False, verbose_name="保留")),
                ("difference", models.BigIntegerField(blank=True, null=True, verbose_name="差額")),
                ("reason", models.TextField(verbose_name="変わった点・保留の理由")),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="flag",
                        to="invoicing.invoice",
                        verbose_name="請求書",
                    ),
                ),
            ],
            options={
                "verbose_name": "訂正が必要な請求書",
                "verbose_name_plural": "訂正が必要な請求書",
            },
        ),
        migrations.CreateModel(
            name="SeenInput",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(max_length=20)),
                ("key", models.CharField(max_length=200)),
                ("digest", models.CharField(max_length=32)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("source", "key"), name="one_digest_an_input")],
            },
        ),
    ]
