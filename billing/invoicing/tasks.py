from celery import shared_task

from billing.invoicing.bill_run.runs import bill_batch


@shared_task
def bill_batches(ids: list[int]) -> None:
    for batch_id in ids:
        bill_batch(batch_id)
