"""Finds the declared columns in a file, and gives its rows one at a time with each cell parsed."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, Any

from common.tables import cells, limits
from common.tables.delimited import DELIMITERS, delimited_rows, detect_encoding
from common.tables.limits import TableError
from common.tables.workbook import UNCALCULATED, sheets
from common.text import narrow

# The first columns of a download of rejected rows, so that it can be sent again as it is.
REJECTION_HEADERS = ("エラーの内容", "元の位置")

_REMARK = re.compile(r"[(\[](必須|任意|円|税込|税込み|kwh|円/kwh|%|22桁|[ymd/]+)[)\]]$")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]")
_EXCEL_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|#+)")
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([-=+@0-9＝＋－＠].*)""", re.DOTALL)


class NoHeader(TableError):
    """No row near the top names all the required columns."""


@dataclass(frozen=True, slots=True)
class Column:
    """`parse` gets a cell's text, never blank, and raises ValueError with the cause in Japanese.

    A required column must be in the header, and filled unless `blank`. A blank or absent cell reads as None.
    """

    name: str
    label: str
    parse: Callable[[str], Any] = cells.text
    required: bool = True
    blank: bool = False
    aliases: tuple[str, ...] = ()
    example: str = ""
    help: str = ""


@dataclass(frozen=True, slots=True)
class Problem:
    column: str  # A column's name, or "" for the row as a whole.
    cause: str


@dataclass(slots=True)
class Row:
    table: "Table"
    number: int  # As Excel shows it.
    cells: list[str]
    values: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


def _key(header: str) -> str:
    return _REMARK.sub("", re.sub(r"[-\s_*※\"']", "", narrow(header).casefold()))


def _positions(columns: Sequence[Column], row: list[str]) -> dict[str, list[int]]:
    names = {_key(text): column.name for column in columns for text in (*column.aliases, column.label, column.name)}
    found: dict[str, list[int]] = {}
    for position, cell in enumerate(row[: limits.COLUMNS]):
        if name := names.get(_key(cell)):
            found.setdefault(name, []).append(position)
    return found


def _plain(cell: str) -> str:
    """The cell without padding, or the wrapping that keeps Excel from reading it as a number or formula."""
    cell = cell.strip()
    if cell[:1] in "='" and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        return (kept[1] or kept[2] or "").strip()
    return cell


def _parse(column: Column, cell: str) -> Any:
    if not cell:
        if column.required and not column.blank:
            raise ValueError("空欄です")
        return None
    if cell == UNCALCULATED:
        raise ValueError("計算結果のない数式です。Excelで開いて保存し直すか、値で入力してください")
    if cell[0] == "#" and _EXCEL_ERROR.fullmatch(cell):
        raise ValueError(f"「{cell[:20]}」はExcelのエラー表示です")
    if _CONTROL.search(cell):
        raise ValueError("制御文字か、文字化けした文字が含まれています")
    try:
        return column.parse(cell)
    except ValueError as error:
        shown = " ".join(cell.split())
        raise ValueError(f"「{shown[:40]}{'…' if shown[40:] else ''}」: {error}") from None


