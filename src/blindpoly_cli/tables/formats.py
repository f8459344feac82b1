"""What all file formats share: size limits, the choice of a sheet, and read errors."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from blindpoly._support.checks import require

MAX_BYTES = 256 * 2**20  # the largest input, before or after decompression
MAX_CELLS = 20_000_000  # the largest table, as rows times columns
MAX_COLUMNS = 20_000  # more than a worksheet has, and twice the channels that `fit` takes


def check_size(rows: int, columns: int) -> None:
    advice = "is it transposed? Each row must be one sample"
    require(
        columns <= MAX_COLUMNS, f"the table is past the limit of {MAX_COLUMNS:,} columns; {advice}"
    )
    require(rows * columns <= MAX_CELLS, f"the table is past the limit of {MAX_CELLS:,} cells")


def check_unpacked(size: int, limit: int) -> None:
    require(size <= limit, f"the file unpacks past the limit of {limit >> 20} MiB")


class Request(NamedTuple):
    """What `--sheet` asks for. Inside a ZIP of several files it reads FILE/SHEET."""

    name: str | None = None
    inside: str = ""  # the file of a ZIP that has been chosen already, and a slash

    def choose(self, parts: Collection[str], kind: str) -> str:
        """Return the sheet, variable or file of this name, or the only one if none is named."""
        require(parts, f"the file holds no {kind} with numbers in it")
        name = self.name
        if name in parts:
            return str(name)
        matches = [key for key in parts if name is None or key.casefold() == name.casefold()]
        choices = ", ".join(repr(self.inside + key) for key in parts)
        require(len(matches) == 1, f"choose a {kind} with --sheet: {choices}")
        return matches[0]


@contextmanager
def reading(kind: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each library raises its own exceptions for a damaged file
        raise ValueError(f"the file cannot be read as {kind}: {error}{advice}") from None
