"""Tell when the channels are not polynomials of one variable.

The rows of a periodic signal lie near a curve too, in another order, so a small `x_std` proves
nothing. What gives them away is a residual that is correlated from row to row, which noise is not.
A signal that is nearly polynomial, such as a thermocouple's, has such a residual too. It is let
through if the residual is small, and the corrections to the clock are white once a warp is removed.
"""

from dataclasses import replace

import numpy as np

from .._curves.least_squares import BUDGET, least_squares
from .._curves.regression import fitted
from .._curves.significance import ROWS_EACH, SUSPECT, TIGHT, UNLIKELY, across, serial_score
from .._curves.warp import unwarp
from .._curves.weighing import in_clock_frame
from .._problem import CLOSE, Claim, Curve, Problem, Solution, Status
from .._support.arrays import Array, left_singular


def flag_misfits(problem: Problem, solution: Solution, noise: Array | None, spare: int) -> None:
    curve, u = fitted(problem, solution), problem.nominal
    if problem.Y.shape[2] == 1 and u is not None and not problem.held.any():
        reason = "one channel cannot tell a drifting clock from a curved signal; try dejitter"
        solution.flag(bend(curve, u) > UNLIKELY, Status.UNIDENTIFIABLE, reason)
    inexact = ~problem.fits_closely(curve) | (noise is not None)
    if not inexact.any():
        return
    trials, part, curve = np.flatnonzero(inexact), problem.take(inexact), curve.take(inexact)
    loose = curve.unexplained(part.Y) > TIGHT
    misfit = colour(part, curve if noise is None else curve.divided_by(noise)) > UNLIKELY
    if (asked := misfit & ~loose).any():
        misfit[asked] = _corrections_stay_coloured(part.take(asked), curve.t[asked])

    # A poor search leaves a coloured residual too, so the best fit has to agree.
    trials, is_best = trials[misfit], solution.claim == Claim.LEAST_SQUARES and noise is None
    if trials.size and (spare or not is_best):
        part = problem.take(trials)
        part = part if noise is None else part.divided_by(noise[trials])
        part = replace(part, K=max(min(part.K + spare, part.Y.shape[1] // ROWS_EACH), part.K))
        best = fitted(part, least_squares(part, BUDGET))
        trials = trials[(colour(part, best) > SUSPECT) & ~part.fits_closely(best)]
    if u is None and problem.K == problem.Y.shape[2] == 2:
        reason = "the two channels trace no line; a higher degree may need nominal locations"
        solution.flag(trials, Status.UNIDENTIFIABLE, reason)
    else:
        reason = "the channels are not polynomials of one variable; for a recording, use dejitter"
        solution.flag(trials, Status.MISFIT, reason)


def colour(problem: Problem, curve: Curve) -> Array:
    """Return the serial score of the residual across the curve, in the order of the clock.

    With no clock, it is the greater of those in the order of the rows and along the curve.
    """
    B, N, L = problem.Y.shape
    # Half way to whitening: a few strong directions would leave few independent values to test.
    U, s = left_singular(across(curve))
    U *= np.sqrt(s)[:, None] * (L > 1)
    orders = (
        [np.tile(np.arange(N), (B, 1)), curve.t] if problem.nominal is None else [problem.nominal]
    )
    return np.max([serial_score(U, order, curve.Q) for order in orders], axis=0)


def bend(curve: Curve, u: Array) -> Array:
    """Return the serial score of the corrections to the clock."""
    corrections, line = in_clock_frame(curve.t, u) - u, curve.Q[:, :, :2]
    return serial_score(corrections[..., None], u, line) * (corrections.std(axis=1) > CLOSE)


def _corrections_stay_coloured(problem: Problem, t: Array) -> Array | bool:
    if (u := problem.nominal) is None:
        return False
    x, _, Q, _ = unwarp(t, u)
    return serial_score((x - u)[..., None], u, Q) > UNLIKELY
