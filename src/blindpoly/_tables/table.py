"""A table of text cells, whose columns are read as numbers or times when they are used."""

import unicodedata
from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array
from .._support.checks import require
from .numbers import is_missing, parse_all


@dataclass
class Table:
    names: list[str]  # empty where a column has none
    lines: list[int]  # where each row stands in the file
    columns: list[tuple[str, ...]]
    numeric: list[int]
    decimal: str

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def find(self, name: str) -> int:
        """Return the column with this name, in any letter case, or with this number."""
        for fold in (str, lambda s: " ".join(unicodedata.normalize("NFKC", s).casefold().split())):
            found = [j for j in range(len(self.names)) if fold(self.label(j)) == fold(name)]
            require(len(found) < 2, f"{len(found)} columns are named {name!r}; give its number")
            if found:
                return found[0]
        if name.strip().isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        labels = ", ".join(repr(self.label(j)) for j in range(min(len(self.names), 30)))
        raise ValueError(f"no column is named {name!r}; there are {labels}")

    def numbers(self, column: int) -> Array:
        values = parse_all(self.columns[column], self.decimal)
        self.check(column, ~np.isinf(values), f"is not a number with decimal mark {self.decimal!r}")
        return values

    def locations(self, column: int) -> Array:
        """Read numbers, or ISO timestamps as Unix seconds."""
        if not self.holds_times(column):
            return self.numbers(column)
        import pandas as pd

        cells = pd.Series(self.columns[column]).str.replace(",", ".")
        missing = cells.map(is_missing)
        times = pd.to_datetime(cells.mask(missing), format="ISO8601", utc=True, errors="coerce")
        self.check(column, missing | times.notna(), "is not a number or an ISO timestamp")
        zoned = cells.str.contains(r":\d\d[\d.]*\s*(?:Z|[-+]\d[\d:]*)$")
        self.check(column, missing | zoned | ~zoned.any(), "has no time zone, unlike other rows")
        return np.asarray((times - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(seconds=1))

    def holds_times(self, column: int) -> bool:
        return column not in self.numeric and not all(map(is_missing, self.columns[column]))

    def check(self, column: int, good: Array, complaint: str) -> None:
        if not np.all(good):
            row = int(np.argmin(good))
            where = f"row {row + 1} (line {self.lines[row]}), column {self.label(column)!r}"
            raise ValueError(f"{where}: {self.columns[column][row][:60]!r} {complaint}")
