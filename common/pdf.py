"""HTML to PDF with WeasyPrint."""

import subprocess
import threading
from functools import cache
from typing import Any

from django.conf import settings

from common.errors import Refused

_INSTALL = (
    "Install Pango and the Japanese fonts. Debian, Ubuntu: sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
    "libharfbuzz-subset0 fontconfig fonts-morisawa-bizud-gothic fonts-noto-cjk. Fedora: sudo dnf install pango "
    "harfbuzz morisawa-biz-ud-gothic-fonts google-noto-sans-cjk-fonts. macOS: brew install pango font-biz-udpgothic "
    "font-noto-sans-cjk-jp."
)
_drawing = threading.Lock()  # Threads share one font map, and Pango does not guard it.


class CannotRender(Refused):
    """This machine cannot draw Japanese. An invoice full of empty boxes would be worse than none."""


@cache
def require_japanese_font() -> None:
    """Ask fontconfig, as Pango does: drawing a sample would crash a machine with no fonts. Only success is cached."""
    charset = " ".join(f"{ord(character):x}" for character in "ご請求カナ髙﨑㈱①")
    try:
        import weasyprint  # noqa: F401

        fonts = subprocess.run(["fc-list", f":charset={charset}"], capture_output=True, check=False).stdout
    except OSError as error:
        raise CannotRender(f"PDFを作成できません。Pango or fontconfig is missing. {_INSTALL}") from error
    if not fonts.strip():
        raise CannotRender(f"日本語フォントがないためPDFを作成できません。No Japanese font was found. {_INSTALL}")


@cache
def _fonts() -> Any:
    from weasyprint.text.fonts import FontConfiguration

    return FontConfiguration()


@cache
def _stylesheet(name: str) -> Any:
    from weasyprint import CSS

    return CSS(string=(settings.ASSETS_DIR / "static" / "pdf" / name).read_text("utf-8"), font_config=_fonts())


def render_pdf(html: str, *, stylesheet: str = "document.css") -> bytes:
    """Render with a stylesheet from static/pdf/. Images must be inline SVG or `data:` URLs; nothing is fetched."""
    require_japanese_font()
    from weasyprint import HTML, URLFetcher

    page = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"}))
    with _drawing:
        pdf: bytes = page.write_pdf(stylesheets=[_stylesheet(stylesheet)], font_config=_fonts())
    return pdf
