"""Search for the global minimum of ‖Y − V(x)W‖².

The descent is local, so the starts matter. A formula comes first, and is enough when the data are
clean. Otherwise `nominal` and the principal components get their turn.
"""

from collections.abc import Sequence

import numpy as np

from .._problem import Claim, Problem, Solution
from .._support.arrays import CACHE, Array
from .algebraic import locate
from .completion import PROOF, completable, complete
from .descent import Search, descend
from .starts import pin, random_starts, usual_starts

CLEAN = 0.05  # of the power of the weakest direction of Y; see `unbeatable`
BUDGET = 100  # iterations for a search whose answer is only a start or a second opinion
SCOUTING = 25  # iterations that each start gets before the best one goes on alone


def least_squares(problem: Problem, budget: int, random: int = 0, seed: int = 0) -> Solution:
    """Give each start this budget of iterations, and add so many random starts."""
    if not problem.blind:  # plain regression
        x = np.tile(problem.known, (len(problem.Y), 1))
        return Solution(x, on_grid=True, x_std=np.zeros_like(x), claim=Claim.LEAST_SQUARES)
    x, found = by_formula(problem)
    search = Search.at(problem, pin(problem, x))
    # An exact answer of the formula is left alone, but one from completed channels lacks digits.
    exact = problem.determined & (search.objective <= problem.exact) & ~problem.held.any()
    search.finished = exact | ~found
    search.floor[~problem.determined] = problem.level(PROOF)[~problem.determined]
    descend(search, problem.held, budget)

    rss = np.where(found, search.objective, np.inf)
    if (doubtful := np.flatnonzero(rss > unbeatable(problem))).size:
        part = problem.take(doubtful)
        other = best_search(part, _other_starts(part, random, seed), budget)
        wins = other.objective < rss[doubtful]
        search.put(doubtful[wins], other, wins)
    solution = search.solution()
    solution.claim = Claim.LEAST_SQUARES
    return solution


def unbeatable(problem: Problem) -> Array:
    """Return the squared residual below which no other start is tried.

    One that is far smaller than direction K − 1 of Y pins down the column space of V(x).
    """
    weakest = problem.s[:, problem.K - 2 : problem.K - 1].sum(axis=1)
    return np.maximum(CLEAN * weakest**2, problem.exact)


def best_search(problem: Problem, starts: Sequence[Array], budget: int) -> Search:
    """Descend a little from every start, then to the end from the most promising one."""
    B, together, best = len(problem.Y), max(CACHE // problem.Y.size, 1), None
    for first in range(0, len(starts), together):
        x = np.concatenate(starts[first : first + together])
        copies = problem.take(np.arange(len(x)) % B)
        scouts = Search.at(copies, pin(copies, x))
        descend(scouts, problem.held, min(SCOUTING, budget))
        leaders = scouts.take(scouts.objective.reshape(-1, B).argmin(axis=0) * B + np.arange(B))
        best = best or leaders
        best.put(wins := leaders.objective < best.objective, leaders, wins)
    assert best is not None
    descend(best, problem.held, budget)
    return best


def by_formula(problem: Problem) -> tuple[Array, Array]:
    """Return the algebraic solution, and a mask of the trials that have one."""
    x, degree, direct = np.zeros(problem.Y.shape[:2]), problem.K - 1, problem.determined
    if direct.any():
        x[direct] = locate(problem.U[direct, :, :degree])
    if (few := completable(problem) & ~direct).any():
        x[few] = locate(complete(problem.U[few, :, :2], degree))
    return x, direct | few


def _other_starts(problem: Problem, random: int, seed: int) -> list[Array]:
    m, (_, N, channels) = problem.K - 1, problem.U.shape
    starts = usual_starts(problem) + random_starts(problem, random, seed)
    if m > 2 and min(N // 2, channels) >= m:
        # Where noise buries the weakest direction of Y, the curve is nearly of lower degree.
        starts.append(locate(problem.U[:, :, : m - 1]))
    return starts
