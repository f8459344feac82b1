"""Call a solver, and complete its answer with the known locations, the curve and `x_std`."""

from collections.abc import Callable

import numpy as np

from .. import _solvers
from .._curves.fisher import cramer_rao
from .._curves.regression import fitted
from .._paper.metrics import align
from .._problem import Problem, Solution, Status
from .._support.arrays import Array, ratio


def solve(problem: Problem, solver: str, options: _solvers.BaseOptions) -> Solution:
    return completed(problem, lambda: _solvers.load(solver).solve(problem, options))


def completed(problem: Problem, search: Callable[[], Solution]) -> Solution:
    if np.isfinite(problem.known).all():  # plain regression
        x = np.tile(problem.known, (len(problem.Y), 1))
        return Solution(x, on_grid=True, x_std=np.zeros_like(x))

    solution = search()
    largest = np.abs(solution.x).max(axis=1)
    lost = ~(largest < np.finfo(float).max / 4)  # not finite, or its span overflows
    if lost.any():
        solution.x[lost], solution.curve = 0, None
        solution.flag(lost, Status.COLLAPSED, "the solver returned locations that are not finite")
    if not solution.on_grid:
        _set_known_rows(problem, solution)

    own = np.full(solution.x.shape, np.nan) if solution.x_std is None else solution.x_std
    if np.isnan(own).any():
        bound = cramer_rao(problem, fitted(problem, solution)) * _span(solution.x) / 2
        solution.x_std = np.where(np.isnan(own), bound, own)
    return solution


def withdraw_misfits(problem: Problem, solution: Solution, solver: str) -> None:
    """Let a solver that weighs the clock fall back on it where the model does not hold."""
    misfits = solution.status == Status.MISFIT
    if misfits.any() and problem.nominal is not None and _solvers.weighs_clock(solver):
        _solvers.load(solver).keep_clock(problem, solution, misfits)
        _set_known_rows(problem, solution)


def _set_known_rows(problem: Problem, solution: Solution) -> None:
    """Move the known rows into place, if there are more of them than shift and scale can match."""
    rows, x = np.isfinite(problem.known), solution.x
    if problem.held.any():
        solution.claimed = solution.claimed or fitted(problem, solution)
        known = problem.known - problem.known[rows][0]
        solution.x, solution.curve = np.where(rows, known, align(x, known, rows)), None
        if solution.x_std is not None:
            solution.x_std = solution.x_std * ratio(_span(solution.x), _span(x))
    elif problem.anchors == 1 and rows.sum() > 1:
        solution.x, solution.curve = np.where(rows, x[:, rows].mean(axis=1)[:, None], x), None


def _span(x: Array) -> Array:
    return np.ptp(x, axis=1, keepdims=True)
