from billing.invoicing.admin import holds, invoices, runs  # noqa: F401
