"""Cells that are no measurement, such as a logger's −7999 or a meter's 9.9e37."""

import numpy as np

from .arrays import Array

FAR = 20  # a wild cell lies this many times the range of the rest of its column beyond that rest
COMPANY = 2  # such ranges: a cell this far out in the same row shows a sample taken far away
ABSURD = 1000  # such ranges: past this a cell is wild in any company
CODES = 3  # more different values than this beyond a gap are a second level of the signal


def wild_cells(Y: Array, far: float = FAR) -> Array:
    """Return a mask of the cells, in (..., N, L), that lie absurdly far outside their column."""
    if np.isnan(Y).any():
        middle = np.ma.median(np.ma.masked_invalid(Y), axis=-2, keepdims=True).filled(0)
        Y = np.where(np.isnan(Y), middle, Y)
    ordered = np.sort(Y.mT, axis=-1)
    wild = _beyond(Y, ordered, far)
    if wild.any():  # a sample that was taken far away stands out in several channels, unequally
        company = _beyond(Y, ordered, COMPANY)
        highest = np.max(Y, axis=-1, keepdims=True, where=company, initial=-np.inf)
        lowest = np.min(Y, axis=-1, keepdims=True, where=company, initial=np.inf)
        wild &= (highest == lowest) | _beyond(Y, ordered, ABSURD)
    return wild


def name_cell(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1} (Y[{row}, {column}])"


def _beyond(Y: Array, ordered: Array, far: float) -> Array:
    high, low = _ceiling(ordered, far), -_ceiling(-ordered[..., ::-1], far)
    return (high[..., None, :] < Y) | (low[..., None, :] > Y)


def _ceiling(ordered: Array, far: float) -> Array:
    """Return the greatest ordinary value of each sorted column, or infinity if all are ordinary."""
    N = ordered.shape[-1]
    upper = ordered[..., N // 2 :]
    gaps, rest = np.diff(upper), upper[..., :-1] - ordered[..., N // 8, None]
    values_beyond = np.cumsum(gaps[..., ::-1] > 0, axis=-1)[..., ::-1]
    wild = (gaps / far > rest) & (rest > 0) & (values_beyond <= CODES) & (N >= 8)
    return np.where(wild, upper[..., :-1], np.inf).min(axis=-1, initial=np.inf)
