"""Read a file of any supported format. The format is detected from the content."""

import re
import sys
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path

import numpy as np

from blindpoly._support.checks import require

from .arrays import read_fields
from .cells import missing_numbers
from .fields import table_of
from .formats import Request
from .packing import members, read_within_limit, unpack
from .spans import LINE_END
from .table import Column, Reading, Table
from .text import read_text
from .workbooks import read_workbook

CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
MAX_CHAOS = 0.1  # charset_normalizer's score for garbled text, below which cp1252 is preferred


def read_table(path: Path, options: Reading) -> Table:
    """Read the table in a file, or from standard input if the path is `-`."""
    with sys.stdin.buffer if str(path) == "-" else path.open("rb") as stream:
        size = path.stat().st_size if str(path) != "-" and path.is_file() else 0
        data, request = unpack(read_within_limit(stream, size), Request(options.sheet))
    if (fields := read_fields(data, path)) is not None:
        table = table_of(fields, request)
    elif members(data) or data.startswith(b"\xd0\xcf\x11\xe0"):
        table = read_workbook(data, request, options)
    else:
        remarks: list[str] = []
        text = _as_utf8(data, remarks)
        table = read_text(_plain(text), options)
        table.text = text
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


def _plain(text: bytes) -> bytes:
    """Return the same lines with a line feed after each, and without the bytes that only pad."""
    if b"\r" in text and re.search(rb"\r(?!\n)", text):
        text = re.sub(LINE_END, b"\n", text)
    if not text.isascii():
        text = text.replace(BOM_UTF8, b"")
    return text.replace(b"\0", b"").rstrip(b"\x1a")


def _as_utf8(data: bytes, remarks: list[str]) -> bytes:
    """Return UTF-8 as it is, and convert any other encoding. A guess adds to the remarks."""
    # NUL is padding, unless it is part of UTF-16, UTF-32 or binary data.
    if b"\0" in data and re.search(rb"(\d\0\0?\0?[\d.,;\t ]\0)|[\x01-\x08]", data[: 2**20]):
        mark = BOM_UTF8 if data.lstrip(b"\0").startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else b""
        return mark + _guess_text(data, remarks).removeprefix("\ufeff").encode()
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        return _guess_text(data.replace(b"\0", b""), remarks).encode()
    return data


def _guess_text(data: bytes, remarks: list[str]) -> str:
    from charset_normalizer import from_bytes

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
