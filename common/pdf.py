"""HTML to PDF with WeasyPrint."""

from functools import cache
from typing import Any

from django.conf import settings

from common.errors import Refused

_INSTALL = (
    "Install Pango and the Japanese fonts. Debian, Ubuntu: sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
    "libharfbuzz-subset0 fonts-morisawa-bizud-gothic fonts-noto-cjk. Fedora: sudo dnf install pango harfbuzz "
    "morisawa-biz-ud-gothic-fonts google-noto-sans-cjk-fonts. macOS: brew install pango font-biz-udpgothic "
    "font-noto-sans-cjk-jp."
)


class CannotRender(Refused):
    """This machine cannot draw Japanese. An invoice full of empty boxes would be worse than none."""


@cache
def require_japanese_font() -> None:
    """Draw a sample and look at the glyphs. Only success is remembered."""
    import logging

    try:
        from weasyprint import HTML
    except OSError as error:
        raise CannotRender(f"PDFを作成できません。Pango is missing. {_INSTALL}") from error

    missing: list[logging.LogRecord] = []

    def note_missing_glyph(record: logging.LogRecord) -> bool:
        if ".notdef" in str(record.msg):
            missing.append(record)
        return False

    logger = logging.getLogger("weasyprint")
    logger.addFilter(note_missing_glyph)
    try:
        _write(HTML(string="<p>ご請求カナ髙﨑㈱①</p>"), "document.css")
    finally:
        logger.removeFilter(note_missing_glyph)
    if missing:
        raise CannotRender(f"日本語フォントがないためPDFを作成できません。No Japanese font was found. {_INSTALL}")


@cache
def _fonts() -> Any:
    from weasyprint.text.fonts import FontConfiguration

    return FontConfiguration()


@cache
def _stylesheet(name: str) -> Any:
    from weasyprint import CSS

    return CSS(string=(settings.ASSETS_DIR / "static" / "pdf" / name).read_text("utf-8"), font_config=_fonts())


def _write(page: Any, stylesheet: str) -> bytes:
    pdf: bytes = page.write_pdf(stylesheets=[_stylesheet(stylesheet)], font_config=_fonts())
    return pdf


def render_pdf(html: str, *, stylesheet: str = "document.css") -> bytes:
    """Render with a stylesheet from static/pdf/. Images must be inline SVG or `data:` URLs; nothing is fetched."""
    require_japanese_font()
    from weasyprint import HTML, URLFetcher

    return _write(HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"})), stylesheet)
