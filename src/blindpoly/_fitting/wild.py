"""Tell when one cell is an error or an overload code, which a fit would bend to reach."""

import numpy as np

from .._curves.regression import fitted
from .._curves.significance import f_test
from .._problem import Claim, Curve, Problem, Solution, Status
from .._support.arrays import Array, dot
from .._support.outliers import name_cell, wild_cells

SPIKE = 0.9  # of a channel's squared residual, held by one cell
TALL = 0.2  # of the channel's spread: a lower spike may be all the noise that x has left it
FALSE_ALARM = 1e-3
NEARBY = 0.1  # of [−1, 1], which the ordinary rows still span if no row has been sent far away
EXACT = 1e-6  # of the range of the ordinary cells


def flag_wild_cells(problem: Problem, solution: Solution, rows: Array) -> None:
    """Flag the trials with a cell far outside its column, or far off a curve that fits the rest."""
    curve, wild = solution.claimed or fitted(problem, solution), wild_cells(problem.Y)
    for trial in np.flatnonzero(wild.any(axis=(1, 2))):
        wild[trial] &= not _vouched_for(
            problem.Y[trial], curve.t[trial], curve.R[trial], wild[trial]
        )
    well_fitted = (solution.status == Status.CONVERGED) | (solution.claim == Claim.LEAST_SQUARES)
    wild |= _spikes(problem, curve) & (well_fitted & ~wild.any(axis=(1, 2)))[:, None, None]
    for trial in np.flatnonzero(wild.any(axis=(1, 2))):
        row, column = np.argwhere(wild[trial])[0]
        reason = (
            f"the cell in {name_cell(rows[row], column)} is far from all the others; if it is an "
            "error or an overload code, mark it as missing"
        )
        solution.flag(np.array([trial]), Status.MISFIT, reason)


def _vouched_for(Y: Array, t: Array, R: Array, wild: Array) -> bool:
    """Return whether an exact fit shows that the far cells of one trial are real.

    Exactness alone does not, as a spare degree can reach any row by placing it far enough away.
    """
    ordinary = ~wild.any(axis=1)
    if Y.shape[1] == 1 or not ordinary.any():
        return False
    exact = (np.abs(R).max(axis=0) <= EXACT * np.ptp(Y[ordinary], axis=0)).all()
    return bool(
        exact and (np.ptp(t[ordinary]) > NEARBY or len(np.unique(Y[wild])) > wild.any(axis=1).sum())
    )


def _spikes(problem: Problem, curve: Curve) -> Array:
    """Return a mask of the cells that are nearly all of their channel's residual, and not small."""
    _, N, L = problem.Y.shape
    rss = curve.channel_rss[:, None] + problem.round_off[:, None, None]
    removed = curve.R**2 / np.maximum(1 - dot(curve.Q, curve.Q), 0.01)[..., None]
    spikes = removed > SPIKE * rss
    if spikes.any():
        spikes &= np.abs(curve.R) > TALL * problem.Y.std(axis=1, keepdims=True)
        chance = f_test(rss, np.maximum(rss - removed, 0), 1, max((N - problem.K - 1) / 2, 0.5))
        spikes &= (chance * N * L < FALSE_ALARM) & (problem.K + 4 < N)
    return spikes
