"""Tell when one cell is an error or an overload code, which a fit would bend to reach."""

import numpy as np

from .._curves.regression import fitted
from .._curves.significance import CLEAR, ROWS_EACH, TIGHT
from .._curves.weighing import WIDE
from .._problem import CLOSE, Claim, Curve, Problem, Solution, Status
from .._support.arrays import Array, dot, ratio
from .._support.outliers import name_cell, wild_cells


def flag_wild_cells(problem: Problem, solution: Solution) -> None:
    """Flag the trials with a cell that stands far out of its channel, or of a good fit's residual.

    An exact fit shows that every cell is real, unless the data leave it undecided, or it has
    reached one by sending its row far away and squeezing the others together.
    """
    curve, (_, N, L) = fitted(problem, solution), problem.Y.shape
    exact = (curve.channel_rss <= CLOSE**2 * problem.power).all(axis=1)
    middle = np.sort(curve.t)[:, [N // 4, -1 - N // 4]]
    squeezed = (middle[:, 1] - middle[:, 0] < WIDE) & problem.blind
    asked = ~exact | squeezed | (solution.status == Status.UNIDENTIFIABLE)
    if not asked.any():
        return
    good = (solution.status == Status.CONVERGED) | (solution.claim == Claim.LEAST_SQUARES)
    good &= N - problem.K > ROWS_EACH  # with fewer rows to spare, any residual has a spike
    # Known locations count as a channel, so that a far one explains the far cells of its row.
    Y = problem.Y if problem.blind else np.dstack([problem.Y, solution.x])
    wild, spikes = wild_cells(Y[asked])[..., :L], _spikes(problem.Y[asked], curve.take(asked))
    wild |= spikes & (good & ~exact)[asked, None, None] & ~wild.any(axis=(1, 2), keepdims=True)
    for trial, cells in zip(np.flatnonzero(asked), wild, strict=True):
        if cells.any():
            row, column = np.argwhere(cells)[0]
            reason = (
                f"the cell in {name_cell(problem.rows[row], column)} is far from all the others; "
                "if it is an error or an overload code, mark it as missing"
            )
            solution.flag(np.array([trial]), Status.MISFIT, reason)


def _spikes(Y: Array, curve: Curve) -> Array:
    """Leave each channel's worst cell out of its regression, and see whether it then stands out.

    A small one does not count: it may be all the noise that x has left to a steep channel.
    """
    worst = np.abs(curve.R).argmax(axis=1)[..., None]
    Q = np.take_along_axis(curve.Q, worst, axis=1)
    left_out = ratio(np.take_along_axis(curve.R.mT, worst, axis=2), 1 - dot(Q, Q)[..., None])
    R = curve.R.mT + (Q * left_out) @ curve.Q.mT
    tall = np.abs(R.mT) > TIGHT * Y.std(axis=1, keepdims=True)
    return wild_cells(R[..., None], CLEAR)[..., 0].mT & tall