class Table:
    """Iterate once for the rows. A row that cannot be read has `problems`; a file that cannot raises TableError."""

    def __init__(
        self, columns: Sequence[Column], header: list[str], number: int, rows: Iterator[list[str]], delimiter: str
    ) -> None:
        self.columns = columns
        self.header = [cell.strip() for cell in header]
        self.notes: list[str] = []
        self.delimiter = delimiter  # "" in a workbook.
        self._number, self._rows = number, rows
        found = _positions(columns, header)
        for first, *others in found.values():
            if others:
                raise TableError(
                    f"{number}行目の見出し「{self.header[first]}」（{first + 1}列目）と「{self.header[others[0]]}」"
                    f"（{others[0] + 1}列目）は同じ項目です。どちらかの列を削除してください。"
                )
        self.positions = {name: positions[0] for name, positions in found.items()}
        self.ignored = [
            cell
            for position, cell in enumerate(self.header)
            if cell and position not in self.positions.values() and cell not in REJECTION_HEADERS
        ]

    def heading(self, name: str) -> str:
        """What the file calls a column."""
        if name in self.positions:
            return self.header[self.positions[name]]
        return next((column.label for column in self.columns if column.name == name), name)

    def __iter__(self) -> Iterator[Row]:
        present = [(column, self.positions[column.name]) for column in self.columns if column.name in self.positions]
        blank = dict.fromkeys(column.name for column in self.columns)
        width = len(self.header)
        for number, raw in enumerate(self._rows, self._number + 1):
            if number > limits.ROWS:
                raise TableError(f"行数が上限の{limits.ROWS:,}行を超えています。分割してください。")
            if len(raw) > limits.COLUMNS and any(raw[limits.COLUMNS :]):
                raise TableError(f"{number}行目の列数が上限の{limits.COLUMNS:,}列を超えています。")
            texts = [_plain(cell) for cell in raw]
            if not any(texts) or (texts[1:] == self.header[1:] and texts[0].lstrip("\ufeff") == self.header[0]):
                continue  # An empty row, or the header again where two files were joined.
            row = Row(self, number, texts, blank.copy())
            if self.delimiter and any(texts[width:]):
                cause = '見出しより列が多い行です。値の中の区切り文字（1,234 など）は引用符 " で囲んでください'
                row.problems.append(Problem("", cause))
            else:
                for column, position in present:
                    try:
                        row.values[column.name] = _parse(column, texts[position] if position < len(texts) else "")
                    except ValueError as error:
                        row.problems.append(Problem(column.name, str(error)))
            if not (row.problems and self._is_header(row)):
                yield row

    def _is_header(self, row: Row) -> bool:
        """Whether a second file was joined on here. If its columns differ, the rows below would be misread."""
        found = {name: positions[0] for name, positions in _positions(self.columns, row.cells).items()}
        if any(column.required and column.name not in found for column in self.columns):
            return False
        if found != self.positions:
            raise TableError(f"{row.number}行目に、列の並びが異なる見出しがあります。ファイルを分けてください。")
        return True


class _HeaderSearch:
    def __init__(self, layouts: Sequence[Sequence[Column]]) -> None:
        self.layouts = layouts
        self.most_found = 0
        self.missing = [column for column in layouts[0] if column.required]

    def table_in(self, rows: Iterator[list[str]], delimiter: str = "") -> Table | None:
        for number, row in enumerate(islice(rows, limits.HEADER_ROWS), 1):
            for columns in self.layouts:
                found = _positions(columns, row)
                missing = [column for column in columns if column.required and column.name not in found]
                if found and not missing:
                    return Table(columns, row, number, rows, delimiter)
                if len(found) > self.most_found:
                    self.most_found, self.missing = len(found), missing
        return None

    def failure(self) -> NoHeader:
        names = "、".join(f"{column.label}（{column.name}）" for column in self.missing[:12])
        if self.most_found:
            return NoHeader(f"必要な列がありません: {names}。")
        return NoHeader(f"先頭の{limits.HEADER_ROWS}行に見出しの行がありません。必要な列: {names}。")


def _read_workbook(file: IO[bytes], search: _HeaderSearch) -> Table:
    found = [(name, table) for name, rows in sheets(file) if (table := search.table_in(rows))]
    if not found:
        raise search.failure()
    first, table = found[0]
    table.notes += [f"シート「{first}」だけを読みました。シート「{name}」は読んでいません。" for name, _ in found[1:]]
    return table


def read_table(file: IO[bytes], *layouts: Sequence[Column]) -> Table:
    """The table in a seekable CSV, TSV or xlsx file. Its content decides the format, never its name.

    With several layouts, `table.columns` is the first one whose required columns are all there.
    """
    limits.checked_size(file)
    start = file.read(8)
    search = _HeaderSearch(layouts)
    if start.startswith(b"PK\x03\x04"):
        return _read_workbook(file, search)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError("古いExcel形式（xls）かパスワード付きのファイルです。パスワードなしのxlsxで保存してください。")
    if start.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff")):
        raise TableError("表のファイルではありません。CSVかExcel（xlsx）のファイルを指定してください。")
    encoding = detect_encoding(file)
    failure: TableError | None = None
    for delimiter in DELIMITERS:
        try:
            if table := search.table_in(delimited_rows(file, encoding, delimiter), delimiter):
                return table
        except TableError as error:  # Quotations can look broken merely because this is the wrong delimiter.
            failure = failure or error
    raise failure or search.failure()
