"""Rows of text cells from an xlsx file, which is checked against the limits before openpyxl sees it."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import IO, Any
from xml.parsers import expat

from common.tables import limits
from common.tables.limits import TableError

UNCALCULATED = "#UNCALCULATED!"


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (TableError, MemoryError):
        raise
    except Exception as error:  # zipfile and openpyxl report a damaged file with a dozen unrelated types.
        raise TableError(
            "Excelファイル（xlsx）として読めません。壊れているか別の形式です。zipの場合は展開してください。"
        ) from error


class _PartCheck:
    """Refuses entities and deep nesting in one XML part, and finds formulas that were saved without a result."""

    def __init__(self) -> None:
        self.depth = 0
        self.cell: dict[str, str] = {}
        self.uncalculated: set[str] = set()
        self.started = False
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end

    def doctype(self, *_: object) -> None:
        raise TableError("ExcelファイルにXMLの実体宣言や外部参照（DOCTYPE）が含まれているため、読み込めません。")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.started = True
        self.depth += 1
        if self.depth > limits.XML_DEPTH:
            raise TableError(f"Excelファイル内のXMLの入れ子が上限の{limits.XML_DEPTH}段を超えています。")
        if tag == "c":
            self.cell = attributes
        elif tag == "f" and self.cell.get("t") != "str":
            self.uncalculated.add(self.cell.get("r", ""))
        elif tag == "v" and self.cell.get("r") in self.uncalculated:
            self.parser.CharacterDataHandler = lambda _: self.uncalculated.discard(self.cell["r"])

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "v":
            self.parser.CharacterDataHandler = None


def _check_archive(file: IO[bytes]) -> dict[str, set[str]]:
    """Checks every part, and gives the cells of each that hold a formula with no result."""
    uncalculated = {}
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        if len(parts) > limits.XLSX_PARTS:
            raise TableError(f"Excelファイルの構成要素が上限の{limits.XLSX_PARTS:,}個を超えています。")
        # zipfile never reads past a part's stated size, so the stated sizes can be trusted.
        if sum(part.file_size for part in parts) > limits.XLSX_UNPACKED_BYTES or any(
            part.file_size > limits.XLSX_PART_BYTES for part in parts if "worksheets/" not in part.filename
        ):
            raise TableError("Excelファイルの展開後の大きさが上限を超えています。分割するかCSVで保存してください。")
        for part in parts:
            check = _PartCheck()
            with archive.open(part) as stream:
                try:
                    check.parser.ParseFile(stream)
                except expat.ExpatError:
                    if check.started or part.filename.endswith((".xml", ".rels")):  # Else a picture or the like.
                        raise
            uncalculated[part.filename] = check.uncalculated
    return uncalculated


def _number_text(value: float, number_format: str) -> str:
    if abs(value) >= 1e15:  # Excel keeps 15 digits, so the rest of a longer number is invented.
        return f"{value:.2E}"
    number = Decimal(f"{value:.15g}")
    if "%" in number_format and '"%"' not in number_format and "\\%" not in number_format:
        return f"{(number * 100).normalize():f}%"
    if set(number_format) <= set("0-\\") and number >= 0 and number == int(number):  # A code shown with its zeros.
        return f"{int(number):0{number_format.count('0')}d}"
    return f"{number:f}"


def _text(cell: Any) -> str:
    value = cell.value
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float():
            return _number_text(value, cell.number_format or "General")
        case datetime() if value.year <= 1900:  # How Excel holds 24:00 in a cell with a time format.
            return f"{value.day * 24 + value.hour}:{value.minute:02d}"
        case datetime():
            return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
        case date() | time():
            return value.isoformat() if isinstance(value, date) else value.isoformat("minutes")
        case timedelta():
            return "{:02d}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)


def _rows(sheet: Any, uncalculated: set[str]) -> Iterator[list[str]]:
    with _refusing_damage():
        sheet.reset_dimensions()  # Some programs state a smaller range than they fill.
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > limits.XLSX_ROWS:
                raise TableError(f"シートの行数が上限の{limits.XLSX_ROWS:,}行を超えています。")
            row = [
                UNCALCULATED if uncalculated and getattr(cell, "coordinate", None) in uncalculated else _text(cell)
                for cell in cells
            ]
            while row and not row[-1]:
                row.pop()
            yield row


def sheets(file: IO[bytes]) -> list[tuple[str, Iterator[list[str]]]]:
    """The name and rows of each visible sheet."""
    from openpyxl import load_workbook  # Slow to import, and most files are CSV.

    with _refusing_damage(), warnings.catch_warnings(action="ignore"):
        uncalculated = _check_archive(file)
        book: Any = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return [
            (sheet.title, _rows(sheet, uncalculated[sheet._worksheet_path]))
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        ]
