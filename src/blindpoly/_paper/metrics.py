"""Compare locations that are known only up to shift and scale."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array, centred, ratio, to_unit
from .._support.checks import require
from .._support.numbers import as_locations


def pne(x_hat: ArrayLike, x: ArrayLike, period: float) -> Array:
    """Return the paper's normalised error modulo Pascal (PNE).

    Parameters
    ----------
    x_hat : array_like, shape (..., N)
        The estimated locations, at any shift and scale.
    x : array_like, shape (..., N)
        The true locations.
    period : float
        The sampling period, in the units of `x`.

    Returns
    -------
    float or ndarray, shape (...)
        The minimum of ‖x − (t0 + t1·x_hat)‖ / (N·period) over t0 and t1. It is linear, not in dB.

    Examples
    --------
    Shift and scale do not count as errors:

    >>> from blindpoly import pne
    >>> print(pne([10, 20, 40], [1, 2, 4], period=1).round(12))
    0.0
    >>> print(pne([10, 20, 30], [1, 2, 4], period=1).round(3))
    0.136
    """
    x_hat = as_locations(x_hat, "x_hat", finite=False)
    x = as_locations(x, "x", finite=False)
    period = as_locations(period, "period", finite=False).item()
    equally_long = x.ndim and x.size and x_hat.shape[-1:] == x.shape[-1:]
    require(equally_long, f"x_hat and x must be equally long, not {x_hat.shape} and {x.shape}")
    require(0 < period < np.inf, f"period must be positive, not {period!r}")
    x = centred(x) / period
    return np.linalg.norm(x - align(x_hat, x), axis=-1) / x.shape[-1]


def align(x: Array, target: Array, rows: Array | slice = slice(None)) -> Array:
    """Return the t0 + t1·x that is nearest to `target` on the given rows."""
    t = to_unit(x)
    t = t - t[..., rows].mean(axis=-1, keepdims=True)
    matched = t[..., rows]
    target = target[..., rows]
    slope = ratio(np.vecdot(matched, centred(target)), np.vecdot(matched, matched))
    return target.mean(axis=-1, keepdims=True) + slope[..., None] * t
