"""Alternating minimisation of ½‖Y − V(x)W‖², which the paper mentions and does not pursue.

For fixed x the best W is a regression. For fixed W the rows decouple, and each moves along the
curve toward its nearest point: by a Gauss–Newton step, and now and then by a global search.
"""

import numpy as np
from pydantic import Field

from .._curves.descent import RELOCATE_EVERY
from .._curves.nearest import relocate, slide
from .._curves.regression import regress
from .._curves.starts import best_of, pin, starting_points
from .._problem import Claim, Problem, Solution
from .._support.arrays import Array
from . import MultiStart


class Options(MultiStart):
    max_iterations: int = Field(2000, ge=0)
    tolerance: float = Field(1e-11, ge=0, le=1)  # stop when no location moves this far in [−1, 1]


def solve(problem: Problem, options: Options) -> Solution:
    starts = starting_points(problem, options.starts, options.seed)
    solution = best_of(problem, (_alternate(problem, pin(problem, x), options) for x in starts))
    solution.claim = Claim.LOCAL_MINIMUM
    return solution


def _alternate(problem: Problem, start: Array, options: Options) -> Solution:
    x, held = start.copy(), problem.held
    iterations, finished = np.zeros(len(x), dtype=int), np.zeros(len(x), dtype=bool)
    for iteration in range(1, options.max_iterations + 1):
        active = np.flatnonzero(~finished)
        if not active.size:
            break
        Y = problem.Y[active]
        curve = regress(x[active], Y, problem.K)
        t = np.where(held, curve.t, slide(curve.C, Y, curve.t)[0])
        settled = np.abs(t - curve.t).max(axis=1) <= options.tolerance
        due = settled | (iteration % RELOCATE_EVERY == 1)
        t[due] = relocate(curve.C[due], Y[due], t[due], held)
        settled &= np.abs(t - curve.t).max(axis=1) <= options.tolerance
        x[active], iterations[active], finished[active] = t, iteration, settled
    return Solution.of_search(x, iterations, finished)
