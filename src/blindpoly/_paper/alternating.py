"""Alternating minimisation of ½‖Y − V(x)W‖², which the paper mentions and does not pursue.

For a fixed x, the best W is a regression. For a fixed W, each row moves toward its nearest point
on the curve. The pair converges slowly, and only to a local minimum.
"""

import numpy as np

from .._support.arrays import Array
from .projection import step_along, to_nearest_branch
from .regression import regress

GLOBAL_EVERY = 8  # iterations between searches of all branches, which cost more than a step; tuned


def alternate(
    Y: Array, K: int, start: Array, held: Array, tolerance: float, budget: int
) -> tuple[Array, Array, Array]:
    """Return x, the number of iterations, and whether the search ended within its budget.

    Y is a batch (B, N, L), and `held` marks the rows that must not move. A trial ends when no
    location moves by more than `tolerance`, with x scaled to span [−1, 1].
    """
    x = start.copy()
    iterations = np.zeros(len(x), dtype=int)
    active = np.arange(len(x))
    for iteration in range(1, budget + 1):
        rows = Y[active]
        curve = regress(x[active], rows, K)
        t = np.where(held, curve.t, step_along(curve.C, rows, curve.t)[0])
        settled = np.abs(t - curve.t).max(axis=1) <= tolerance

        due = settled | (iteration % GLOBAL_EVERY == 1)
        t[due] = to_nearest_branch(curve.C[due], rows[due], t[due], held)
        settled &= np.abs(t - curve.t).max(axis=1) <= tolerance

        x[active] = t
        iterations[active] = iteration
        active = active[~settled]
        if not active.size:
            break
    return x, iterations, ~np.isin(np.arange(len(x)), active)
