"""The trend of stamps whose rate wanders or changes, and the gaps in such stamps."""

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import median_filter

from .._support.arrays import Array
from .clock import NEARBY

LEFT_OUT = 16  # rows in a block; with single rows, the trend would follow bursts of late stamps
FOLDS = 4
STIFFNESSES = 10.0 ** np.arange(1, 11)
OUTLYING = 8  # a gap exceeds the usual interval by this many times more than 90% of intervals do


def smooth(y: Array) -> Array:
    """Return Whittaker's smoother of y, or zeros if no stiffness predicts y better than they do.

    It minimises ‖y − z‖² + stiffness·‖second differences of z‖².
    """
    if len(y) < 2 * LEFT_OUT:
        return np.zeros(len(y))
    fold = np.arange(len(y)) // min(LEFT_OUT, len(y) // (2 * FOLDS)) % FOLDS
    errors = [
        sum(np.sum((y - _whittaker(y, fold != k, stiffness))[fold == k] ** 2) for k in range(FOLDS))
        for stiffness in STIFFNESSES
    ]
    if min(errors) >= y @ y:
        return np.zeros(len(y))
    return _whittaker(y, fold >= 0, STIFFNESSES[np.argmin(errors)])


def gap_lengths(intervals: Array, slack: float) -> Array:
    """Return by how much each interval is too long, if it is far longer than those around it."""
    usual = np.maximum(median_filter(intervals, 2 * NEARBY + 1), np.median(intervals) / NEARBY)
    excess = intervals / usual - 1
    limit = 0.5 + max(OUTLYING * np.quantile(excess, 0.9), slack)
    return np.where(excess > limit, intervals - usual, 0)


def _whittaker(y: Array, used: Array, stiffness: float) -> Array:
    bands, inner = np.zeros((3, len(y))), np.ones(len(y) - 2)
    for band, products in zip(bands, ([1, 4, 1], [-2, -2, 0], [1, 0, 0]), strict=True):
        band[:] = stiffness * np.convolve(inner, products)
    bands[0] += used
    return solveh_banded(bands, y * used, lower=True, check_finite=False)
