"""Choose a degree: the highest that fits significantly better than every lower one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._bayes.map_estimate import MapEstimate
from .._numerics.least_squares import least_squares
from .._problem import Problem, Status
from .identifiability import too_few_equations, undecided_by_data
from .nested_models import MAX_CHOSEN_DEGREE, fits_better, shows_on_clock
from .search import reported_failure
from .status import diagnose

PATIENCE = 2  # degrees that are tried after the last gain, because symmetric data can skip one


def choose_degree(problem: Problem) -> int:
    """Choose for a batch of one trial. The problem's own K is ignored."""
    if problem.nominal is None or not problem.blind:
        return _by_least_squares(problem)[0]
    if problem.rank[0] <= MAX_CHOSEN_DEGREE:  # else no degree can be exact
        degree, exact = _by_least_squares(problem)
        if exact:
            return degree
    shown = problem
    for candidate in _at_each_degree(problem):
        if candidate.K > shown.K + PATIENCE:
            break
        if candidate.K > 2 and shows_on_clock(candidate)[0]:
            shown = candidate
    whitened = problem.divided_by(MapEstimate.at_clock(shown).sigma)
    return max(shown.K - 1, _by_least_squares(whitened)[0])


def _by_least_squares(problem: Problem) -> tuple[int, bool]:
    """Return the degree, and whether the data were fitted exactly."""
    chosen = 1
    least_rss = np.full(1, np.inf)
    for candidate in _at_each_degree(problem):
        degree = candidate.K - 1
        solution = least_squares(candidate)
        curve = solution.fitted(candidate)
        if fits_better(candidate, curve, least_rss, added=degree - chosen)[0]:
            checks = too_few_equations, reported_failure, undecided_by_data
            if diagnose(candidate, solution, checks).status[0] == Status.CONVERGED:
                chosen = degree
        if candidate.fits_exactly(curve)[0]:
            return chosen, True
        if degree - chosen >= PATIENCE:
            break
        least_rss = np.minimum(least_rss, curve.rss)
    return chosen, False


def _at_each_degree(problem: Problem) -> Iterator[Problem]:
    highest = min(MAX_CHOSEN_DEGREE, problem.Y.shape[1] - 2)
    return (replace(problem, K=degree + 1) for degree in range(1, highest + 1))
