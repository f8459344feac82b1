"""What all file formats share: size limits, the choice of a sheet, and read errors."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from blindpoly._support.checks import require

MAX_BYTES = 256 * 2**20  # the largest input, before or after decompression
MAX_CELLS = 20_000_000  # the largest table, as rows times columns


def check_cells(count: int) -> None:
    require(count <= MAX_CELLS, f"the table is past the limit of {MAX_CELLS:,} cells")


def choose_part(parts: Mapping[str, Any], name: str | None, kind: str) -> str:
    """Return the sheet or variable that `--sheet` names, or the only one."""
    require(parts, f"the file holds no {kind} with numbers in it")
    if name in parts:
        return str(name)
    matches = [key for key in parts if name is None or key.casefold() == name.casefold()]
    require(len(matches) == 1, f"choose a {kind} with --sheet: {', '.join(map(repr, parts))}")
    return matches[0]


@contextmanager
def reading(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each library raises its own exceptions for a damaged file
        raise ValueError(f"the file cannot be read as {kind}: {error}") from None
