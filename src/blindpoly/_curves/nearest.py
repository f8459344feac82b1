"""Find the point of a curve that is nearest to each row."""

import numpy as np

from .._problem import Curve
from .._support.arrays import ROWS, Array, dot, ratio
from .regression import evaluate, slopes

SEGMENTS = 64
BLOCK = 2**16  # entries of a table of distances that still fit in the cache


def slide(C: Array, Y: Array, t: Array) -> tuple[Array, Array]:
    """Move each row one Gauss–Newton step along the curve, if that brings it nearer.

    Return the new locations and their squared distances.
    """
    R, D = Y - evaluate(C, t), slopes(C, t)
    moved = t + np.clip(ratio(dot(R, D), dot(D, D)), -0.25, 0.25)
    R_moved = Y - evaluate(C, moved)
    before, after = dot(R, R), dot(R_moved, R_moved)
    return np.where(after < before, moved, t), np.minimum(before, after)


def nearest(C: Array, Y: Array, low: float = -1.2, high: float = 1.2) -> tuple[Array, Array]:
    """Return each row's nearest point between about `low` and `high`, and the squared distance.

    The search is over chords, not points: two branches can be far closer than the points are.
    """
    if Y.shape[1] > 2 * ROWS:
        parts = [nearest(C, rows, low, high) for rows in np.array_split(Y, Y.shape[1] // ROWS, 1)]
        t, distance = np.concatenate(parts, axis=2)
        return t, distance
    knots = np.linspace(low, high, SEGMENTS + 1)
    points = evaluate(C, knots)
    origin = points.mean(axis=1, keepdims=True)
    starts, chords = points[:, :-1] - origin, np.diff(points, axis=1)
    lengths, offsets = dot(chords, chords)[:, None], dot(starts, chords)[:, None]
    inverse, squares = ratio(np.ones(1), lengths), dot(starts, starts)[:, None]
    t = np.empty(Y.shape[:2])
    for trials, rows in _blocks(*t.shape):
        y = Y[trials, rows] - origin[trials]
        along = y @ chords[trials].mT - offsets[trials]
        share = np.clip(along * inverse[trials], 0, 1)
        distance = squares[trials] - 2 * y @ starts[trials].mT
        distance += share * (share * lengths[trials] - 2 * along)
        best = distance.argmin(axis=2)
        share = np.take_along_axis(share, best[..., None], axis=2)[..., 0]
        t[trials, rows] = knots[best] + share * (knots[1] - knots[0])
    return slide(C, Y, slide(C, Y, t)[0])


def relocate(curve: Curve, Y: Array, held: Array) -> tuple[Array, Array]:
    """Move the rows that sit on the wrong branch. Return all locations, and the trials changed."""
    t, distance = nearest(curve.C, Y)
    jump = (distance < dot(curve.R, curve.R) * 0.999) & (np.abs(t - curve.t) > 1e-3) & ~held
    return np.where(jump, t, curve.t), jump.any(axis=1)


def _blocks(B: int, N: int) -> list[tuple[slice, slice]]:
    rows = min(N, BLOCK // SEGMENTS)
    trials = BLOCK // SEGMENTS // rows
    return [
        (slice(b, b + trials), slice(n, n + rows))
        for b in range(0, B, trials)
        for n in range(0, N, rows)
    ]
