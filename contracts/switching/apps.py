from django.apps import AppConfig


class SwitchingConfig(AppConfig):
    name = "contracts.switching"
    verbose_name = "スイッチング"
