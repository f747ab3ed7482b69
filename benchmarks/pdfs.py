"""Invoices rendered and stored: against plain WeasyPrint, and then in real Celery workers, with their mail."""

from contextlib import ExitStack
from statistics import median

from django.conf import settings
from django.db.models import Avg, Max

from accounts.documents import dispatch_documents, store_documents
from accounts.models import Document, Mail
from benchmarks.measuring import Result, Size, in_processes, peak_megabytes, timed
from billing.invoicing.document.invoice_pdf import STYLESHEET, InvoiceRenderer
from common.work import batches
from tests.system.processes import BIN, Process, wait_until

BATCH = 25


def _unstored(count: int) -> list[int]:
    return list(Document.objects.filter(sha256="").order_by("pk").values_list("pk", flat=True)[:count])


def _plain(pages: list[str]) -> float:
    from weasyprint import HTML

    HTML(string=pages[0]).write_pdf()
    return timed(lambda: [HTML(string=page).write_pdf() for page in pages]) / len(pages)


def against_plain(size: Size) -> Result:
    """The baseline gets finished HTML and stores nothing. It takes turns with ours, in a process of its own."""
    style = f"<style>{(settings.ASSETS_DIR / 'static' / 'pdf' / STYLESHEET).read_text()}</style></head>"
    ours, plain = [], []
    for turn, ids in enumerate(batches(_unstored(size.pdfs // 2), BATCH)):
        ours.append(timed(store_documents, ids) / len(ids))
        if turn % 4 == 0:
            documents = list(Document.objects.filter(pk__in=ids))
            pages = map(InvoiceRenderer(documents).html, documents)
            plain += in_processes(_plain, [[page.replace("</head>", style) for page in pages]])
    sizes = Document.objects.aggregate(mean=Avg("size"), most=Max("size"))
    lines = [
        f"{median(ours) * 1000:.0f} ms stored, plain {median(plain) * 1000:.0f} ms: "
        f"{median(plain) / median(ours):.2f} times its rate",
        f"{sizes['mean'] / 1000:.0f} KB on average, {sizes['most'] / 1000:.0f} KB at most",
    ]
    return Result(lines)


def _deliver(count: int) -> None:
    dispatch_documents(ids := _unstored(count))
    wait_until(lambda: not Mail.objects.filter(document__in=ids, sent_at=None).exists(), seconds=3600)


def _spin(_: None) -> float:
    return timed(lambda: [sorted(map(str, range(100_000))) and None for _ in range(150)])


def two_workers_against_one(size: Size) -> Result:
    count, rates, peak = size.pdfs // 4 // (2 * BATCH) * 2 * BATCH, [], 0
    with ExitStack() as cleanup:
        for workers in (1, 2):
            command = (BIN / "celery", "--app", "config", "worker", "--concurrency", 1, "--hostname", f"w{workers}@%h")
            worker = Process(*command, "--loglevel", "INFO", log=settings.DATA_DIR / f"w{size.contracts}-{workers}.log")
            cleanup.callback(worker.kill)
            wait_until(lambda worker=worker: "ready" in worker.output())
            _deliver(2 * BATCH)  # Until each has loaded WeasyPrint and its fonts.
            rates.append(count / timed(_deliver, count))
            peak = max(peak, peak_megabytes())
    machine = 2 * in_processes(_spin, [None])[0] / max(in_processes(_spin, [None, None]))
    lines = [
        f"{rates[0]:.1f} PDFs and mails/s with one worker, {rates[1]:.1f} with two: {rates[1] / rates[0]:.2f} times",
        f"plain Python gains {machine:.2f} times from a second process on this machine",
    ]
    return Result(lines, megabytes=peak)
