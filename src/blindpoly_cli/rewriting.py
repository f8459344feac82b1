"""`--rewrite`: the user's text again, in which only the corrected cells are new."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly._support.arrays import Array

from .files import atomic, inert
from .retiming import retimed
from .tables.cells import is_number
from .tables.columns import Columns
from .tables.lines import JOINED, raw_rows

BLOCK = 256  # rows at a time; so few are freed before Python's collector looks at them


def rewrite(path: Path, columns: Columns, Y: Array, shift: Array | None = None) -> None:
    """Write the table with these channels, and with `shift` added to its nominal times."""
    table, times = columns.table, {}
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
    for rows in (slice(first, first + BLOCK) for first in range(0, len(table), BLOCK)):
        indices = (starts[rows] - 1).tolist()
        grid = raw_rows(lines, indices, delimiter)
        new: dict[int, Any] = {j: column[rows] for j, column in times.items()}
        for j, values, wanted in zip(columns.used, Y[rows].T, changed[rows].T, strict=True):
            new[j] = _numbers(values, wanted, table.decimal, delimiter)
        for j, column in enumerate(table.columns):
            if j not in new and (column.fault or not column.numeric):
                new[j] = [_as_text(cells[j]) if j < len(cells) else None for cells in grid]
        for j, cells in new.items():
            for row, cell in zip(grid, cells, strict=True):
                if cell is not None:
                    row[j] = f'"{cell}"' if table.decimal == delimiter and j in times else cell
        for index, row in zip(indices, grid, strict=True):
            lines[index] = delimiter.join(row)
    with atomic(path) as file:
        file.write("\n".join(filter(JOINED.__ne__, lines)).replace("\n", newline).encode())


def _numbers(values: Array, wanted: Array, decimal: str, delimiter: str) -> list[str | None]:
    cells = np.full(len(values), None)
    cells[wanted] = list(map(repr, values[wanted].tolist()))
    if decimal == ",":
        quote = '"' * (delimiter == ",")
        cells[wanted] = [quote + cell.replace(".", ",") + quote for cell in cells[wanted]]
    cells[wanted & np.isnan(values)] = "NaN" * (delimiter == " ")
    return cells.tolist()


@lru_cache(2**10)
def _is_formula(cell: str) -> bool:
    """A number is none, nor a time with a sign, nor a row of dashes."""
    bare = cell.strip('" ')
    harmless = r"[-=+ ]*|[-+][\d:.,]+|(?i:[-+](nan|inf))"
    return inert(bare) != bare and not (is_number(bare) or re.fullmatch(harmless, bare))


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    return re.sub(r'^(\s*")?', r"\1'", cell, count=1) if _is_formula(cell) else cell
