"""Maximum likelihood under white Gaussian noise: the global minimum of ‖Y − V(x)W‖².

The descent is local, so the starts matter. The algebraic solution comes first, and is enough when
the data are clean. Otherwise `nominal` and the principal components get their turn.
"""

import numpy as np
from pydantic import Field

from .._curve import regress
from .._linalg import Array
from .._metrics import align
from .._problem import Problem, Solution, Status
from .._refine import refine, refine_best
from .._starts import random_starts, usual_starts
from . import MultiStart, algebraic


class Options(MultiStart):
    max_iterations: int = Field(500, ge=0)


def solve(problem: Problem, options: Options) -> Solution:
    m, direct = problem.K - 1, algebraic.applies(problem)
    solution, rss = Solution(np.empty(problem.Y.shape[:2])), np.full(len(direct), np.inf)
    if direct.any():
        solution.x[direct] = algebraic.locate(problem.U[direct, :, :m])
        rss[direct] = regress(solution.x[direct], problem.Y[direct], problem.K).rss
    exact = np.maximum(problem.exact, algebraic.rounding(problem) * (not problem.held.any()))
    rough = direct & ((rss > exact) | problem.held.any())
    if rough.any():
        part = problem.take(rough)
        solution.put(rough, refine(part, solution.x[rough], options.max_iterations))
        rss[rough] = regress(solution.x[rough], part.Y, part.K).rss
    doubtful = np.flatnonzero(rss > np.maximum(problem.clean, exact))
    if doubtful.size:
        part = problem.take(doubtful)
        starts = usual_starts(part) + random_starts(part, options.starts - 1, options.seed)
        if m > 2 and min(part.U.shape[1] // 2, part.U.shape[2]) >= m:
            # Where noise buries the weakest direction of Y, the curve is nearly of lower degree.
            starts.append(algebraic.locate(part.U[:, :, : m - 1]))
        other = refine_best(part, starts, options.max_iterations)
        wins = regress(other.x, part.Y, part.K).rss < rss[doubtful]
        solution.put(doubtful[wins], other, wins)
    if problem.anchors < problem.K and not direct.all():
        reason = "so few channels or different samples need nominal locations near the true ones"
        solution.flag(~direct & ~_vouched_for(problem, solution.x), Status.UNIDENTIFIABLE, reason)
    return solution


def _vouched_for(problem: Problem, x: Array) -> Array:
    """Whether a purely local descent fits exactly or has stayed near `nominal`."""
    if problem.nominal is None:
        return np.zeros(len(x), dtype=bool)
    near = align(x, problem.nominal).std(axis=1) > 0.85 * problem.nominal.std(axis=1)
    return near | (regress(x, problem.Y, problem.K).rss <= problem.round_off)
