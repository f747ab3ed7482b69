"""Builds table files in memory."""

import csv
import io

from openpyxl import Workbook


def delimited(rows, *, encoding="utf-8", delimiter=",", line_end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(*sheets, formats=None, merged=()):
    book = Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for coordinate, number_format in (formats or {}).items():
        book.worksheets[0][coordinate].number_format = number_format
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


_SPLINTERS = [
    b'"',
    b",",
    b"\n",
    b"\r",
    b"\0",
    b"-",
    b".",
    b"9" * 40,
    b"E+99",
    b"\xff",
    b"\x81",
    "年".encode(),
    b"'",
    b"=",
]


def damaged(content, chance):
    """The content after a few cuts, insertions and changed bytes, drawn from the seeded `chance`."""
    data = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data) + 1)
        data[start : start + chance.choice([0, 0, 1, 1, 5, 60])] = chance.choice(
            [b"", chance.randbytes(1), chance.choice(_SPLINTERS), str(chance.randrange(100)).encode()]
        )
    return bytes(data)
