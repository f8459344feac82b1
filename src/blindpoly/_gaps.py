"""Rows with empty cells: place them on the curve through the complete rows, and fill them in."""

from typing import NamedTuple

import numpy as np

from . import _solvers
from ._batch import prepare
from ._curve import evaluate, nearest, regress, slide, slopes
from ._fisher import freedom, noise_level
from ._linalg import Array, dot
from ._metrics import align, ratio

PIECES = 12  # stretches of the curve, each searched for a rival branch
REACH = 1.5  # an incomplete row may lie a little outside the complete ones


class Filled(NamedTuple):
    Y: Array  # (1, N, L), still NaN in the rows that could not be placed
    widening: Array  # (N,) the factor by which a row is less certain than its filled cells suggest


def fill(Y: Array, K: int, nominal: Array | None, known: Array) -> Filled:
    """Fill one trial, given as a batch of one."""
    present = np.isfinite(Y[0])
    complete = present.all(axis=1)
    guide = None if nominal is None else nominal[:, complete]
    problem, unit = prepare(Y[:, complete], K, guide, known[complete])
    x = problem.known[None]
    if np.isnan(x).any():
        x = _solvers.load("likelihood").solve(problem, _solvers.parse_options("likelihood", {})).x
    curve = regress(x, problem.Y, K)
    margin = 16 * noise_level(curve, problem.known)[0] ** 2 + problem.exact[0]

    # Where a row is expected on the curve, judging by `known` or `nominal`.
    t, hint = np.zeros(len(known)), np.full(len(known), np.nan)
    t[complete] = curve.t[0]
    if nominal is not None:
        hint = align(nominal[0], t, complete)
    anchored = np.isfinite(known) & (problem.anchors >= 2)
    if anchored.any():
        hint[anchored] = align(known[anchored], t[anchored], complete[anchored])

    filled, widening = Y.copy(), np.ones(len(known))
    incomplete = np.flatnonzero(~complete & present.any(axis=1))
    patterns, group = np.unique(present[incomplete], axis=0, return_inverse=True)
    for index, channels in enumerate(patterns):
        rows = incomplete[group.ravel() == index]
        values = Y[:, rows][:, :, channels] / unit
        found = _place(curve.C[:, :, channels], values, hint[rows], margin)
        found = np.where(anchored[rows], hint[rows], found)
        D = slopes(curve.C, found[None])[0]
        share = np.where(anchored[rows], 1, ratio(dot(D * channels, D), dot(D, D)))
        found[~(share > 1e-20)] = np.nan  # the channels at hand are flat here
        widening[rows] = 1 / np.sqrt(np.maximum(share, 1e-20))
        filled[:, rows] = np.where(channels, Y[:, rows], evaluate(curve.C, found[None]) * unit)

    # Filled cells have no residual, but they would be counted as if they had one.
    placed = np.isfinite(filled[0]).all(axis=1)
    counted = max(freedom(curve, known[placed]) + (placed & ~complete).sum() * (Y.shape[2] - 1), 1)
    return Filled(filled, widening * np.sqrt(counted / max(counted - (~present[placed]).sum(), 1)))


def _place(C: Array, Y: Array, hint: Array, margin: float) -> Array:
    """Return where each row lies on the curve.

    Points that fit within `margin` of the best are rivals. The hint decides between them, and
    without one the row gets NaN.
    """
    edges = np.linspace(-REACH, REACH, PIECES + 1)
    candidates = np.stack([nearest(C, Y, *edges[i : i + 2])[0] for i in range(PIECES)])
    for _ in range(30):
        candidates, distance = slide(C, Y, candidates)
    candidates, distance = candidates[:, 0], distance[:, 0]
    best = np.take_along_axis(candidates, distance.argmin(axis=0)[None], axis=0)
    inside = np.abs(candidates) <= np.maximum(REACH, np.abs(best))
    rivals = np.where(inside & (distance <= distance.min(axis=0) + margin), candidates, best)
    choice = np.nan_to_num(np.abs(rivals - hint)).argmin(axis=0)
    chosen = np.take_along_axis(rivals, choice[None], axis=0)[0]
    return np.where(np.isnan(hint) & (np.ptp(rivals, axis=0) > 1e-2), np.nan, chosen)
