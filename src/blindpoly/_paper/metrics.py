"""Comparing locations that are known only up to shift and scale."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array, centred, ratio, to_unit
from .._support.numbers import as_locations


def pne(x_hat: ArrayLike, x: ArrayLike, period: float) -> Array:
    """Return the paper's normalised error modulo Pascal: min ‖x − (t0 + t1·x̂)‖ / (N·period).

    The last axis runs over the N samples, and the result is linear, not in dB.
    """
    x_hat, x = as_locations(x_hat, "x_hat", finite=False), as_locations(x, "x", finite=False)
    period = as_locations(period, "period", finite=False).item()
    if x.ndim == 0 or x.size == 0 or x_hat.shape[-1:] != x.shape[-1:]:
        raise ValueError(f"x_hat and x must be equally long, not {x_hat.shape} and {x.shape}")
    if not 0 < period < np.inf:
        raise ValueError(f"period must be positive, not {period!r}")
    x = centred(x) / period
    return np.linalg.norm(x - align(x_hat, x), axis=-1) / x.shape[-1]


def align(x: Array, target: Array, rows: Array | slice = slice(None)) -> Array:
    """Return the t0 + t1·x that is nearest to `target` on the given rows."""
    t = to_unit(x)
    t = t - t[..., rows].mean(axis=-1, keepdims=True)
    a, b = t[..., rows], target[..., rows]
    slope = ratio(np.vecdot(a, centred(b)), np.vecdot(a, a))
    return b.mean(axis=-1, keepdims=True) + slope[..., None] * t
