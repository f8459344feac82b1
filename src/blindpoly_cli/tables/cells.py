"""What a cell of text holds, with numbers as people write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import Enum, auto

import numpy as np

from blindpoly._support.arrays import Array

SPREADSHEET_ERRORS = "#N/A #DIV/0! #VALUE! #REF! #NUM! #NAME? #NULL!"  # a workbook gives no value
MISSING = {
    "",
    *f"na n/a <na> nan -nan nat null none - -- – ? . {SPREADSHEET_ERRORS}".lower().split(),
}


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    STAMP = auto()  # text that may be a date, a time or a damaged number
    WORD = auto()


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{group} '’\xa0\u202f]\d{{3}})+"
    return re.compile(rf"[-+−]?(({whole})([{point}]\d*)?|[{point}]\d+)([eEdD][-+−]?\d+)?")


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
TO_PYTHON = {
    mark: str.maketrans(
        {**dict.fromkeys(".,' ’\xa0\u202f"), mark: ".", "−": "-", "d": "e", "D": "e"}
    )
    for mark in PATTERNS
}


def is_number(cell: str) -> bool:
    return bool(PATTERNS["."].fullmatch(cell) or PATTERNS[","].fullmatch(cell))


def kind_of(cell: str, missing: set[str]) -> Kind:
    if is_number(cell):
        return Kind.NUMBER
    if cell.lower() in missing:
        return Kind.MISSING
    return Kind.STAMP if re.search(r"(?i)^[-+]?(\d|inf(inity)?$)|\d:\d\d", cell) else Kind.WORD


def missing_words(declared: Iterable[str]) -> set[str]:
    return MISSING | {word.strip().lower() for word in declared}


def missing_numbers(declared: Iterable[str]) -> list[float]:
    numbers = []
    for word in declared:
        with suppress(ValueError):
            numbers.append(float(word.replace("−", "-")))
    return numbers


def parse_all(cells: Sequence[str], mark: str, missing: set[str]) -> Array:
    """Return the values, with NaN for a missing one and infinity for what is no number."""
    if mark == "." and re.fullmatch(r"[-+.0-9eE]*", "".join(cells)):
        with suppress(ValueError):  # plain numbers are much faster this way
            return np.array([cell or "nan" for cell in cells], dtype=float)

    def parse(cell: str) -> float:
        if cell.lower() in missing:
            return np.nan
        return float(cell.translate(TO_PYTHON[mark])) if PATTERNS[mark].fullmatch(cell) else np.inf

    return np.array(list(map(parse, cells)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark that the cells show, or None if all of them could be read either way."""
    votes, doubt = 0, False
    for cell in cells:
        point, comma = (bool(PATTERNS[mark].fullmatch(cell)) for mark in ".,")
        votes += point - comma
        doubt |= point and comma and "," in cell
    return "," if votes < 0 else None if doubt and not votes else "."
