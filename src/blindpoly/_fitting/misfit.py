"""Tell when the channels are not polynomials of one variable.

The rows of a periodic signal lie near a curve too, in another order, so a small `x_std` proves
nothing. But noise is white from row to row, and so is jitter. A true polynomial under a drifting
clock has a white residual. A smooth signal that is nearly polynomial, such as a thermocouple's, has
a small residual and white corrections once its warp is removed. A misfit has neither excuse.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._curves.least_squares import least_squares
from .._curves.regression import fitted
from .._curves.significance import across, serial_score
from .._curves.warp import unwarp
from .._curves.weighing import in_clock_frame
from .._problem import TIGHT, WIDE, Claim, Curve, Problem, Solution, Status
from .._support.arrays import Array, left_singular

COLOURED = 3.0  # a serial score past this is no chance
SUSPECT = 2.0  # past this it may be, but a poor fit is not given the benefit of the doubt
HOPELESS = 0.3  # with this much of the variation left, the data cannot vouch for wide corrections
BUDGET = 100  # iterations for a second opinion


class Signs(NamedTuple):
    """What speaks against a fit, for each trial."""

    size: Array  # the residual over the variation, in the median channel
    residual: Array  # the serial score of the residual
    corrections: Array  # that of x − nominal, once any warp is removed

    @property
    def misfit(self) -> Array:
        return (self.residual > COLOURED) & ((self.size > TIGHT) | (self.corrections > COLOURED))


def noise_of(problem: Problem, solution: Solution) -> Array:
    """Return what to divide each channel by: the noise that the solver learned, or else 1."""
    if solution.noise is None:
        return np.ones(problem.Y[:, 0].shape)
    return np.nan_to_num(solution.noise, nan=1.0)


def flag_shapes(problem: Problem, solution: Solution, noise: Array, spare: int) -> None:
    curve = solution.claimed or fitted(problem, solution)
    if problem.Y.shape[2] == 1 and problem.nominal is not None and problem.anchors < 3:
        reason = "one channel cannot tell a drifting clock from a curved signal; try dejitter"
        solution.flag(_bend(curve, problem.nominal) > COLOURED + 1, Status.UNIDENTIFIABLE, reason)
    inexact = curve.rss > problem.shaped
    if solution.noise is not None:  # the residual may lie in a channel of small units
        inexact = np.isfinite(solution.noise[:, 0])
    if not inexact.any():
        return
    trials, part = np.flatnonzero(inexact), problem.take(inexact)
    curve = curve if inexact.all() else curve.take(trials)
    signs = _signs(part, curve, noise[trials])
    if solution.noise is not None:
        reason = "the fit is too poor to vouch for x; if these are no polynomials, use dejitter"
        solution.flag(trials[_poorly_supported(part, curve, signs)], Status.UNIDENTIFIABLE, reason)

    # A poor search leaves a coloured residual too, so the best fit has to agree.
    trials = trials[signs.misfit]
    is_best = solution.claim == Claim.LEAST_SQUARES and solution.noise is None and not spare
    if trials.size and not is_best:
        part = problem.take(trials).divided_by(noise[trials])
        part = replace(part, K=max(min(part.K + spare, part.Y.shape[1] // 3), part.K))
        best = fitted(part, least_squares(part, BUDGET))
        second = _signs(part, best, np.ones_like(noise[trials]))
        trials = trials[(second.residual > SUSPECT) & (best.rss > part.shaped)]
    if problem.nominal is None and problem.K == problem.Y.shape[2] == 2:
        reason = "the two channels trace no line; a higher degree may need nominal locations"
        solution.flag(trials, Status.UNIDENTIFIABLE, reason)
    else:
        reason = "the channels are not polynomials of one variable; for a recording, use dejitter"
        solution.flag(trials, Status.MISFIT, reason)


def _signs(problem: Problem, curve: Curve, noise: Array) -> Signs:
    B, N, L = problem.Y.shape
    size = curve.unexplained(problem.Y)
    # Half way to whitening: a few strong directions would leave few independent values to test.
    U, s = left_singular(across(curve.divided_by(noise)))
    U *= np.sqrt(s)[:, None] * (L > 1)
    corrections = np.zeros(B)
    if problem.nominal is None:
        orders = np.broadcast_to(np.arange(N), (B, N)), curve.t.argsort(axis=1)
        return Signs(size, np.maximum(*(serial_score(U, o, curve.Q) for o in orders)), corrections)
    order = problem.nominal.argsort(axis=1, kind="stable")
    residual = serial_score(U, order, curve.Q)
    if (asked := residual > COLOURED).any():
        u = problem.nominal[asked]
        x, _, Q, _ = unwarp(curve.t[asked], u)
        corrections[asked] = serial_score((x - u)[..., None], order[asked], Q)
    return Signs(size, residual, corrections)


def _poorly_supported(problem: Problem, curve: Curve, signs: Signs) -> Array:
    """Return whether a large residual is all that stands behind moving off the clock."""
    assert problem.nominal is not None
    moved = np.std(in_clock_frame(curve.t, problem.nominal) - problem.nominal, axis=1)
    # Corrections that are not white are a second witness, so half as much is asked of the first.
    strictness = np.where(_bend(curve, problem.nominal) > SUSPECT + 0.5, 2, 1)
    suspect = (strictness * signs.size > TIGHT) & (strictness * signs.residual > SUSPECT)
    hopeless = (signs.size > HOPELESS) & (moved > WIDE * problem.nominal.std(axis=1))
    return (suspect & (moved > 1e-12)) | hopeless


def _bend(curve: Curve, u: Array) -> Array:
    """Return the serial score of the corrections, with no warp removed."""
    corrections, line = in_clock_frame(curve.t, u) - u, curve.Q[:, :, :2]
    score = serial_score(corrections[..., None], u.argsort(axis=1), line)
    return score * (corrections.std(axis=1) > 1e-6)
