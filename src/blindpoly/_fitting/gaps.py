"""Rows with empty cells: place them on the curve through the complete rows, and fill them in."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _solvers
from .._curves.fisher import freedom, noise_level
from .._curves.nearest import nearest, slide
from .._curves.regression import evaluate, fitted, slopes
from .._paper.metrics import align
from .._problem import START_RANGE, Curve, Problem, Solution, count_anchors
from .._result import Fit
from .._support.arrays import Array, dot, ratio
from .arguments import Data
from .solving import solve
from .units import strip

PIECES = 12  # stretches of the curve, each searched for a rival branch
REACH = 1.5  # an incomplete row may lie a little outside the complete ones
RIVAL = 4  # a second place is a rival if it fits within this many σ of the best
FLAT = 1e-20  # with less than this share of the curve's slope, the channels at hand place nothing
DEFAULTS = _solvers.parse_options("likelihood", {})


class Filled(NamedTuple):
    data: Data  # the rows that could be placed, with no empty cell
    placed: Array  # (N,) which those are
    widening: Array  # (N,) the factor by which a row is less certain than its filled cells suggest


def fill(
    data: Data, K: int, solver: str = "likelihood", options: _solvers.BaseOptions = DEFAULTS
) -> Filled:
    """Fill one trial, given as a batch of one, from this solver's curve through its complete rows.

    A complete batch passes through.
    """
    complete, widening = data.complete, np.ones(len(data.known))
    if complete.all():
        return Filled(data, complete, widening)
    problem, unit = strip(data.rows(complete), K)
    solution = solve(problem, solver, options)
    curve = fitted(problem, solution)
    expected, certain = _expected_places(data, curve)
    evidence = _evidence(problem, solution, data.Y / unit, expected)

    Y = data.Y.copy()
    for rows, channels in _same_empty_cells(data):
        seen = np.append(channels, evidence.clock)
        values = evidence.values[:, rows][:, :, seen]
        t = _place(evidence.C[:, :, seen], values, expected[rows], evidence.margin)
        t = np.where(certain[rows], expected[rows], t)
        share = np.where(certain[rows], 1, _share_of_slope(evidence.C, t, seen))
        t[~(share > FLAT)] = np.nan
        widening[rows] = 1 / np.sqrt(np.maximum(share, FLAT))
        Y[:, rows] = np.where(channels, Y[:, rows], evaluate(curve.C, t[None]) * unit)

    placed = np.isfinite(Y[0]).all(axis=1)
    widening *= _noise_correction(data, curve, placed)
    return Filled(data._replace(Y=Y).rows(placed), placed, widening)


def reopen(result: Fit, filled: Filled, known: Array) -> Fit:
    """Give the result a place for every row, with NaN for one that could not be placed."""
    x, x_std = np.tile(known, (len(result.x), 1)), np.tile(0 * np.abs(known), (len(result.x), 1))
    x[:, filled.placed] = result.x
    x_std[:, filled.placed] = result.x_std * filled.widening[filled.placed]
    result.x, result.x_std = x, x_std
    return result


class Evidence(NamedTuple):
    """What places a row, in channels of one noise level. The last channel is the clock."""

    C: Array  # (1, K, L + 1)
    values: Array  # (1, N, L + 1)
    clock: bool  # whether it counts
    margin: float  # of the squared distance, within which a second place is a rival


def _evidence(problem: Problem, solution: Solution, Y: Array, expected: Array) -> Evidence:
    curve, line = fitted(problem, solution), np.eye(problem.K)[None, 1]
    C, values = np.dstack([curve.C, line]), np.dstack([Y, expected[None]])
    if solution.noise is None:
        margin = (RIVAL * noise_level(curve, problem.known)[0]) ** 2 + problem.exact[0]
        return Evidence(C * np.append(np.ones(Y.shape[2]), 0), values, False, margin)
    tau = solution.details["jitter"] / problem.clock_unit / START_RANGE
    noise = np.append(solution.noise, np.maximum(tau, 1e-9))
    return Evidence(C / noise, values / noise, True, 0.0)


def _expected_places(data: Data, curve: Curve) -> tuple[Array, Array]:
    """Return where `nominal` or `known` puts each row on the curve, and where that is certain."""
    complete = data.complete
    t, expected = np.zeros(len(complete)), np.full(len(complete), np.nan)
    t[complete] = curve.t[0]
    if data.nominal is not None:
        expected = align(data.nominal[0], t, complete)
    certain = np.isfinite(data.known) & (count_anchors(data.known[complete]) >= 2)
    if certain.any():
        expected[certain] = align(data.known[certain], t[certain], complete[certain])
    return expected, certain


def _same_empty_cells(data: Data) -> Iterator[tuple[Array, Array]]:
    """Yield each group of partly empty rows, with a mask of the channels that they have."""
    present = np.isfinite(data.Y[0])
    rows = np.flatnonzero(~data.complete & present.any(axis=1))
    patterns, group = np.unique(present[rows], axis=0, return_inverse=True)
    for index, channels in enumerate(patterns):
        yield rows[group.ravel() == index], channels


def _share_of_slope(C: Array, t: Array, channels: Array) -> Array:
    """Return how much of the information on t lies in these channels."""
    D = slopes(C, t[None])[0]
    return ratio(dot(D * channels, D), dot(D, D))


def _noise_correction(data: Data, curve: Curve, placed: Array) -> float:
    """Filled cells have no residual, but the estimate of σ counts them as if they had one."""
    added = (placed & ~data.complete).sum() * (data.Y.shape[2] - 1)
    counted = max(freedom(curve, data.known[placed]) + added, 1)
    return np.sqrt(counted / max(counted - np.isnan(data.Y[0, placed]).sum(), 1))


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
