"""`--rewrite`: copy the user's table, and splice the corrected values into it.

Every other byte stays, except that a cell which a spreadsheet would run is marked as text.
"""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from blindpoly._support.arrays import Array

from .files import write
from .retiming import retimed
from .tables.cells import is_number
from .tables.columns import Columns
from .tables.lines import QUOTED
from .tables.spans import Block, split_blocks

# Cells that start as a formula does and are none: dashes, signed times, quantities and NaN.
HARMLESS = re.compile(r"[-=+ ]*|[-+][\d:.,]+( ?[a-zµ]+)?(,? \+?[\d:.]+)?|(?i:[-+](nan|inf\w*))")


def rewrite(path: Path, columns: Columns, Y: Array, shift: Array | None = None) -> int:
    """Write the table with these channels, and with `shift` added to its nominal times.

    Return the number of cells that were marked as text.
    """
    table = columns.table
    times = {}
    if shift is not None and shift.any() and "nominal" in columns.roles:
        times = retimed(table, columns.roles["nominal"], shift)
    text, delimiter, lines = table.source()
    changed = np.isfinite(columns.Y) & (Y != columns.Y)
    missing = "NaN" if delimiter == " " else ""
    L = len(columns.used)

    top, blocks = split_blocks(text, delimiter, lines, [*columns.used, *times])
    parts = [top]
    for block in blocks:
        cells = np.empty(block.starts.shape, dtype=object)
        wanted = np.zeros(block.starts.shape, dtype=bool)
        wanted[:, :L] = changed[block.rows]
        cells[wanted] = _numbers(Y[block.rows][changed[block.rows]], table.decimal, missing)
        for j, new in enumerate(times.values(), L):
            cells[:, j] = [cell.encode() for cell in new[block.rows]]
            wanted[:, j] = cells[:, j] != b""
        parts.append(_splice(block, wanted, cells, delimiter.encode()))

    content, marked = _without_formulas(b"".join(parts), delimiter)
    write(path, content)
    return marked


def _numbers(values: Array, decimal: str, missing: str) -> list[bytes]:
    """Format the values with 15 digits, which takes half as long as with all 17."""
    text = "%.15g\n" * len(values) % tuple(values.tolist())
    return text.replace(".", decimal).replace("nan", missing).encode().split(b"\n")[:-1]


def _splice(block: Block, wanted: Array, cells: Array, delimiter: bytes) -> bytes:
    """Replace the wanted cells. One that holds the delimiter is quoted, unless it already was."""
    order = np.argsort(block.starts[wanted], kind="stable")
    new = cells[wanted][order].tolist()
    if delimiter in b"".join(new):
        new = [
            b'"%b"' % cell if delimiter in cell and not quoted else cell
            for cell, quoted in zip(new, block.quoted[wanted][order], strict=True)
        ]
    starts = [0, *block.stops[wanted][order].tolist()]
    stops = [*block.starts[wanted][order].tolist(), len(block.text)]
    text = block.text
    pieces = [b""] * (2 * len(new) + 1)
    pieces[::2] = [text[start:stop] for start, stop in zip(starts, stops, strict=True)]
    pieces[1::2] = new
    return b"".join(pieces)


def _without_formulas(text: bytes, delimiter: str) -> tuple[bytes, int]:
    """Put a ' before each cell that a spreadsheet would run. Return also how many there were.

    A spreadsheet does not split at spaces, so such a table has no cells to it.
    """
    if delimiter == " ":
        return text, 0
    ends = re.escape(delimiter) + r"\r\n"
    padding = " " if delimiter == "\t" else r" \t"
    plain_number = rf"[\d.]++(?:[eE][-+]?\d++)?[{ends}]"  # passed over here, which is faster
    suspect = rf"[-+=@](?!{plain_number})[^{ends}]*"
    pattern = rf"([{ends}](?:\xef\xbb\xbf)?)([{padding}]*+(?:{QUOTED}[^{ends}]*|{suspect}))"

    def mark(found: re.Match[bytes]) -> bytes:
        return found[1] + _as_text(found[2])

    guarded = re.sub(pattern.encode(), mark, b"\n" + text)[1:]
    return guarded, len(guarded) - len(text)


@lru_cache(2**10)
def _as_text(cell: bytes) -> bytes:
    bare = cell.decode().replace('"', "").strip()
    if not bare.startswith(tuple("=+-@")) or is_number(bare) or HARMLESS.fullmatch(bare):
        return cell
    return re.sub(rb'^( *")?', rb"\1'", cell, count=1)
