"""HTML to PDF with WeasyPrint."""

from functools import cache
from typing import Any

from django.conf import settings


@cache
def _fonts() -> Any:
    from weasyprint.text.fonts import FontConfiguration

    return FontConfiguration()


@cache
def _stylesheet(name: str) -> Any:
    from weasyprint import CSS

    return CSS(string=(settings.ASSETS_DIR / "static" / "pdf" / name).read_text(), font_config=_fonts())


def render_pdf(html: str, *, stylesheet: str = "document.css") -> bytes:
    """Render with a stylesheet from static/pdf/. Images must be inline SVG or `data:` URLs; nothing is fetched."""
    from weasyprint import HTML, URLFetcher

    page = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"}))
    return page.write_pdf(stylesheets=[_stylesheet(stylesheet)], font_config=_fonts())
