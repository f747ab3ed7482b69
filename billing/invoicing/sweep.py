"""Sends again the batches of a bill run whose message was lost or whose worker died."""

from django.utils import timezone

from billing.invoicing.bill_run.runs import dispatch_batches
from billing.invoicing.models import RunBatch
from common.work import claim_overdue


def run() -> None:
    dispatch_batches(claim_overdue(RunBatch.objects.filter(done=False), timezone.now()))
