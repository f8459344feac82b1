"""Read a column of dates, times of day or durations, with pandas' parsers."""

import re
from typing import TYPE_CHECKING

import numpy as np

from blindpoly._support.arrays import Array

from .table import Table

if TYPE_CHECKING:
    import pandas as pd

MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = (
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?[- ]?{MONTH}[- ]?\d{{2,4}}|{MONTH} +\d\d?,? +\d{{4}}"
)
MERIDIEM = r"[AaPp]\.?[Mm]\.?"
TIME_OF_DAY = rf"\d\d?:\d\d(:\d\d)?([.,:]\d+)?( ?{MERIDIEM})?"
ZONE = r"Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?"
CLOCK = (
    r"^(?P<a>\d+):(?P<b>\d\d)(?::(?P<c>\d\d))?(?:[.:](?P<fraction>\d+))? *"
    rf"(?P<meridiem>{MERIDIEM})? *(?P<zone>{ZONE})?$"
)
DAY = np.timedelta64(1, "D")
UNREAD = "is not a number, a date, a time or a duration"


def continues_a_time(left: str, right: str) -> bool:
    """Whether two cells side by side are parts of one time."""
    pairs = (DATE, rf"{TIME_OF_DAY}({ZONE})?"), (TIME_OF_DAY, f"{MERIDIEM}|{ZONE}")
    return any(re.fullmatch(a, left) and re.fullmatch(b, right) for a, b in pairs)


def time_columns(table: Table, column: int) -> list[int]:
    """Return the column, and any neighbours that hold the other parts of its time, date first."""

    def first(j: int) -> str:
        inside = 0 <= j < len(table.columns) and not table.columns[j].numeric
        return next(filter(None, table.columns[j].values), "").strip() if inside else ""

    parts = [column]
    while continues_a_time(first(parts[0] - 1), first(parts[0])):
        parts.insert(0, parts[0] - 1)
    while continues_a_time(first(parts[-1]), first(parts[-1] + 1)):
        parts.append(parts[-1] + 1)
    if len(parts) == 1:  # the date may come second
        pairs = [column, column - 1], [column + 1, column]
        return next((pair for pair in pairs if continues_a_time(*map(first, pair))), parts)
    return parts


def join_cells(table: Table, parts: list[int]) -> Array:
    cells = table.columns[parts[0]].values.astype(object)
    for j in parts[1:]:
        cells = cells + " " + table.columns[j].values.astype(object)
    return cells


def read_times(table: Table, parts: list[int], dates: str | None) -> Array:
    """Return datetime64 in UTC, or timedelta64 for times of day and durations; NaT where empty."""
    import pandas as pd

    cells = pd.Series(join_cells(table, parts), dtype=object).str.strip()
    present = cells != ""
    cells, sample = cells[present], cells[present].iloc[0]
    if "," in sample:
        cells = cells.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)

    def check(good: "pd.Series", complaint: str) -> None:
        if not good.all():
            raise table.complaint(good.idxmin(), parts[0], complaint)

    times = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    if times.notna().all() and re.match(r"\d{4}", sample):
        times = times.dt.tz_localize(None)
    elif re.match(rf"([A-Za-z]{{3,9}},? +)?({DATE})(?![.\d])", sample):
        split = cells.str.extract(rf"^(?:[A-Za-z]{{3,9}},? +)??({DATE})[ T,_]*(.*)$")
        times = _days(split[0], dates, table, parts[0]) + _clock_times(split[1].replace("", "0:00"))
    elif re.match(CLOCK, cells.iloc[0]):
        times = _past_midnight(_clock_times(cells))
    else:
        times = pd.to_timedelta(cells.where(cells.str.contains("[A-Za-zµ:]")), errors="coerce")
    check(times.notna(), UNREAD)
    if times.dtype.kind == "M":
        zoned = cells.str.contains(rf":\d\d[\d.]*\s*(?:{MERIDIEM})?\s*(?:{ZONE})$")
        check(zoned | ~zoned.any(), "has no time zone, unlike other rows")
    return times.reindex(present.index).to_numpy()


def _days(cells: "pd.Series", dates: str | None, table: Table, column: int) -> "pd.Series":
    """Read dates in the one order that suits them all. If two orders do, the user has to say."""
    import pandas as pd

    plain = cells.str.replace(r"[-.]", "/", regex=True)
    sample = plain.dropna().iloc[0]
    if re.search("[A-Za-z]", sample):
        return pd.to_datetime(cells, format="mixed", dayfirst=True, errors="coerce")
    if re.match(r"\d{4}", sample):
        return pd.to_datetime(plain, format="%Y/%m/%d", errors="coerce")
    year = "%Y" if re.search(r"\d{4}$", sample) else "%y"
    orders = {"day-first": f"%d/%m/{year}", "month-first": f"%m/%d/{year}"}
    formats = [orders[dates]] if dates else orders.values()
    best, *other = sorted(
        (pd.to_datetime(plain, format=format, errors="coerce") for format in formats),
        key=lambda days: days.isna().sum(),
    )
    if other and other[0].notna().all() and (differs := best != other[0]).any():
        advice = "give --dates day-first or --dates month-first"
        raise table.complaint(
            differs.idxmax(), column, f"may have its day or month first; {advice}"
        )
    return best


def _clock_times(cells: "pd.Series") -> "pd.Series":
    """Read h:mm, h:mm:ss.f or m:ss.f, with any AM, PM and zone, as the time since midnight UTC."""
    import pandas as pd

    parts = cells.str.extract(CLOCK)
    a, b, c = (parts[name].astype(float) for name in "abc")
    half = parts.meridiem.fillna("").str[:1].str.upper()
    a = a.where(half == "", a % 12 + 12 * (half == "P")).where((b < 60) & ~(c > 60))
    no_hours = c.isna() & parts.fraction.notna()
    seconds = (60 * a + b).where(no_hours, 3600 * a + 60 * b + c.fillna(0))
    seconds -= (
        parts.zone.map({zone: _offset(zone) for zone in parts.zone.dropna().unique()})
        .astype(float)
        .fillna(0)
    )
    nanoseconds = parts.fraction.fillna("").str[:9].str.ljust(9, "0").astype(int)
    return pd.to_timedelta(seconds, unit="s") + pd.to_timedelta(nanoseconds, unit="ns")


def _offset(zone: str) -> float:
    found = re.search(r"([-+])(\d\d):?(\d*)", zone)
    return int(found[1] + "60") * (60 * int(found[2]) + int(found[3] or 0)) if found else 0


def _past_midnight(times: "pd.Series") -> "pd.Series":
    """Add a day wherever a time of day falls back by more than half of one."""
    if times.max() > DAY:  # hours of a duration
        return times
    return times + (times.diff() < -np.timedelta64(12, "h")).cumsum() * DAY
