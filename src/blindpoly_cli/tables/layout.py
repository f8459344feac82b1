"""Find the body of a table in a text: the long run of rows of one pattern."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from blindpoly._support.checks import require

from .cells import Kind, is_number, kind_of
from .lines import Row

ENOUGH = 5  # rows of one shape that settle it, below a line that the user has given
JUDGES = 100  # numeric columns that are enough to judge a row by
ASIDE = 12  # rows that fit the pattern, at most, and are yet taken for statistics above the header


@dataclass
class Pattern:
    """What the rows of the body have in common."""

    kinds: list[Kind]  # of each column
    width: int  # the usual number of cells, with any empty ones at the end
    constants: dict[int, str]  # the columns that repeat one word, whatever its digits
    sample: list[Row]
    missing: set[str]

    @classmethod
    def of(cls, rows: list[Row], missing: set[str], chosen: bool) -> Self:
        """Choose the shape of row with the most numbers; near the top, if the user has `chosen`."""
        rows = [row for row in rows if not row.comment]
        kinds = [[kind_of(cell, missing) for cell in row.cells] for row in rows]
        shapes = [(len(k), *(j for j, kind in enumerate(k) if kind == Kind.WORD)) for k in kinds]
        numbers = Counter[tuple[int, ...]]()
        for shape, row_kinds in zip(shapes, kinds, strict=True):
            numbers[shape] += row_kinds.count(Kind.NUMBER)
            if chosen and numbers[shape] > ENOUGH * max(row_kinds.count(Kind.NUMBER), 1):
                break
        require(numbers.total(), "the input holds no numbers")
        best = numbers.most_common(1)[0][0]

        alike = [n for n in range(shapes.index(best), len(rows)) if shapes[n][0] == best[0]]
        sample = [rows[n] for n in alike]
        columns = [_usual_kind(column) for column in zip(*(kinds[n] for n in alike), strict=True)]
        while not any(row.cells[len(columns) - 1] for row in sample):
            columns.pop()
        require(Kind.NUMBER in columns, "no column holds mostly numbers")
        words = {
            j: Counter(_form(row.cells[j]) for row in sample) for j in best[1:] if j < len(columns)
        }
        usual = {j: counts.most_common(1)[0] for j, counts in words.items()}
        constants = {j: word for j, (word, count) in usual.items() if count > 0.6 * len(sample)}
        return cls(columns, best[0], constants, sample, missing)

    @cached_property
    def numeric(self) -> list[int]:
        return [j for j, kind in enumerate(self.kinds) if kind == Kind.NUMBER]

    def fits(self, row: Row) -> bool:
        """Whether this is a sample, though perhaps one with a bad cell."""
        if row.comment or len(row.cells) < len(self.kinds) or self.is_labelled(row):
            return False
        numbers, words = self._count(row)
        return numbers > words

    def is_heading(self, row: Row) -> bool:
        """Whether this is a row of names or units: words stand where most of the numbers should."""
        if row.comment or all(map(is_number, row.cells[self.numeric[0] :][:1])):
            return False  # which is quick for nearly every row
        pairs = zip(row.cells, self.kinds[:JUDGES], strict=False)
        if any(kind == Kind.STAMP == kind_of(cell, self.missing) for cell, kind in pairs):
            return False  # a sample whose channels have all failed
        numbers, words = self._count(row)
        return words > numbers and 2 * words > len(self.numeric[:JUDGES])

    def is_labelled(self, row: Row) -> bool:
        """Whether a word leads the row where a sample has none, as in a setting or a total."""
        j, cell = next((j, cell) for j, cell in enumerate(row.cells) if cell)
        if kind_of(cell, self.missing) != Kind.WORD:
            return False
        if j in self.constants:
            alike = sum(_form(other.cells[j]) == _form(cell) for other in self.sample)
            return _form(cell) != self.constants[j] and alike <= 1
        unused = [c for c, kind in zip(row.cells, self.kinds, strict=False) if kind == Kind.MISSING]
        if (
            cell in unused and sum(map(bool, unused)) > 1
        ):  # a setting and its value, beside the body
            return False
        return j >= len(self.kinds) or self.kinds[j] != Kind.WORD

    def is_decoration(self, row: Row) -> bool:
        """Whether a row just outside the body is no part of it. A sample may be nearly empty."""
        if row.comment or self.is_labelled(row) or self.is_heading(row):
            return True
        kinds = {kind_of(cell, self.missing) for cell in row.cells}
        dashes = all(set(cell) <= set("-–=") for cell in row.cells)
        return dashes or (len(row.cells) < len(self.kinds) and Kind.NUMBER not in kinds)

    def _count(self, row: Row) -> tuple[int, int]:
        """Return how many of the numeric columns hold a number here, and how many hold text."""
        cells = (row.cells[j] for j in self.numeric[:JUDGES] if j < len(row.cells))
        found = Counter(kind_of(cell, self.missing) for cell in cells)
        return found[Kind.NUMBER], found[Kind.WORD] + found[Kind.STAMP]


def find_start(rows: list[Row], pattern: Pattern, chosen: bool) -> int:
    """Return the index of the first row of the body."""
    headings = [n for n, row in enumerate(rows) if pattern.is_heading(row)]
    sections = [
        range(a + 1, b) for a, b in zip([-1, *headings], [*headings, len(rows)], strict=True)
    ]
    samples = [[n for n in section if pattern.fits(rows[n])] for section in sections]
    longest = max(map(len, samples))
    require(longest, "no row holds mostly numbers")

    def is_body(index: int) -> bool:
        if len(samples[index]) > (0 if chosen else min(ASIDE, longest / 3)):
            return True
        heading_repeats = 0 < index < len(headings) and any(
            rows[headings[index]].cells == rows[n].cells for n in headings[:index]
        )
        return bool(samples[index]) and heading_repeats

    index = next(filter(is_body, range(len(sections))))
    start = samples[index][0]

    def belongs(row: Row) -> bool:
        """Below a heading, a short first sample has to be reported, not skipped as a title."""
        return not pattern.is_decoration(row) and (
            index > 0 or len(row.cells) >= len(pattern.kinds)
        )

    while start > sections[index].start and belongs(rows[start - 1]):
        start -= 1
    return start


def _form(word: str) -> str:
    return re.sub(r"\d+", "0", word)


def _usual_kind(column: tuple[Kind, ...]) -> Kind:
    counts = Counter(column)
    del counts[Kind.MISSING]
    return max(counts, key=lambda kind: (counts[kind], kind == Kind.NUMBER), default=Kind.MISSING)
