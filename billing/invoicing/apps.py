from django.apps import AppConfig


class InvoicingConfig(AppConfig):
    name = "billing.invoicing"
    verbose_name = "請求"

    def ready(self) -> None:
        from accounts.documents import RENDERERS
        from billing.invoicing.document.invoice_pdf import InvoiceRenderer

        RENDERERS["invoice"] = InvoiceRenderer
