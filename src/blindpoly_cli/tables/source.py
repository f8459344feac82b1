"""Read a file of any supported format. Its content tells the format, as names are often wrong."""

import csv
import datetime
import io
import re
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly._support.checks import require

from . import formats
from .cells import missing_numbers
from .formats import check_cells, choose_part, reading
from .matlab import is_matlab, read_matlab
from .table import Column, Reading, Table, of_arrays
from .text import read_text

CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
WORKBOOK_TICK = 1e-3  # seconds


def read_table(path: Path, options: Reading) -> Table:
    data = _load(path)
    if data.startswith(b"\x93NUMPY"):
        table = of_arrays(_numpy_columns(data))
    elif is_matlab(data, path):
        table = of_arrays(read_matlab(data, options.sheet))
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        text, has_times = _workbook_as_text(data, options.sheet)
        table = read_text(text, options, delimiter=",")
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
    # A code that was stored in single precision is not quite the one that the user types.
    coded = np.isclose(column.values[:, None], codes, rtol=1e-7, atol=0).any(axis=1)
    column.values = np.where(coded, np.nan, column.values)


def _load(path: Path) -> bytes:
    """`-` is standard input."""
    too_large = f"the input is past the limit of {formats.MAX_BYTES >> 20} MiB"
    if str(path) != "-" and path.is_file():
        require(path.stat().st_size <= formats.MAX_BYTES, too_large)
        return path.read_bytes()
    with sys.stdin.buffer if str(path) == "-" else path.open("rb") as stream:
        data = stream.read(formats.MAX_BYTES + 1)
    require(len(data) <= formats.MAX_BYTES, too_large)
    return data


def _numpy_columns(data: bytes) -> list[Column]:
    with reading("a NumPy array"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    check_cells(array.size)
    if array.dtype.names and array.ndim == 1:
        return [
            Column(name, array[name].astype(float if array[name].dtype.kind in "iuf" else str))
            for name in array.dtype.names
            if array[name].ndim == 1
        ]
    require(
        array.ndim in (1, 2), f"the array must have rows and columns, not the shape {array.shape}"
    )
    require(array.dtype.kind in "iuf", f"the array must hold real numbers, not {array.dtype}")
    return [Column("", values) for values in np.atleast_2d(array.astype(float).T)]


def _workbook_as_text(data: bytes, name: str | None) -> tuple[bytes, bool]:
    """Return a sheet as CSV with a line for each row, and whether any of its cells is a time."""
    from python_calamine import CalamineWorkbook

    with reading("a workbook"):
        if data.startswith(b"PK"):
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            limit = 4 * formats.MAX_BYTES
            require(size <= limit, f"it unpacks past the limit of {limit >> 20} MiB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {key: book.get_sheet_by_name(key) for key in book.sheet_names}
    filled = {key: sheet for key, sheet in sheets.items() if sheet.height > 1}
    wide = {key: sheet for key, sheet in filled.items() if sheet.width > 1 or key == name}
    sheet = sheets[choose_part(wide or filled, name, "sheet")]
    check_cells((sheet.total_height + 1) * (sheet.total_width + 1))
    rows, text = sheet.to_python(skip_empty_area=False), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell_as_text, row) for row in rows)
    times = datetime.date, datetime.time, datetime.timedelta
    return text.getvalue().encode(), any(isinstance(c, times) for row in rows[-100:] for c in row)


def _cell_as_text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return " ".join(str(cell).splitlines())


def _as_utf8(data: bytes) -> tuple[bytes, list[str]]:
    """Return text whose lines end in a line feed, and a remark if its encoding was guessed."""
    remarks: list[str] = []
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
    # A few accented letters among digits are thin evidence, so the commonest code page wins a tie.
    western = [g for g in guesses if "cp1252" in g.could_be_from_charset and g.chaos < 0.1]
    guess = min(western or guesses, key=lambda g: (g.chaos, -str(g).count("\n")), default=None)
    require(
        guess is not None and "\0" not in str(guess), "the file is not text in a known encoding"
    )
    if guess and b"\0" not in data:
        encoding = "cp1252" if western else guess.encoding
        remarks.append(f"note: the file is not UTF-8; names are read as {encoding}")
    return str(guess)
