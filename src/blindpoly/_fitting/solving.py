"""Run any solver on data in the user's units, and have its answer judged."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _solvers
from .._curves.fisher import deviations
from .._curves.least_squares import least_squares
from .._judging.degree import choose_degree
from .._judging.verdict import judge
from .._paper.metrics import align
from .._problem import Claim, Problem, Solution, Status
from .._result import Fit
from .._support.arrays import half_width, ratio
from . import function, units
from .arguments import Data


class Solver(NamedTuple):
    name: str
    search: Callable[[Problem, Data], Solution]
    choose_degree: Callable[[Problem], int]

    @classmethod
    def of(cls, solver: str | Callable[..., Any], options: dict[str, Any]) -> "Solver":
        if callable(solver):
            name = getattr(solver, "__name__", type(solver).__name__)
            function.check_options(solver, name, options)
            return cls(name, partial(function.solve_each, solver, options), choose_degree)
        module, settings = _solvers.load(solver), _solvers.parse_options(solver, options)

        def search(problem: Problem, data: Data) -> Solution:
            _, N, L = problem.Y.shape
            _solvers.check_shape(solver, N, problem.K, L, settings)
            return module.solve(problem, settings)

        return cls(solver, search, getattr(module, "choose_degree", choose_degree))

    def fit(self, data: Data, K: int, spare: int) -> Fit:
        """Fit a batch without empty cells. `judge` explains `spare`."""
        problem, unit = units.strip(data, K)
        solution = self.search(problem, data) if problem.blind else least_squares(problem, 0)
        largest = np.abs(solution.x).max(axis=1)
        if (lost := ~(largest < np.finfo(float).max / 4)).any():  # NaN, or its span would overflow
            solution.x[lost], solution.curve = 0, None
            solution.flag(
                lost, Status.COLLAPSED, "the solver returned locations that are not finite"
            )
        if solution.claim != Claim.JUDGED:
            judge(problem, solution, spare)
        deviations(problem, solution)
        if not solution.on_grid:
            _set_known_rows(problem, solution)
        return units.restore(data, unit, problem, solution, self.name)


def _set_known_rows(problem: Problem, solution: Solution) -> None:
    """Move the known rows into place, if there are more of them than shift and scale can match."""
    rows, x = np.isfinite(problem.known), solution.x
    if problem.held.any():
        known = problem.known - problem.known[rows][0]
        solution.x, solution.curve = np.where(rows, known, align(x, known, rows)), None
        solution.x_std = solution.x_std * ratio(half_width(solution.x), half_width(x))
    elif problem.anchors == 1 and rows.sum() > 1:
        solution.x, solution.curve = np.where(rows, x[:, rows].mean(axis=1)[:, None], x), None
