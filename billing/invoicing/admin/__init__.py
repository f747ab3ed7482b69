from billing.invoicing.admin import charges, holds, invoices, runs  # noqa: F401
