from django.apps import AppConfig


class ArrearsConfig(AppConfig):
    name = "billing.arrears"
    verbose_name = "滞納"

    def ready(self) -> None:
        from billing.arrears.after_payment import debts_changed
        from billing.ledger.settling import LISTENERS

        LISTENERS.append(debts_changed)
