"""Find the table among the rows of a file: its header, its body and its numeric columns."""

import re
from collections import Counter
from itertools import chain

import numpy as np

from .._support.checks import require
from .cells import COMMENT, Rows
from .numbers import decimal_mark, is_missing, is_number
from .table import Table

SAMPLE = 1000  # rows that decide the layout
NUMBER, TEXT = 1, -1


def find_table(rows: Rows, header: bool | None, decimal: str | None, notes: list[str]) -> Table:
    page = _Page(rows)
    name_line, names, body = page.split(header, notes)
    if skipped := sorted(page.rows.keys() - {*body, name_line}):
        notes.append(f"skipped {len(skipped)} title or comment line(s), from line {skipped[0]}")
    labelled = 0 not in page.numeric or all(rows[n][0].isdecimal() for n in body)
    if len(names) == page.width - 1 and labelled and any(row[-1] for row in page.sample):
        names = ["", *names]  # R leaves its row labels without a name
    needed = max(
        j + 1 for row in [names[: page.width], *page.sample] for j, c in enumerate(row) if c
    )
    for line, row in chain([(name_line, names)] * bool(names), ((n, rows[n]) for n in body)):
        if len(row) < needed or any(row[page.width :]):
            raise ValueError(
                f"line {line} has {len(row)} cells, and the table has {needed} columns"
            )
    columns = list(zip(*(rows[line][:needed] for line in body), strict=True))
    decimal = decimal or decimal_mark(chain(*(columns[j][:SAMPLE] for j in page.numeric)))
    if decimal is None:
        line, j = next((n, j) for n in body for j in page.numeric if "," in rows[n][j])
        raise ValueError(
            f"line {line}, column {j + 1}: the comma in {rows[line][j]!r} may mark decimals or "
            "thousands; give --decimal , or --decimal ."
        )
    return Table(names[:needed] or [""] * needed, body, columns, page.numeric, decimal)


class _Page:
    """The rows that are not blank, with the usual width and the mostly numeric columns."""

    def __init__(self, rows: Rows) -> None:
        self.rows = {line: row for line, row in rows.items() if any(row)}
        self.lines = [line for line, row in self.rows.items() if not COMMENT.match(row[0])]
        sample = [rows[line] for line in self.lines[:: len(self.lines) // SAMPLE + 1]]
        sample = [row for row in sample if any(map(is_number, row))]
        require(sample, "the input holds no numbers")
        self.width = Counter(len(row) for row in reversed(sample)).most_common(1)[0][0]
        self.sample = [row for row in sample if len(row) == self.width]
        votes = np.sum([[_kind(cell) for cell in row] for row in self.sample], axis=0)
        self.numeric: list[int] = np.flatnonzero(votes > 0).tolist()
        require(self.numeric, "no column holds mostly numbers")

    def split(self, header: bool | None, notes: list[str]) -> tuple[int, list[str], list[int]]:
        """Return the line of the header or 0, its names, and the lines of the samples."""
        # Titles such as "Rate,1000" hold numbers too, so the anchor is a well filled row.
        filled = (n for n in self.lines if 2 * self.kinds(n).count(NUMBER) > len(self.numeric))
        first = next(filled, self.lines[0])
        headers = self.headers(first) if header is not False else {}
        line = max(headers, key=lambda n: (min(_variety(headers[n]), self.width), n), default=0)
        names, last = headers.get(line, []), max(headers, default=0)
        body = [n for n in self.lines if n > last]
        while body[0] < first and self.is_decoration(body[0], below_header=bool(names)):
            del body[0]
        while len(self.rows[body[-1]]) < self.width and not any(
            map(is_number, self.rows[body[-1]])
        ):
            body.pop()
        if not names and (header or (header is None and self.starts_with_names(body))):
            line = body.pop(0)
            names = self.rows[line]
            notes.append(f"line {line} is read as column names; --no-header keeps it as data")
        require(body, "the table has no rows")
        return line, names, body

    def kinds(self, line: int) -> list[int]:
        return [_kind(self.rows[line][j]) for j in self.numeric if j < len(self.rows[line])]

    def headers(self, first: int) -> Rows:
        """Return the rows of text above `first` that are wide enough to name the columns."""
        above = [n for n in self.lines if n < first]
        found = {n: self.rows[n] for n in above if set(self.kinds(n)) - {0} == {TEXT}}
        found = {n: row for n, row in found.items() if len(row) >= self.width - 1}
        found = {n: row for n, row in found.items() if 2 * _variety(row) > len(self.numeric)}
        top = max((n for n in self.rows if n < first), default=0)
        if not found and top and top not in above:  # numpy.savetxt puts names in a comment
            start, *rest = self.rows[top]
            names = rest if COMMENT.fullmatch(start) else [COMMENT.sub("", start, count=1), *rest]
            if len(names) == self.width and not any(map(is_number, names)):
                return {top: names}
        return found

    def is_decoration(self, line: int, below_header: bool) -> bool:
        """Tell a title or a row of units from a first sample that has many empty cells."""
        row = self.rows[line]
        if len(row) < self.width and not below_header:
            return True
        sample = any(is_number(c) or c.lower() in ("nan", "na") or _is_date(c) for c in row)
        return not sample

    def starts_with_names(self, body: list[int]) -> bool:
        """Judge a first row that holds numbers: names such as 0, 1, 2 or wavelengths, or data?"""
        first, *rest = (
            [c for j, c in enumerate(self.rows[n]) if j in self.numeric] for n in body[:20]
        )
        whole = [int(cell) for cell in first if cell.isdecimal()]
        fractions = rest and all(any(not c.lstrip("-").isdecimal() for c in row) for row in rest)
        rising = len(whole) == sum(map(is_number, first)) > 1 and whole == sorted(set(whole))
        text = TEXT in self.kinds(body[0])
        if not (fractions and rising) and not text:
            return False
        sure = fractions and rising and (text or whole == list(range(len(whole))))
        shown = ", ".join(first[:6])
        require(
            sure, f"line {body[0]} ({shown}) may be names or data; give --header or --no-header"
        )
        return True


def _kind(cell: str) -> int:
    return NUMBER if is_number(cell) else 0 if is_missing(cell) else TEXT


def _is_date(cell: str) -> bool:
    return bool(re.match(r"\d{4}-\d\d-\d\d", cell))


def _variety(row: list[str]) -> int:
    """Count the different cells that are not bracketed like units."""
    return len({cell for cell in row if cell and not re.fullmatch(r"[(\[].*[)\]]", cell)})
