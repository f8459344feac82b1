"""Numbers as people write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from .._support.arrays import Array

MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "--", "–", "?", "."}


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


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def parse_all(cells: Sequence[str], mark: str) -> Array:
    """Return the values, with NaN for a missing one and infinity for what is no number."""
    if mark == "." and re.fullmatch(r"[-+.0-9eE]*", "".join(cells)):
        with suppress(ValueError):  # plain numbers are much faster this way
            return np.array([cell or "nan" for cell in cells], dtype=float)

    def parse(cell: str) -> float:
        if PATTERNS[mark].fullmatch(cell):
            return float(cell.translate(TO_PYTHON[mark]))
        return np.nan if is_missing(cell) else np.inf

    return np.array(list(map(parse, cells)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark that the cells show, or None if all of them could be read either way."""
    votes, doubt = 0, False
    for cell in cells:
        point, comma = (bool(PATTERNS[mark].fullmatch(cell)) for mark in ".,")
        votes += point - comma
        doubt |= point and comma and "," in cell
    return "," if votes < 0 else None if doubt and not votes else "."
