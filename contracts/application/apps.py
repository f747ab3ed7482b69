from django.apps import AppConfig


class ApplicationConfig(AppConfig):
    name = "contracts.application"
    verbose_name = "申込み"
