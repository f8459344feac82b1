"""Choose a degree: the highest that fits clearly better than every lower one."""

from dataclasses import replace

import numpy as np

from .. import _solvers
from .._curves.regression import fitted
from .._curves.weighing import Weighed
from .._problem import Problem, Status
from .._support.arrays import Array
from .._support.checks import require
from .arguments import Data
from .solving import solve
from .units import strip
from .verdict import earns_degree, judge, shows_on_the_clock

MAX_CHOSEN = 10
PATIENCE = 2  # symmetric data can skip a degree
SAMPLE = 5000  # rows that are enough to choose from


def choose_degree(data: Data, weighed: bool) -> int:
    """Choose for one complete trial, given as a batch of one, whose clock may be `weighed`."""
    Y = data.Y[0]
    different = np.unique(Y[:, np.ptp(Y, axis=0) > 0], axis=1).shape[1]
    require(
        different != 1 or not data.blind,
        "one channel, or duplicates of one, cannot show a degree or decide x; give a degree",
    )
    if len(Y) > SAMPLE:  # spread over the values of Y, so that the order of the rows is moot
        data = data.rows(np.lexsort(Y.T)[np.linspace(0, len(Y) - 1, SAMPLE).astype(int)])
    line, _ = strip(data, 2)
    if not weighed or line.rank[0] <= MAX_CHOSEN:  # else no degree can be exact
        chosen, exact = _by_likelihood(line)
        if exact or not weighed:
            return chosen
    shown, scatter = _on_the_clock(line)
    return max(shown, _by_likelihood(line.divided_by(scatter))[0])


def _on_the_clock(line: Problem) -> tuple[int, Array]:
    """Return the degree that plain regression on the clock shows, and the scatter that it leaves.

    That regression still works under a noise that defeats the likelihood.
    """
    shown = 1
    for degree in range(2, _highest(line) + 1):
        if shows_on_the_clock(replace(line, K=degree + 1))[0]:
            shown = degree
        if degree - shown >= PATIENCE:
            break
    assert line.nominal is not None
    return shown, Weighed.at_the_clock(line.Y, shown + 1, line.nominal).sigma


def _by_likelihood(line: Problem) -> tuple[int, bool]:
    """Return the degree, and whether the data were fitted exactly."""
    options = _solvers.parse_options("likelihood", {"max_iterations": 100})
    chosen, least, exact = 1, np.full(1, np.inf), False
    for degree in range(1, _highest(line) + 1):
        problem = replace(line, K=degree + 1)
        solution = solve(problem, "likelihood", options)
        judge(problem, solution)
        curve = fitted(problem, solution)
        if solution.status[0] == Status.CONVERGED and earns_degree(problem, curve, least)[0]:
            chosen = degree
        least, exact = np.minimum(least, curve.rss), exact or problem.fits_exactly(curve)[0]
        if least[0] <= problem.exact[0] or degree - chosen >= PATIENCE:
            break
    return chosen, bool(exact)


def _highest(line: Problem) -> int:
    return min(MAX_CHOSEN, line.Y.shape[1] - 2)
