"""Split lines of text into cells."""

import csv
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .cells import is_number

COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)+|%+|//)\s*")  # but not #N/A or #DIV/0!
END = 200  # lines that are examined to find the delimiter, and the most that a footer may have
JOINED = "\0"  # a placeholder for a line or a cell that is left out when the table is rewritten
SPAN = 6  # the most lines that one quoted cell may cover


class Row(NamedTuple):
    line: int  # from 1
    cells: list[str]
    unclosed: bool  # it opens a quote that never ends

    @property
    def comment(self) -> bool:
        return bool(COMMENT.match(self.cells[0]))


def count(data: bytes, character: str) -> int:
    """Do what `bytes.count` does, several times faster."""
    parts = np.array_split(np.frombuffer(data, np.uint8), 1 + len(data) // 2**20)
    return sum(int(np.count_nonzero(part == ord(character))) for part in parts)


def skip_lines(data: bytes, lines: int, offset: int = 0) -> int:
    """Return the offset after skipping this many lines, or the end of the data."""
    for _ in range(lines):
        offset = data.find(b"\n", offset) + 1
        if not offset:
            return len(data)
    return offset


def last_lines(data: bytes, lines: int, start: int) -> int:
    """Return the offset at which the last `lines` lines begin, or `start` if that is later."""
    offset = len(data)
    while lines and offset > start:
        offset = data.rfind(b"\n", 0, offset - 1) + 1
        lines -= 1
    return max(offset, start)


def find_delimiter(text: bytes) -> str:
    """Return the delimiter that gives the most numbers."""
    lines = [line[:2000] for line in text.decode().split("\n") if not COMMENT.match(line)]

    def numbers(delimiter: str) -> int:
        rows: Iterator[list[str]] = (next(_reader([line], delimiter), []) for line in lines)
        return sum(is_number(cell.strip()) for row in rows if len(row) > 1 for cell in row)

    scores = {delimiter: numbers(delimiter) for delimiter in "\t;| ,"}
    padded = 2 * sum(bool(re.search(r",\s|\s,", line)) for line in lines) >= len(lines) - 1
    others = "\t;|," if padded else "\t;|"
    if 2 * max(scores[d] for d in others) > scores[" "]:  # the spaces are only padding
        del scores[" "]
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def split_rows(text: bytes, first_line: int, delimiter: str) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    lines = text.decode().split("\n")
    index = 0
    while index < len(lines):
        line = lines[index]
        used = 1
        unclosed = False
        if '"' not in line:
            cells = line.split(None if delimiter == " " else delimiter)
        else:
            window = lines[index : index + (1 if COMMENT.match(line) else SPAN)]
            reader = _reader([*window, ""], delimiter)
            cells = next(reader)
            used = reader.line_num
            unclosed = used > len(window)
            if unclosed:
                cells = next(_reader([line], delimiter))
                used = 1
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Row(first_line + index, cells, unclosed)
        index += used


def raw_rows(lines: list[str], indices: list[int], delimiter: str) -> list[list[str]]:
    """Split the rows that start at these lines, and keep their quotes and padding.

    If a quoted cell covers several lines, all but the first are replaced by `JOINED` in `lines`.
    """
    if delimiter == " ":
        gap = r"[ \t]+"
        plain = r"\S*"
    else:
        gap = re.escape(delimiter)
        plain = f"[^{delimiter}\n]*"
    cell = rf' *"(?:[^"]|"")*"{plain}|{plain}'

    def with_quotes(index: int) -> list[str]:
        window = "\n".join(lines[index : index + SPAN]).lstrip(" \t" if delimiter == " " else "")
        row = next(re.finditer(f"(?:{cell})(?:{gap}(?:{cell}))*", window))[0]
        lines[index + 1 : index + 1 + row.count("\n")] = [JOINED] * row.count("\n")
        return re.findall(f"(?:^|{gap})({cell})", row)

    at = None if delimiter == " " else delimiter
    return [with_quotes(n) if '"' in lines[n] else lines[n].split(at) for n in indices]


def _reader(lines: list[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
