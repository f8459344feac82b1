"""Turn a caller's lists, arrays, frames and times into floats."""

import datetime
from typing import Any

import numpy as np

from .arrays import Array
from .checks import require

TIMES = datetime.date, datetime.timedelta, np.datetime64, np.timedelta64


def as_channels(Y: Any) -> Array:
    """Return measurements, with NaN for a missing one. Times are refused."""
    advice = "holds times; give them as nominal instead"
    if hasattr(Y, "columns") and hasattr(Y, "items"):
        for name, column in Y.items():
            require(not _holds_times(column), f"the column {name!r} of Y {advice}")
    else:
        require(not _holds_times(Y), f"Y {advice}")
    return _finite(_as_floats(Y, "Y"), "Y")


def as_locations(values: Any, name: str, finite: bool = True) -> Array:
    """Return numbers as they are, instants as Unix seconds, and durations as seconds."""
    origin, offsets = split_locations(values, name, finite)
    return np.asarray(origin + offsets)


def as_nominal(values: Any, shape: tuple[int, ...]) -> tuple[float, Array]:
    """Return a stamp for each row as an origin and offsets. Trials may share their stamps."""
    origin, stamps = split_locations(values, "nominal")
    wanted = f"nominal needs one entry for each of {shape[-1]} rows, not {stamps.shape}"
    require(stamps.shape in (shape, shape[-1:]), wanted)
    row = np.isnan(stamps).argmax() % shape[-1] + 1
    require(not np.isnan(stamps).any(), f"nominal has a missing value (NaN) in row {row}")
    return origin, stamps


def split_locations(values: Any, name: str, finite: bool = True) -> tuple[float, Array]:
    """Return locations as an origin and offsets. The offsets of times keep all of their digits."""
    is_int64 = getattr(values, "dtype", None) == np.int64
    if is_int64 and np.abs(np.asarray(values)).max(initial=0) > 2**53:  # too long for a float
        first = int(float(np.ravel(values)[0]))
        return float(first), (np.asarray(values) - first).astype(float)
    if not _holds_times(values):
        numbers = _as_floats(values, name)
        return 0.0, _finite(numbers, name) if finite else numbers
    times = _as_times(values, name)
    since_epoch = times - np.zeros((), times.dtype)
    second = np.timedelta64(1, "s")
    present = since_epoch[~np.isnat(since_epoch)]
    origin = present[0] // second if present.size else 0
    return float(origin), np.asarray((since_epoch - origin * second) / second)


def _holds_times(values: Any) -> bool:
    try:
        array = values if hasattr(getattr(values, "dtype", None), "kind") else np.asarray(values)
    except ValueError:  # ragged, which `_as_floats` reports
        return False
    if array.dtype.kind == "O":
        return any(isinstance(value, TIMES) for value in np.asarray(array).flat)
    return array.dtype.kind in "Mm"


def _as_times(values: Any, name: str) -> Array:
    """Return datetime64 in UTC, or timedelta64."""
    import pandas as pd

    flat = values if isinstance(values, pd.Series | pd.Index) else np.ravel(np.asarray(values))
    first = next(iter(flat[~pd.isna(flat)]), None)
    try:
        if isinstance(first, datetime.timedelta | np.timedelta64):
            times = pd.to_timedelta(pd.Index(flat))
        else:
            times = pd.to_datetime(pd.Index(flat), utc=True).tz_localize(None)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} mixes times with other values: {error}") from None
    return times.to_numpy().reshape(np.shape(values))


def _as_floats(values: Any, name: str) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and hasattr(values, "to_numpy"):  # pandas' own missing value
            array = values.to_numpy(dtype=float, na_value=np.nan)
        require(array.dtype.kind != "c", "it is complex")
        array = np.array(array, dtype=float, order="C", copy=None)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers only: {error}") from None
    if np.ma.isMaskedArray(values):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def _finite(array: Array, name: str) -> Array:
    require(not np.isinf(array).any(), f"{name} holds an infinite value")
    return array
