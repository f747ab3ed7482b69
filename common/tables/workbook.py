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
_HALF_SECOND = timedelta(milliseconds=500)  # A series of times filled down in Excel drifts to 0:29:59.995.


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
    """Holds one XML part to the limits, and finds the cells that openpyxl would wrongly give as blank."""

    def __init__(self, name: str) -> None:
        self.unread = name.startswith(("xl/calcChain", "xl/pivotCache/", "xl/externalLinks/"))
        self.depth = self.elements = 0
        self.merged: list[str] = []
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
        self.elements += 1
        if self.elements > limits.XML_ELEMENTS and not self.unread:
            raise TableError("Excelファイルの1行の内容か書式の数が上限を超えています。CSVで保存してください。")
        if tag == "c":
            self.cell = attributes
        elif tag == "f" and self.cell.get("t") != "str":
            self.uncalculated.add(self.cell.get("r", ""))
        elif tag == "v" and self.cell.get("r") in self.uncalculated:
            self.parser.CharacterDataHandler = lambda _: self.uncalculated.discard(self.cell["r"])
        elif tag == "mergeCell":
            self.merged.append(attributes["ref"])

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "v":
            self.parser.CharacterDataHandler = None
        elif tag.rpartition(":")[2] in ("row", "si"):  # openpyxl lets go of each row and shared string.
            self.elements = 0


def _check_archive(file: IO[bytes]) -> dict[str, _PartCheck]:
    checks = {}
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
            check = checks[part.filename] = _PartCheck(part.filename)
            with archive.open(part) as stream:
                try:
                    check.parser.ParseFile(stream)
                except expat.ExpatError:
                    if check.started or part.filename.endswith((".xml", ".rels")):  # Else a picture or the like.
                        raise
    return checks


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
            return (value + _HALF_SECOND).isoformat(" ", "seconds").removesuffix(" 00:00:00")
        case time():
            return f"{datetime.combine(date.min, value) + _HALF_SECOND:%H:%M}"
        case timedelta():
            return "{:02d}:{:02d}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)


class _MergedCells:
    """A cell merged down over several rows holds its value in the first. To a reader it is in all of them."""

    def __init__(self, ranges: list[str]) -> None:
        from openpyxl.utils import range_boundaries

        self.starting: dict[int, list[tuple[int, int]]] = {}
        self.running: dict[int, tuple[int, str]] = {}
        for column, top, _, bottom in map(range_boundaries, ranges):
            if column and top and bottom and bottom > top and column <= limits.COLUMNS:
                self.starting.setdefault(top, []).append((column - 1, bottom))

    def fill(self, number: int, row: list[str]) -> None:
        self.running = {position: run for position, run in self.running.items() if run[0] >= number}
        for position, (_, text) in self.running.items():
            row += [""] * (position + 1 - len(row))
            row[position] = text
        for position, bottom in self.starting.get(number, ()):
            if position < len(row):
                self.running[position] = (bottom, row[position])


def _rows(sheet: Any, check: _PartCheck) -> Iterator[list[str]]:
    with _refusing_damage():
        merged, uncalculated = _MergedCells(check.merged), check.uncalculated
        sheet.reset_dimensions()  # Some programs state a smaller range than they fill.
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > limits.XLSX_ROWS:
                raise TableError(f"シートの行数が上限の{limits.XLSX_ROWS:,}行を超えています。")
            row = [
                UNCALCULATED if uncalculated and getattr(cell, "coordinate", None) in uncalculated else _text(cell)
                for cell in cells
            ]
            merged.fill(number, row)
            while row and not row[-1]:
                row.pop()
            yield row


def sheets(file: IO[bytes]) -> list[tuple[str, Iterator[list[str]]]]:
    """The name and rows of each visible sheet."""
    from openpyxl import load_workbook  # Slow to import, and most files are CSV.

    with _refusing_damage(), warnings.catch_warnings(action="ignore"):
        checks = _check_archive(file)
        book: Any = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return [
            (sheet.title, _rows(sheet, checks[sheet._worksheet_path]))
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        ]
