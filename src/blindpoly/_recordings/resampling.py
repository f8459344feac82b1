"""Move the signal to the clock: by its slope under a jitter, and by a spline from farther away."""

from itertools import pairwise

import numpy as np

from .._support.arrays import Array
from .channels import Channels
from .slopes import three_point
from .stamps import Timing

PASSES = 3


def move_by_slope(Y: Array, linked: Array, j: Array) -> Array:
    """Return the channels at j = 0. Longer stencils and splines make rough signals worse."""
    moved = Y.copy()
    for y in moved.T[..., None] if j.any() else ():
        empty = np.isnan(y)
        z = filled = np.where(empty, 0, y)
        for _ in range(PASSES):
            z = filled - j[:, None] * three_point(z, linked[:, None] & ~empty[1:] & ~empty[:-1])[0]
        y[~empty] = z[~empty]
    return moved


def interpolate(Y: Array, channels: Channels, timing: Timing) -> Array:
    """Take Y from the instants to the clock, one stretch between gaps at a time.

    A stepped channel takes the value of the nearest row, and a cell is empty if that row's is.
    """
    from scipy.interpolate import CubicSpline

    t, clock = (a * np.sign(timing.period) for a in (timing.instants, timing.clock))
    nearest = np.interp(clock, t, np.arange(len(t))).round().astype(int)
    smooth = channels.unwrapped(Y)
    moved = smooth[nearest]
    for start, stop in pairwise([0, *np.flatnonzero(~timing.linked) + 1, len(t)]):
        for y, new in zip(smooth[start:stop].T, moved[start:stop].T, strict=True):
            knots, rows = np.unique(t[start:stop][np.isfinite(y)], return_index=True)
            if len(knots) > 1:
                spline = CubicSpline(knots, y[np.isfinite(y)][rows])
                new[np.isfinite(new)] = spline(clock[start:stop][np.isfinite(new)])
    return channels.restore(moved, nearest)
