from billing.invoicing.models.charge import Charge
from billing.invoicing.models.invoice import Invoice, TermsCopy
from billing.invoicing.models.run import BillRun, Release, RunBatch, Unbilled

__all__ = ["BillRun", "Charge", "Invoice", "Release", "RunBatch", "TermsCopy", "Unbilled"]
