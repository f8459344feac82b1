"""Find the point of a curve that is nearest to each row."""

import numpy as np

from .._support.arrays import CACHE, Array, dot, ratio
from .regression import evaluate, slopes

REACH = 1.5  # on [−1, 1]: how far out a row is sought, and its longest step
POLISH = 8  # Gauss–Newton steps that take a row from a chord to the curve, to round-off
SEGMENTS = 64  # chords that stand in for the curve


def slide(C: Array, Y: Array, t: Array) -> tuple[Array, Array]:
    """Move each row one Gauss–Newton step along the curve, if that brings it nearer.

    Return the new locations and their squared distances.
    """
    R, D = Y - evaluate(C, t), slopes(C, t)
    moved = t + np.clip(ratio(dot(R, D), dot(D, D)), -REACH, REACH)
    R_moved = Y - evaluate(C, moved)
    before, after = dot(R, R), dot(R_moved, R_moved)
    return np.where(after < before, moved, t), np.minimum(before, after)


def nearest(C: Array, Y: Array, reach: float = REACH) -> tuple[Array, Array]:
    """Return each row's nearest point within about ±`reach`, and the squared distance."""
    t = np.empty(Y.shape[:2])
    for trials, rows in _blocks(Y):
        places, distances = _on_chords(C[trials], Y[trials, rows], reach)
        t[trials, rows] = np.take_along_axis(places, distances.argmin(axis=2)[..., None], 2)[..., 0]
    return slide(C, Y, slide(C, Y, t)[0])


def relocate(C: Array, Y: Array, t: Array, held: Array) -> Array:
    """Move each row that is not held to the curve's nearest point, on whichever branch."""
    (far, distance), R = nearest(C, Y), Y - evaluate(C, t)
    return np.where((distance < dot(R, R)) & ~held, far, t)


def rivals(C: Array, Y: Array) -> tuple[Array, Array]:
    """Return each row's best place, and how much worse another branch fits it, in χ².

    The channels must have unit noise. Places are sought wherever the distance to the chords dips.
    """
    best, lead = np.empty((2, *Y.shape[:2]))
    for trials, rows in _blocks(Y):
        places, distances = _on_chords(C[trials], y := Y[trials, rows], REACH)
        padded = np.pad(distances, [(0, 0), (0, 0), (1, 1)], constant_values=np.inf)
        dips = (distances <= padded[..., :-2]) & (distances < padded[..., 2:])
        deepest = np.argsort(np.where(dips, distances, np.inf), axis=2)[..., : C.shape[1] - 1]
        deepest = np.where(np.take_along_axis(dips, deepest, 2), deepest, deepest[..., :1])
        t = np.moveaxis(np.take_along_axis(places, deepest, 2), 2, 0)
        for _ in range(POLISH):
            t, distance = slide(C[trials], y, t)
        best[trials, rows] = np.take_along_axis(t, distance.argmin(axis=0)[None], 0)[0]
        apart = np.abs(t - best[trials, rows]) > REACH / SEGMENTS
        lead[trials, rows] = distance.min(axis=0, where=apart, initial=np.inf) - distance.min(
            axis=0
        )
    return best, lead


def _on_chords(C: Array, Y: Array, reach: float) -> tuple[Array, Array]:
    """Return each row's nearest place on each chord, and its squared distance, up to a constant.

    Chords serve better than points: two branches can be far closer than the points are.
    """
    knots = np.linspace(-reach, reach, SEGMENTS + 1)
    points = evaluate(C, knots)
    origin = points.mean(axis=1, keepdims=True)
    Y, starts, chords = Y - origin, points[:, :-1] - origin, np.diff(points, axis=1)
    lengths, along = dot(chords, chords)[:, None], Y @ chords.mT - dot(starts, chords)[:, None]
    share = np.clip(ratio(along, lengths), 0, 1)
    distances = dot(starts, starts)[:, None] - 2 * Y @ starts.mT
    distances += share * (share * lengths - 2 * along)
    return knots[:-1] + share * (knots[1] - knots[0]), distances


def _blocks(Y: Array) -> list[tuple[slice, slice]]:
    B, N, _ = Y.shape
    rows = min(N, CACHE // SEGMENTS)
    trials = CACHE // SEGMENTS // rows
    return [
        (slice(b, b + trials), slice(n, n + rows))
        for b in range(0, B, trials)
        for n in range(0, N, rows)
    ]
