"""Give each column of a table its role: a channel, nominal or known locations, or none."""

import csv
from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array
from .._support.checks import require
from .numbers import is_missing
from .table import Table


@dataclass
class Columns:
    Y: Array
    names: list[str]  # of the channels
    roles: dict[str, int]  # the columns of "nominal" and "known", where given
    nominal: Array | None
    known: Array
    left_out: list[str]


def choose(table: Table, channels: str | None, **asked: str | None) -> Columns:
    roles = {role: table.find(name) for role, name in asked.items() if name is not None}
    locations = {role: table.locations(j) for role, j in roles.items()}
    if "nominal" in roles:
        complaint = "is empty, and --nominal needs every row"
        table.check(roles["nominal"], ~np.isnan(locations["nominal"]), complaint)
    rest = [j for j in range(len(table.names)) if j not in roles.values()]
    if channels is None:
        used = [j for j in rest if _why_not(table, j) is None]
    else:
        used = list(map(table.find, next(csv.reader([channels], skipinitialspace=True), [])))
        complaint = "--channels repeats a column, or one of --nominal and --known"
        require(len(set(used) & set(rest)) == len(used), complaint)
    require(used, "no numeric column is left to fit")
    unused = {j: _why_not(table, j) or "not in --channels" for j in sorted({*rest} - {*used})}
    return Columns(
        Y=np.stack([table.numbers(j) for j in used], axis=1),
        names=[table.label(j) for j in used],
        roles=roles,
        nominal=locations.get("nominal"),
        known=locations.get("known", np.full(len(table.lines), np.nan)),
        left_out=[f"{table.label(j)} ({reason})" for j, reason in unused.items()],
    )


def _why_not(table: Table, j: int) -> str | None:
    """Return why a column is no channel by default."""
    cells = table.columns[j]
    if j not in table.numeric:
        return "empty" if all(map(is_missing, cells)) else "text"
    # pandas and R save their row numbers as a first column without a name.
    unnamed = j == 0 and table.names[0] in ("", "Unnamed: 0") and any(table.names[1:])
    counts = unnamed and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    return "row numbers" if counts else None
