"""Maximum likelihood under white Gaussian noise: the global minimum of ‖Y − V(x)W‖².

The descent is local, so the starts matter. The algebraic solution comes first, and is enough when
the data are clean. Otherwise `nominal` and the principal components get their turn.
"""

import numpy as np
from pydantic import Field

from .._curves.descent import refine, refine_best
from .._curves.regression import fitted, regress
from .._curves.starts import pin, random_starts, usual_starts
from .._problem import Claim, Problem, Solution
from . import MultiStart, algebraic


class Options(MultiStart):
    max_iterations: int = Field(500, ge=0)


def solve(problem: Problem, options: Options) -> Solution:
    solution = _from_formula(problem, options.max_iterations)
    rss = np.where(problem.determined, fitted(problem, solution).rss, np.inf)
    doubtful = np.flatnonzero(rss > problem.clean)
    if doubtful.size:
        part = problem.take(doubtful)
        other = _from_other_starts(part, options)
        wins = fitted(part, other).rss < rss[doubtful]
        solution.put(doubtful[wins], other, wins)
    solution.claim = Claim.LEAST_SQUARES
    return solution


def _from_formula(problem: Problem, budget: int) -> Solution:
    """Descend from the algebraic solution, in the trials that have one and need it."""
    direct, x = problem.determined, np.zeros(problem.Y.shape[:2])
    if direct.any():
        x[direct] = algebraic.locate(problem.U[direct, :, : problem.K - 1])
    curve = regress(pin(problem, x), problem.Y, problem.K)
    solution = Solution(curve.t, curve=curve)
    rough = direct & ((curve.rss > problem.exact_by_formula) | problem.held.any())
    if rough.all():
        return refine(problem, curve, budget)
    solution.put(rough, refine(problem.take(rough), curve.take(rough), budget))
    return solution


def _from_other_starts(problem: Problem, options: Options) -> Solution:
    m, (_, N, channels) = problem.K - 1, problem.U.shape
    starts = usual_starts(problem) + random_starts(problem, options.starts - 1, options.seed)
    if m > 2 and min(N // 2, channels) >= m:
        # Where noise buries the weakest direction of Y, the curve is nearly of lower degree.
        starts.append(algebraic.locate(problem.U[:, :, : m - 1]))
    return refine_best(problem, starts, options.max_iterations)
