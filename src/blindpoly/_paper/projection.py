"""Project the rows of Y onto a curve: the best x for a given W.

The rows are then independent, and each has its own search in one dimension. A curve can pass near
a row more than once. We call each such stretch a branch. To find the nearest branch, we replace the
curve by a polygon. Its chords serve better than a grid of points, because two branches can be far
closer to each other than the points are.
"""

from collections.abc import Iterator

import numpy as np

from .._support.arrays import BLOCK_ENTRIES, Array, dot, ratio
from .regression import evaluate, slopes

SEARCH_RANGE = 1.5  # rows are sought for |t| up to this, a little beyond the present ones; tuned
MAX_STEP = 1.5  # in t: caps a Gauss–Newton step where the curve is nearly flat; tuned
CHORDS = 64  # of the polygon; tuned


def step_along(C: Array, Y: Array, t: Array) -> tuple[Array, Array]:
    """Move each row by one Gauss–Newton step along its branch, if that brings it nearer.

    Return the new locations, and their squared distances from the rows.
    """
    R = Y - evaluate(C, t)
    D = slopes(C, t)
    moved = t + np.clip(ratio(dot(R, D), dot(D, D)), -MAX_STEP, MAX_STEP)
    before = dot(R, R)
    after = squared_distance(C, Y, moved)
    return np.where(after < before, moved, t), np.minimum(before, after)


def project(C: Array, Y: Array, search_range: float = SEARCH_RANGE) -> tuple[Array, Array]:
    """Return each row's nearest point on any branch, and its squared distance."""
    t = np.empty(Y.shape[:2])
    for trials, rows in blocks(Y):
        places, distances = project_on_chords(C[trials], Y[trials, rows], search_range)
        t[trials, rows] = np.take_along_axis(places, distances.argmin(axis=2)[..., None], 2)[..., 0]
    t = step_along(C, Y, t)[0]
    return step_along(C, Y, t)


def to_nearest_branch(C: Array, Y: Array, t: Array, held: Array) -> Array:
    """Return t, with each row that is not held moved to its projection if that is nearer."""
    projected, distance = project(C, Y)
    return np.where((distance < squared_distance(C, Y, t)) & ~held, projected, t)


def squared_distance(C: Array, Y: Array, t: Array) -> Array:
    R = Y - evaluate(C, t)
    return dot(R, R)


def project_on_chords(C: Array, Y: Array, search_range: float) -> tuple[Array, Array]:
    """Return each row's nearest place on each chord, and its squared distance less a constant.

    A chord is a + s·c for s in [0, 1], and the constant is ‖y‖²:

        ‖y − a − s·c‖² = ‖y‖² + ‖a‖² − 2yᵀa + s²‖c‖² − 2s(y − a)ᵀc.
    """
    knots = np.linspace(-search_range, search_range, CHORDS + 1)
    points = evaluate(C, knots)
    origin = points.mean(axis=1, keepdims=True)
    y = Y - origin
    a = points[:, :-1] - origin
    c = np.diff(points, axis=1)
    lengths = dot(c, c)[:, None]
    along = y @ c.mT - dot(a, c)[:, None]
    s = np.clip(ratio(along, lengths), 0, 1)
    distances = dot(a, a)[:, None] - 2 * y @ a.mT
    distances += s * (s * lengths - 2 * along)
    return knots[:-1] + s * (knots[1] - knots[0]), distances


def blocks(Y: Array) -> Iterator[tuple[slice, slice]]:
    """Yield slices of the trials and rows, whose distances to all chords fit in the cache."""
    B, N, _ = Y.shape
    rows = min(N, BLOCK_ENTRIES // CHORDS)
    trials = BLOCK_ENTRIES // CHORDS // rows
    for b in range(0, B, trials):
        for n in range(0, N, rows):
            yield slice(b, b + trials), slice(n, n + rows)
