import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("contracts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Budget",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("yen", models.PositiveIntegerField(verbose_name="予算")),
                ("told_for", models.CharField(blank=True, max_length=7, verbose_name="お知らせ済みの月分")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="budgets",
                        to="contracts.contract",
                        verbose_name="契約",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="budgets",
                        to="accounts.customer",
                        verbose_name="お客さま",
                    ),
                ),
            ],
            options={
                "verbose_name": "予算のお知らせ",
                "verbose_name_plural": "予算のお知らせ",
                "constraints": [models.UniqueConstraint(fields=("contract", "customer"), name="one_budget_a_holder")],
            },
        ),
    ]
