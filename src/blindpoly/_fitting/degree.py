"""Choose a degree: the highest that fits clearly better than every lower one."""

from dataclasses import replace

import numpy as np

from .. import _solvers
from .._curves.regression import fitted
from .._problem import Status
from .._support.checks import require
from .arguments import Data
from .solving import solve
from .units import strip
from .verdict import earns_degree, judge

MAX_CHOSEN = 10
PATIENCE = 2  # symmetric data can skip a degree
SAMPLE = 5000  # rows that are enough to choose from


def choose_degree(data: Data) -> int:
    """Choose for one complete trial, given as a batch of one."""
    Y = data.Y[0]
    different = np.unique(Y[:, np.ptp(Y, axis=0) > 0], axis=1).shape[1]
    require(
        different != 1 or not data.blind,
        "one channel, or duplicates of one, cannot show a degree or decide x; give a degree",
    )
    if len(Y) > SAMPLE:  # spread over the values of Y, so that the order of the rows is moot
        data = data.rows(np.lexsort(Y.T)[np.linspace(0, len(Y) - 1, SAMPLE).astype(int)])
    line, _ = strip(data, 2)
    options = _solvers.parse_options("likelihood", {"max_iterations": 100})
    chosen, least = 1, np.full(1, np.inf)
    for degree in range(1, min(MAX_CHOSEN, len(Y) - 2) + 1):
        problem = replace(line, K=degree + 1)
        solution = solve(problem, "likelihood", options)
        judge(problem, solution)
        curve = fitted(problem, solution)
        if solution.status[0] == Status.CONVERGED and earns_degree(problem, curve, least)[0]:
            chosen = degree
        least = np.minimum(least, curve.rss)
        if least[0] <= problem.exact[0] or degree - chosen >= PATIENCE:
            break
    return chosen
