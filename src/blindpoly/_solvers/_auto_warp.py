"""The second step of `auto`: decide which trials are warped, and let those warp freely."""

import numpy as np

from .._curves.descent import Search, descend
from .._curves.regression import slopes
from .._curves.significance import TIGHT, across, higher_degrees
from .._curves.warp import chance_of_warp, unwarp
from .._curves.weighing import Weighed, hidden_jitter
from .._judging.degree import PATIENCE
from .._problem import Problem
from .._support.arrays import Array, dot, half_width, ratio

RARE = 1e-5  # the chance of a false alarm; removing a warp that is not there costs accuracy


def find_warps(
    problem: Problem,
    state: Weighed,
    clock: Weighed,
    asked: Array,
    diagonal: Array,
    budget: int,
) -> Array:
    """Return a mask of the warped trials. Their state and `diagonal` may change in place.

    There are two signs: x bends against the clock, and the channels want a higher degree.
    """
    whitened = state.curve.divided_by(state.sigma)
    polynomial = higher_degrees(across(whitened), whitened.t, problem.K, PATIENCE)
    warped = asked & (state.tau > 0) & (chance_of_warp(state.x, state.u) * polynomial < RARE)
    smooth = np.flatnonzero(warped | (asked & (polynomial < RARE)))
    smooth = smooth[state.curve.take(smooth).unexplained(state.Y[smooth]) < TIGHT]
    if smooth.size:
        part = state.take(smooth)
        good, variance = _let_warp(problem.take(smooth), part, clock.take(smooth), budget)
        state.put(smooth[good], part, good)
        warped[smooth[good]], diagonal[smooth[good]] = True, variance[good]
    return warped


def _let_warp(problem: Problem, state: Weighed, clock: Weighed, budget: int) -> tuple[Array, Array]:
    """Descend without the prior, which would take a smooth residual for noise.

    Only the rough part of the residual outlasts the removal of the warp. Return whether that part
    is small beside the jitter, and the variance that it gives x.
    """
    search = Search.at(problem.divided_by(clock.sigma), state.x)
    descend(search, problem.held, budget)
    curve, jitter = search.curve, unwarp(search.x, state.u).jitter
    R = np.take_along_axis(curve.R, curve.t.argsort(axis=1)[..., None], axis=1)
    rough = np.mean(np.diff(R, axis=1) ** 2, axis=(1, 2))  # twice the variance, as a margin
    D = slopes(curve.C, curve.t) / half_width(state.u)[..., None]
    variance = ratio(rough[:, None], dot(D, D))
    good = np.sqrt(variance.mean(axis=1)) < jitter
    good &= jitter < 2 * hidden_jitter(clock)[0]  # else rows have jumped a whole cycle
    state.move_to(curve.t, problem.held)
    state.sigma = clock.sigma
    return good, variance
