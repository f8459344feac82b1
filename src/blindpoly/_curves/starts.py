"""Where the local solvers start, and which of their answers is kept."""

from collections.abc import Iterable

import numpy as np

from .._paper.metrics import align
from .._problem import START_RANGE, Problem, Solution
from .._support.arrays import Array, to_unit
from .nearest import nearest
from .regression import fitted, regress


def starting_points(problem: Problem, count: int, seed: int) -> list[Array]:
    """Return `nominal` (without it, the principal components) and `count` − 1 random starts."""
    first = principal_components(problem) if problem.nominal is None else [problem.nominal]
    return first + random_starts(problem, count - 1, seed)


def usual_starts(problem: Problem) -> list[Array]:
    """Return every start that the data suggest."""
    nominal = [] if problem.nominal is None else [problem.nominal]
    return nominal + calibrated(problem) + principal_components(problem)


def random_starts(problem: Problem, count: int, seed: int) -> list[Array]:
    """Deal uniform draws to the rows by their rank, so that the order of the rows is moot."""
    if not count:
        return []
    rank = np.lexsort(np.moveaxis(problem.Y, 2, 0)).argsort(axis=1)
    draws = np.random.default_rng(seed).random((count, rank.shape[1]))
    return [START_RANGE * to_unit(draw)[rank] for draw in draws]


def principal_components(problem: Problem) -> list[Array]:
    """Return the K − 1 leading components of Y. Each is a polynomial in x, and x is a mixture."""
    U = problem.U[:, :, : problem.K - 1]
    sign = np.where(np.sum(U**3, axis=1, keepdims=True) < 0, -1, 1)  # an SVD leaves it open
    return list(START_RANGE * to_unit(np.moveaxis(U * sign, 2, 0)))


def calibrated(problem: Problem) -> list[Array]:
    """Read every row off the curve through the known rows, if there are enough of them."""
    if problem.anchors < max(problem.K, 3):
        return []
    rows = problem.held
    known = np.broadcast_to(problem.known[rows], (len(problem.Y), rows.sum()))
    return [nearest(regress(known, problem.Y[:, rows], problem.K).C, problem.Y, START_RANGE)[0]]


def pin(problem: Problem, x: Array) -> Array:
    """Put the held rows of a start in their places."""
    rows = problem.held
    if not rows.any():
        return x
    known = np.zeros(len(rows))
    known[rows] = to_unit(problem.known[rows])
    return np.where(rows, known, align(x, known, rows))


def best_of(problem: Problem, solutions: Iterable[Solution]) -> Solution:
    """Keep for each trial the answer with the least residual of Y.

    The subspace cost would not do as the judge, for it favours a collapsed x.
    """
    others = iter(solutions)
    best = next(others)
    for other in others:
        wins = fitted(problem, other).rss < fitted(problem, best).rss
        best.put(wins, other, wins)
    return best
