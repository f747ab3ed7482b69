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
            name="SpotDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("day", models.DateField(db_index=True, verbose_name="受渡日")),
                ("packed", models.BinaryField(verbose_name="30分ごとの価格")),
                ("total_sen", models.PositiveIntegerField(verbose_name="合計 (銭)")),
                ("known", models.PositiveSmallIntegerField(verbose_name="価格のあるコマ数")),
                ("changed_at", models.DateTimeField(verbose_name="最終変更日時")),
            ],
            options={
                "verbose_name": "スポット市場価格",
                "verbose_name_plural": "スポット市場価格",
                "constraints": [models.UniqueConstraint(fields=("area", "day"), name="one_spot_day")],
            },
        ),
        migrations.CreateModel(
            name="UnitPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("fuel", "燃料費調整単価"),
                            ("fuel_block", "最低料金分の燃料費調整額"),
                            ("levy", "再エネ賦課金単価"),
                            ("capacity", "容量拠出金単価"),
                            ("procurement_base", "電源調達調整の基準単価"),
                            ("wheeling", "託送料金相当単価"),
                        ],
                        max_length=20,
                        verbose_name="種類",
                    ),
                ),
                (
                    "area",
                    models.CharField(
                        blank=True,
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
                        help_text="空欄は全エリアです。",
                        max_length=10,
                        verbose_name="エリア",
                    ),
                ),
                ("series", models.CharField(blank=True, max_length=30, verbose_name="系列")),
                ("month", models.CharField(db_index=True, max_length=7, verbose_name="月分")),
                ("yen_per_kwh", models.DecimalField(decimal_places=4, max_digits=9, verbose_name="単価 (円/kWh)")),
                (
                    "subsidy",
                    models.DecimalField(
                        blank=True, decimal_places=4, max_digits=9, null=True, verbose_name="うち国の支援 (円/kWh)"
                    ),
                ),
                ("source", models.CharField(blank=True, max_length=255, verbose_name="出所")),
                ("recorded_at", models.DateTimeField(verbose_name="登録日時")),
                ("replaced_at", models.DateTimeField(blank=True, null=True, verbose_name="失効日時")),
                (
                    "recorded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="登録者",
                    ),
                ),
            ],
            options={
                "verbose_name": "単価",
                "verbose_name_plural": "単価",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("replaced_at", None)),
                        fields=("kind", "area", "series", "month"),
                        name="one_price_in_force",
                    )
                ],
            },
        ),
    ]
