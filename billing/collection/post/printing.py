"""The renderers of a payment slip and of a print run."""

import io
import re
from contextlib import closing

from django.template.loader import render_to_string

from accounts.documents import read_document, store_documents
from accounts.models import Document
from billing.collection.formats.slip_code import modules
from common.pdf import render_pdf
from common.work import batches

QUIET_MODULES = 10


def render_slip(document: Document) -> bytes:
    digits = document.context["barcode"]
    symbol = modules(digits)
    drawing = {
        "bars": [(QUIET_MODULES + bar.start(), len(bar[0])) for bar in re.finditer("1+", symbol)],
        "modules": len(symbol) + 2 * QUIET_MODULES,
        "readable": [
            f"(91) {digits[2:8]}-{digits[8:30]}",
            f"{digits[30:36]}-{digits[36]}-{digits[37:43]}-{digits[43]}",
        ],
    }
    return render_pdf(render_to_string("collection/slip.html", document.context | drawing), stylesheet="post.css")


def render_print_run(document: Document) -> bytes:
    """The stored PDFs are copied page by page, never rendered again: the paper is what was issued."""
    from pypdfium2 import PdfDocument

    envelopes = [envelope | {"position": index} for index, envelope in enumerate(document.context["envelopes"], 1)]
    out = io.BytesIO()
    with closing(PdfDocument.new()) as merged:
        for part in batches(envelopes, 100):
            ids = [pk for envelope in part for pk in envelope["documents"]]
            store_documents(ids)
            stored = Document.objects.defer("context").in_bulk(ids)
            context = document.context | {"envelopes": part, "count": len(envelopes)}
            html = render_to_string("collection/address_sheets.html", context)
            with closing(PdfDocument(render_pdf(html, stylesheet="post.css"))) as sheets:
                if len(sheets) != len(part):  # Else one customer's bill would go behind another's address.
                    raise ValueError(f"{len(part)} envelopes gave {len(sheets)} address sheets")
                for page, envelope in enumerate(part):
                    merged.import_pages(sheets, [page])
                    for pk in envelope["documents"]:
                        with closing(PdfDocument(read_document(stored[pk]))) as enclosed:
                            merged.import_pages(enclosed)
        merged.save(out)
    return out.getvalue()
