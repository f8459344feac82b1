"""Fix the shift and scale of x, which the data leave open. We call such a choice a frame."""

import numpy as np

from .._paper.metrics import align
from .._support.arrays import Array, centred, dot, ratio


def pin_to_known(x: Array, known: Array) -> Array:
    """Align x to two or more known locations, and put those rows exactly in their places."""
    rows = np.isfinite(known)
    return np.where(rows, known, align(x, known, rows))


def in_clock_frame(x: Array, u: Array) -> Array:
    """Shift and scale x so that its regression on the clock u is the identity.

    That is the frame of x = u + jitter. `align` regresses the other way round, and so shrinks an x
    that has a wide jitter.
    """
    x = centred(x)
    slope = ratio(dot(x, centred(u)), dot(centred(u), centred(u)))
    return u.mean(axis=1, keepdims=True) + x / np.where(slope == 0, 1, slope)[:, None]
