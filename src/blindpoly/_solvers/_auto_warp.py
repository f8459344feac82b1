"""The second step of `auto`: decide which trials are warped, and let those warp freely."""

import numpy as np

from .._curves import warp
from .._curves.descent import refine
from .._curves.fisher import in_frame
from .._curves.regression import fitted, regress, slopes
from .._curves.significance import across, higher_degrees
from .._curves.weighing import Weighed, hidden_jitter, in_clock_frame
from .._problem import TIGHT
from .._support.arrays import Array, dot, ratio

NO_POLYNOMIAL = 1e-6  # the chance below which the channels are taken to have a higher degree


def find_warps(state: Weighed, clock: Weighed, diagonal: Array, G: Array, budget: int) -> Array:
    """Return a mask of the warped trials. Their state and `diagonal` may change in place."""
    whitened = state.curve.divided_by(state.sigma)
    polynomial = higher_degrees(across(whitened), whitened.t, whitened.Q.shape[2], 2)
    del whitened
    x_std = in_frame(diagonal, G, state.x, np.full(state.x.shape[1], np.nan))
    warped = _is_warped(state, x_std, polynomial)
    smooth = np.flatnonzero(warped | (polynomial < NO_POLYNOMIAL))
    smooth = smooth[state.curve.take(smooth).unexplained(state.Y[smooth]) < TIGHT]
    if smooth.size:
        smooth, variance = _let_warp(state, smooth, clock.take(smooth), budget)
        warped[smooth], diagonal[smooth] = True, variance
    return warped


def _let_warp(state: Weighed, trials: Array, clock: Weighed, budget: int) -> tuple[Array, Array]:
    """Drop the prior where the residual is smooth, for it would take that residual for noise.

    Only the rough part of the residual outlasts the removal of the warp. Return the trials in which
    that part is small beside the jitter, and the variance that it gives their x.
    """
    part = state.take(trials)
    blind = part.as_problem(clock.sigma)
    curve = fitted(blind, refine(blind, regress(part.x, blind.Y, blind.K), budget))
    R = np.take_along_axis(curve.R, curve.t.argsort(axis=1)[..., None], axis=1)
    rough = np.mean(np.diff(R, axis=1) ** 2, axis=(1, 2))  # twice the variance, as a margin
    unwarped = warp.unwarp(curve.t, part.u)
    D = slopes(curve.C, curve.t) / (np.ptp(part.u, axis=1)[:, None, None] / 2)
    variance = ratio(rough[:, None], dot(D, D))
    good = variance.mean(axis=1) < unwarped.jitter**2 / 4
    good &= unwarped.jitter < 2 * hidden_jitter(clock)[0]  # else rows have jumped a whole cycle
    part.move_to(in_clock_frame(curve.t, part.u))
    part.sigma = clock.sigma
    state.put(trials[good], part, good)
    return trials[good], variance[good]


def _is_warped(state: Weighed, x_std: Array, polynomial: Array) -> Array:
    """Join two signs: x bends against the clock, and the channels want a higher degree.

    Removing a warp that is not there loses a fixed share of the jitter. So the more exactly the
    data give x, the rarer a false alarm has to be.
    """
    chance = warp.chance_of_warp(state.x, state.u) * np.minimum(10 * polynomial, 1)
    left = ratio(np.median(x_std, axis=1), state.tau)
    return (chance < np.clip(2 * left**4, 1e-6, 1e-3)) & (state.tau > 0)
