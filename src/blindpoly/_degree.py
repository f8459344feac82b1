"""Choose a degree: the highest that fits clearly better than every lower one."""

import numpy as np

from . import _solvers
from ._batch import prepare, solve_batch
from ._curve import regress
from ._diagnose import earns_degree
from ._linalg import Array
from ._problem import Status

MAX_CHOSEN = 10
PATIENCE = 2  # symmetric data can skip a degree
SAMPLE = 5000  # rows that are enough to choose from


def choose_degree(Y: Array, nominal: Array | None, known: Array) -> int:
    """Choose for one trial, given as a batch of one."""
    regression = np.isfinite(known).all()
    different = np.unique(Y[0][:, np.ptp(Y[0], axis=0) > 0], axis=1).shape[1]
    _solvers.require(
        regression or different != 1,
        "one channel, or duplicates of one, cannot show a degree or decide x; give a degree",
    )
    if len(known) > SAMPLE:  # spread over the values of Y, so that the order of the rows is moot
        rows = np.lexsort(Y[0].T)[np.linspace(0, len(known) - 1, SAMPLE).astype(int)]
        Y, known, nominal = Y[:, rows], known[rows], None if nominal is None else nominal[:, rows]
    problem, _ = prepare(Y, 2, nominal, known)
    options = _solvers.parse_options("likelihood", {"max_iterations": 100})
    chosen, least = 1, np.full(1, np.inf)
    for degree in range(1, min(MAX_CHOSEN, len(known) - 2) + 1):
        result = solve_batch(Y, degree + 1, nominal, known, "likelihood", options)
        curve = regress(result.x, problem.Y, degree + 1)
        if result.status[0] == Status.CONVERGED and earns_degree(problem, curve, least)[0]:
            chosen = degree
        least = np.minimum(least, curve.rss)
        if least[0] <= problem.exact[0] or degree - chosen >= PATIENCE:
            break
    return chosen
