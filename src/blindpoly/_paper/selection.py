"""Selection sampling: choose the N of G grid points that fit Y best.

The rows of Y are taken to be in increasing order of x, which leaves C(G, N) patterns. `select`
tries them all. The solver runs a compiled tree search, which tests hold to the same minimum.
"""

from itertools import combinations

import numpy as np

from .._support.arrays import Array
from .regression import regress


def best_pattern(Y: Array, K: int, grid: Array, patterns: Array) -> tuple[Array, float]:
    """Return the pattern with the least ‖(I − V(x)V(x)⁺)Y‖², and that cost.

    Each row of `patterns` holds the N grid indices of one candidate x.
    """
    costs = regress(grid[patterns], Y, K).rss
    return patterns[costs.argmin()], costs.min()


def select(Y: Array, K: int, grid: Array) -> Array:
    """Return the best x on a sorted grid, by exhaustive search."""
    patterns = np.array(list(combinations(range(len(grid)), len(Y))))
    return grid[best_pattern(Y, K, grid, patterns)[0]]
