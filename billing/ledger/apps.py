from django.apps import AppConfig


class LedgerConfig(AppConfig):
    name = "billing.ledger"
    verbose_name = "元帳"

    def ready(self) -> None:
        from billing.ledger.port import LedgerPort
        from contracts.billing_port import plug_in

        plug_in(LedgerPort())
