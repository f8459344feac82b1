"""Choose a degree: the highest that fits clearly better than every lower one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._curves.least_squares import BUDGET, least_squares
from .._curves.regression import fitted
from .._problem import Problem, Status
from .verdict import audit, count_equations, earns_degree

MAX_CHOSEN = 10
PATIENCE = 2  # degrees that are tried after the last gain, as symmetric data can skip one


def choose_degree(line: Problem) -> int:
    """Choose for a batch of one trial, whatever its K."""
    return by_likelihood(line)[0]


def by_likelihood(line: Problem) -> tuple[int, bool]:
    """Return the degree, and whether the data were fitted exactly."""
    chosen, least, exact = 1, np.full(1, np.inf), False
    for problem in at_each_degree(line):
        solution = least_squares(problem, BUDGET)
        count_equations(problem, solution)
        if problem.blind:
            audit(problem, solution)
        curve = fitted(problem, solution)
        earned = earns_degree(problem, curve, least, added=problem.K - 1 - chosen)[0]
        if earned and solution.status[0] == Status.CONVERGED:
            chosen = problem.K - 1
        least, exact = np.minimum(least, curve.rss), problem.fits_exactly(curve)[0]
        if exact or problem.K - 1 - chosen >= PATIENCE:
            break
    return chosen, bool(exact)


def at_each_degree(line: Problem) -> Iterator[Problem]:
    highest = min(MAX_CHOSEN, line.Y.shape[1] - 2)
    return (replace(line, K=degree + 1) for degree in range(1, highest + 1))
