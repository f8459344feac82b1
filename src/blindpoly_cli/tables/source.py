"""Read a file of any supported format. The format is detected from the content."""

import datetime
import io
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly._support.checks import require

from .arrays import read_arrays
from .cells import missing_numbers
from .formats import check_cells, choose_part, reading
from .packing import members, read_within_limit, unpack
from .table import Column, Reading, Table, as_csv, of_arrays
from .text import read_text

CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
WORKBOOK_TICK = 1e-3  # seconds: the resolution of the times in a workbook
MAX_CHAOS = 0.1  # charset_normalizer's score for garbled text, below which cp1252 is preferred


def read_table(path: Path, options: Reading) -> Table:
    """Read the table in a file, or from standard input if the path is `-`."""
    with sys.stdin.buffer if str(path) == "-" else path.open("rb") as stream:
        size = path.stat().st_size if str(path) != "-" and path.is_file() else 0
        data = unpack(read_within_limit(stream, size), options.sheet)
    if columns := read_arrays(data, path, options.sheet):
        table = of_arrays(columns)
    elif members(data) or data.startswith(b"\xd0\xcf\x11\xe0"):
        delimiter = ";" if options.decimal == "," else ","
        rows, has_times = _workbook_rows(data, options)
        table = read_text(as_csv(rows, delimiter), options, delimiter)
        table.tick = WORKBOOK_TICK * has_times
    else:
        data, remarks = _as_utf8(data)
        table = read_text(data, options)
        table.remarks += remarks
    require(table.columns and len(table), "the table has no rows")
    if codes := missing_numbers(options.missing):
        for column in filter(lambda column: column.numeric, table.columns):
            _blank(column, codes)
    return table


def _blank(column: Column, codes: list[float]) -> None:
    if column.fault and np.isin(column.values[column.fault[0]], codes):
        column.fault = None
    # A code that was stored in single precision differs slightly from the one that the user types.
    coded = np.isclose(column.values[:, None], codes, rtol=1e-7, atol=0).any(axis=1)
    column.values = np.where(coded, np.nan, column.values)


def _workbook_rows(data: bytes, options: Reading) -> tuple[list[list[Any]], bool]:
    """Return the rows of a sheet, and whether any of its cells is a time."""
    from python_calamine import CalamineWorkbook

    def spell(cell: Any) -> Any:
        if isinstance(cell, datetime.timedelta):
            hours, rest = divmod(cell, datetime.timedelta(hours=1))
            return f"{hours}{str(rest)[1:]}"
        if isinstance(cell, float):
            return str(cell).removesuffix(".0").replace(".", options.decimal or ".")
        return cell

    with reading("a workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {key: book.get_sheet_by_name(key) for key in book.sheet_names}
    filled = {key: sheet for key, sheet in sheets.items() if sheet.height > 1}
    wide = {key: sheet for key, sheet in filled.items() if sheet.width > 1 or key == options.sheet}
    sheet = sheets[choose_part(wide or filled, options.sheet, "sheet")]
    check_cells((sheet.total_height + 1) * (sheet.total_width + 1))
    rows = sheet.to_python(skip_empty_area=False)
    times = datetime.date, datetime.time, datetime.timedelta
    has_times = any(isinstance(cell, times) for row in rows[-100:] for cell in row)
    return [list(map(spell, row)) for row in rows], has_times


def _as_utf8(data: bytes) -> tuple[bytes, list[str]]:
    """Return text whose lines end in a line feed, and a remark if its encoding was guessed."""
    remarks: list[str] = []
    if b"\0" in data and not re.search(rb"(\d\0\0?\0?[\d.,;\t ]\0)|[\x01-\x08]", data[: 2**20]):
        data = data.replace(b"\0", b"")  # these are padding, not part of UTF-16 or binary data
    if b"\0" in data or not data.isascii():
        data = _decode(data, remarks).replace("\ufeff", "").encode()
    if b"\r" in data and re.search(rb"\r(?!\n)", data):
        data = re.sub(rb"\r*\n|\r", b"\n", data)
    return data.rstrip(b"\x1a"), remarks


def _decode(data: bytes, remarks: list[str]) -> str:
    from charset_normalizer import from_bytes

    if b"\0" not in data:
        try:
            return data.decode("utf-8-sig")
        except UnicodeDecodeError:
            pass
    wide = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
    guesses = from_bytes(data, cp_isolation=wide if b"\0" in data else CODE_PAGES, threshold=1)
    # A few accented letters cannot identify an encoding, so prefer cp1252 if it is plausible.
    western = [g for g in guesses if "cp1252" in g.could_be_from_charset and g.chaos < MAX_CHAOS]
    guess = min(western or guesses, key=lambda g: (g.chaos, -str(g).count("\n")), default=None)
    require(
        guess is not None and "\0" not in str(guess), "the file is not text in a known encoding"
    )
    if guess and b"\0" not in data:
        encoding = "cp1252" if western else guess.encoding
        remarks.append(f"note: the file is not UTF-8; names are read as {encoding}")
    return str(guess)
