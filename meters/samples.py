"""Writes invented grid messages, for the demo, the benchmarks and the tests."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from meters.readers.values import MISSING, SLOTS, DayReading, Reading


def monthly_name(reading_date: date, update: int = 0, part: int = 0) -> str:
    return f"W51220{reading_date:%Y%m%d}{update:02d}{part:05d}.xml"


def daily_name(day: date, update: int = 0, part: int = 0) -> str:
    return f"W41120{day:%Y%m%d}0000{update:02d}{part:04d}.xml"


class _KwhText(dict[int, str]):
    def __missing__(self, wh: int) -> str:
        self[wh] = f"{wh // 1000}.{wh % 1000:03d}".removesuffix("0")
        return self[wh]


def _opening(code: str, created_on: date, test_data: bool) -> str:
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<SBD-MSG MSGID="{code}"><JPMGRP SEQ="1">'
        f"<JPMGH><JPC03>{int(test_data)}</JPC03><JPC14>{code}</JPC14><JPC19>{created_on:%y%m%d}090000</JPC19></JPMGH>"
        f'<JPTRM SEQ="1"><JP00002>{code}</JP00002><JP06110>99998</JP06110><JP06112>99999</JP06112>'
    )


_CLOSING = b"</JPM00010></JPTRM></JPMGRP></SBD-MSG>\n"


def _point(reading: Reading, texts: _KwhText) -> str:
    opening = f"<JPMR00010><JP06400>{reading.number}</JP06400><JP06404>1</JP06404>"
    if reading.half_hours is None:
        return f"{opening}<JP06405>1</JP06405></JPMR00010>\n"
    days = []
    for position, day in enumerate(reading.period):
        half_hours = "".join(
            f"<JPMR00014><JP06219>{slot:02d}</JP06219><JP06424>{texts[wh]}</JP06424></JPMR00014>"
            for slot, wh in enumerate(reading.half_hours[position * SLOTS : (position + 1) * SLOTS], 1)
            if wh != MISSING
        )
        days.append(f"<JPMR00013><JP06423>{day:%Y%m%d}</JP06423><JPM00014>{half_hours}</JPM00014></JPMR00013>")
    total = round(reading.measured_kwh or 0) if reading.stated_kwh is None else reading.stated_kwh
    return f"{opening}<JP06405>0</JP06405><JPM00013>{''.join(days)}</JPM00013><JP06426>{total}</JP06426></JPMR00010>\n"


def monthly_chunks(readings: Iterable[Reading], *, created_on: date, test_data: bool = False) -> Iterator[bytes]:
    """A monthly message, a supply point at a time. A reading without half-hours is written as "not provided"."""
    texts = _KwhText()
    yield f"{_opening('1220', created_on, test_data)}<JP06401>{created_on:%Y%m}</JP06401><JPM00010>\n".encode()
    for reading in readings:
        yield _point(reading, texts).encode()
    yield _CLOSING


def monthly_xml(readings: Iterable[Reading], *, created_on: date, test_data: bool = False) -> bytes:
    return b"".join(monthly_chunks(readings, created_on=created_on, test_data=test_data))


def daily_xml(readings: Sequence[DayReading], *, created_on: date, test_data: bool = False) -> bytes:
    """A daily message for readings that share one day."""
    texts = _KwhText()
    lines = [f"{_opening('1120', created_on, test_data)}<JP06116>{readings[0].day:%Y%m%d}</JP06116><JPM00010>"]
    for slot in range(SLOTS):
        lines.append(f"<JPMR00010><JP06219>{slot + 1:02d}</JP06219><JPM00011>")
        for reading in readings:
            wh = reading.half_hours[slot]
            value = "<JP06122>1</JP06122>" if wh == MISSING else f"<JP06122>0</JP06122><JP06125>{texts[wh]}</JP06125>"
            meter = f"<JP06400>{reading.number}</JP06400><JP06121>{reading.meter}</JP06121>"
            lines.append(f"<JPMR00011>{meter}{value}</JPMR00011>")
        lines.append("</JPM00011></JPMR00010>")
    return "\n".join(lines).encode() + _CLOSING


def zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()
