"""`--rewrite`: write a copy of the user's table, with the corrected cells replaced."""

import re
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly._support.arrays import Array

from .files import atomic, inert
from .retiming import retimed
from .tables.cells import is_number
from .tables.columns import Columns
from .tables.lines import JOINED, raw_rows

BLOCK = 256  # rows at a time: few enough to be freed before the garbage collector scans them


def rewrite(path: Path, columns: Columns, Y: Array, shift: Array | None = None) -> None:
    """Write the table with these channels, and with `shift` added to its nominal times."""
    table = columns.table
    times = {}
    if shift is not None and shift.any() and "nominal" in columns.roles:
        times = retimed(table, columns.roles["nominal"], shift)
    text, delimiter, starts = table.source()
    newline = "\r\n" if b"\r\n" in text else "\n"
    lines = text.decode().replace("\r\n", "\n").split("\n")
    samples = set((starts - 1).tolist())
    for index, line in enumerate(lines):
        if index not in samples and re.search("[-+=@]", line):
            cells = raw_rows([line], [0], delimiter)[0]
            if any(map(_is_formula, cells)):
                lines[index] = delimiter.join(map(_as_text, cells))

    changed = np.isfinite(columns.Y) & (Y != columns.Y)
    channels = set(columns.used)
    for rows in (slice(first, first + BLOCK) for first in range(0, len(table), BLOCK)):
        indices = (starts[rows] - 1).tolist()
        grid: list[Any] = [*zip_longest(*raw_rows(lines, indices, delimiter), fillvalue=JOINED)]
        for j, cells in enumerate(grid):
            if j in times:
                grid[j] = [
                    f'"{t}"' if delimiter in t and table.decimal == delimiter else t
                    for t in times[j][rows]
                ]
            elif j not in channels and re.search(r'(?m)^[" ]*[-+=@]', "\n".join(cells)):
                grid[j] = map(_as_text, cells)
        for j, values, wanted in zip(columns.used, Y[rows].T, changed[rows].T, strict=True):
            grid[j] = np.array(grid[j], dtype=object)
            grid[j][wanted] = _numbers(values[wanted], table.decimal, delimiter)
        for index, row in zip(indices, zip(*grid, strict=True), strict=True):
            lines[index] = delimiter.join(row).replace(delimiter + JOINED, "")
    with atomic(path) as file:
        file.write("\n".join(filter(JOINED.__ne__, lines)).replace("\n", newline).encode())


def _numbers(values: Array, decimal: str, delimiter: str) -> list[str]:
    """Format the values with 15 digits, which takes half as long as with all 17."""
    form = '"%.15g"\n' if decimal == delimiter else "%.15g\n"
    text = (form * len(values) % tuple(values.tolist())).replace(".", decimal)
    missing = "NaN" if delimiter == " " else ""
    return text.replace("nan", missing).split("\n")[:-1]


@lru_cache(2**10)
def _is_formula(cell: str) -> bool:
    """Return whether a cell looks like a formula. Numbers, signed times and dashes do not."""
    bare = cell.strip('" ')
    harmless = r"[-=+ ]*|[-+][\d:.,]+|(?i:[-+](nan|inf))"
    return inert(bare) != bare and not (is_number(bare) or re.fullmatch(harmless, bare))


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    return re.sub(r'^(\s*")?', r"\1'", cell, count=1) if _is_formula(cell) else cell
