"""Turn a file of any supported format into rows of text cells."""

import csv
import io
import re
import sys
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._support.checks import require
from .numbers import is_number

MAX_BYTES = 256 * 2**20
MAX_CELLS = 20_000_000
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)+|%+|//)\s*")  # but not #N/A or #DIV/0!

Rows = dict[int, list[str]]  # by line number, from 1


def read_rows(path: Path, sheet: str | None, notes: list[str]) -> Rows:
    """Tell the format by the content, since names are often wrong and standard input has none."""
    too_large = f"the input is past the limit of {MAX_BYTES >> 20} MiB"
    if str(path) == "-":
        data = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        require(path.stat().st_size <= MAX_BYTES, too_large)
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    require(len(data) <= MAX_BYTES, too_large)
    if data.startswith(b"\x93NUMPY"):
        with _reading("a NumPy array"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
        rows = _array_rows(array)
    elif (data[126:128] in (b"IM", b"MI") and b"\0" in data[124:126]) or path.suffix == ".mat":
        rows = _array_rows(_matlab(data, sheet))
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows = _workbook(data, sheet)
    else:
        return _split(_decode(data, notes))
    return {n: ["" if c is None else str(c).strip() for c in row] for n, row in enumerate(rows, 1)}


def _array_rows(array: Any) -> list[Any]:
    _check_size(array.size)
    if array.dtype.names and array.ndim == 1:
        return [array.dtype.names, *array.tolist()]
    require(array.ndim == 2, f"the array must have rows and columns, not the shape {array.shape}")
    require(array.dtype.kind in "iuf", f"the array must hold real numbers, not {array.dtype}")
    return array.astype(float).tolist()


def _matlab(data: bytes, name: str | None) -> Any:
    from scipy.io import loadmat, whosmat

    require(not data.startswith(b"MATLAB 7.3"), "MATLAB 7.3 files are not read; save with -v7")
    with _reading("a MATLAB file"):
        shapes = {key: shape for key, shape, kind in whosmat(io.BytesIO(data)) if kind != "char"}
    name = _choose({key: s for key, s in shapes.items() if min(s) > 1}, name, "matrix")
    _check_size(np.prod(shapes[name]))
    with _reading("a MATLAB file"):
        return np.asarray(loadmat(io.BytesIO(data), variable_names=[name])[name])


def _workbook(data: bytes, name: str | None) -> list[Any]:
    from python_calamine import CalamineWorkbook

    with _reading("a workbook"):
        if data.startswith(b"PK"):
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            require(size <= 4 * MAX_BYTES, f"it unpacks past the limit of {MAX_BYTES >> 18} MiB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {key: book.get_sheet_by_name(key) for key in book.sheet_names}
    sheet = sheets[_choose({k: s for k, s in sheets.items() if s.width > 1}, name, "sheet")]
    _check_size((sheet.total_height + 1) * (sheet.total_width + 1))
    rows = sheet.to_python(skip_empty_area=False)
    return [[str(c).removesuffix(".0") if isinstance(c, float) else c for c in r] for r in rows]


def _choose(tables: Mapping[str, Any], name: str | None, kind: str) -> str:
    matches = [key for key in tables if name is None or key.casefold() == name.casefold()]
    require(tables, f"the file holds no {kind} with several columns")
    if name in tables:
        return str(name)
    require(len(matches) == 1, f"choose a {kind} with --sheet: {', '.join(map(repr, tables))}")
    return matches[0]


def _decode(data: bytes, notes: list[str]) -> str:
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
        notes.append(
            f"the file is not UTF-8; names are read as {'cp1252' if western else guess.encoding}"
        )
    return str(guess)


def _split(text: str) -> Rows:
    """Split at the delimiter that gives the most numbers near the end, far from any title."""
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a").replace("\ufeff", ""))
    sample = [line for line in lines[-200:] if not COMMENT.match(line)]

    def numbers(delimiter: str) -> int:
        rows = [row for line in sample for row in _parse([line], delimiter).values()]
        return sum(is_number(cell) for row in rows if len(row) > 1 for cell in row)

    scores = {delimiter: numbers(delimiter) for delimiter in "\t;| ,"}
    padded = 2 * sum(bool(re.search(r",\s|\s,", line)) for line in sample) >= len(sample) - 1
    if 2 * max(scores[d] for d in "\t;|" + "," * padded) > scores[" "]:  # spaces split nothing
        del scores[" "]
    delimiter = max(scores, key=scores.__getitem__) if any(scores.values()) else ","
    _check_size(len(lines) + text.count(delimiter) * (delimiter != " "))  # before the slow part
    return _parse(lines, delimiter)


def _parse(lines: list[str], delimiter: str) -> Rows:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A stray quote in a comment must not swallow the lines below it.
    lines = [s.replace('"', "") if s.count('"') % 2 and COMMENT.match(s) else s for s in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, cells, line = {}, 0, 1
    with _reading("a table"):
        for row in reader:
            rows[line], cells = [cell.strip() for cell in row], cells + len(row)
            swallowed = reader.line_num > line and reader.line_num >= len(lines) - 1
            require(not swallowed, f"the quote in line {line} is never closed")
            _check_size(cells)
            line = reader.line_num + 1
    return rows


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(f"the table is past the limit of {MAX_CELLS:,} cells")


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each library has its own kinds of complaint about a damaged file
        raise ValueError(f"the file cannot be read as {kind}: {error}") from None
