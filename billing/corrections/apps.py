from django.apps import AppConfig


class CorrectionsConfig(AppConfig):
    name = "billing.corrections"
    verbose_name = "訂正"
