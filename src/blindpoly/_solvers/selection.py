"""The paper's selection sampling: choose the N of G grid points that fit Y best.

The rows are taken to be in increasing order of x, which leaves C(G, N) patterns. Both searches
walk one tree, whose nodes place one row each. The least-squares residual of the rows placed so
far can only grow, so branch and bound drops a node once that reaches the best cost yet. Givens
rotations update the residual in O(K(K + L)) a node. `iterations` counts the nodes.
"""

from math import comb, log10
from typing import Any, Literal

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from pydantic import Field, field_validator

from .._curves.algebraic import locate
from .._curves.regression import regress
from .._paper.metrics import align
from .._problem import Problem, Solution
from .._support.arrays import Array, to_unit
from .._support.checks import require
from . import BaseOptions

MAX_PATTERNS = 10**8
MAX_GRID = 10**5


class Options(BaseOptions):
    grid: int | tuple[float, ...] = 100  # a number of evenly spaced points, or the points
    search: Literal["exhaustive", "branch-and-bound"] = "branch-and-bound"
    max_iterations: int = Field(10**9, ge=0, le=10**18)

    @field_validator("grid", mode="before")
    @classmethod
    def _check_grid(cls, grid: Any) -> Any:
        points = np.asarray(grid, dtype=float)
        require(points.ndim < 2 and np.isfinite(points).all(), "must be a count or finite points")
        size = points.size if points.ndim else points
        require(2 <= size <= MAX_GRID, f"must have 2 to {MAX_GRID:,} points")
        return tuple(np.unique(points)) if points.ndim else grid

    @property
    def points(self) -> Array:
        return np.linspace(-1, 1, self.grid) if isinstance(self.grid, int) else np.array(self.grid)


def check(N: int, K: int, L: int, options: Options) -> None:
    G = len(options.points)
    require(G >= N, f"selection needs a grid of at least N = {N} points, and grid has {G}")
    if options.search == "exhaustive" and (count := comb(G, N)) > MAX_PATTERNS:
        shown = f"{count:,}" if count < 10**40 else f"about 10^{log10(count):.0f}"
        raise ValueError(
            f"an exhaustive search would try C({G}, {N}) = {shown} patterns, past the limit of "
            f"{MAX_PATTERNS:,}; use search='branch-and-bound' or a smaller grid"
        )


def solve(problem: Problem, options: Options) -> Solution:
    from ._selection_kernel import Tree, search

    (B, N, _), K = problem.Y.shape, problem.K
    on_grid, prune = not isinstance(options.grid, int), options.search == "branch-and-bound"
    # Known locations can join a grid only if it has units.
    known = problem.known if on_grid else np.full(N, np.nan)
    grid = np.union1d(options.points, known[np.isfinite(known)])
    lowest, highest = _bounds(grid, known)
    basis = np.ascontiguousarray(chebvander(to_unit(grid), K - 1))
    guess = np.tile(np.arange(N, dtype=float), (B, 1))
    if (direct := problem.determined).any():
        guess[direct] = align(locate(problem.U[direct, :, : K - 1]), guess[direct])
    if prune and np.isnan(known).all() and np.ptp(np.diff(to_unit(grid))) < 1e-12:
        highest[0] = 0  # on an even grid a pattern ties with its shifts
    tree = Tree(_order(N), lowest, highest, basis, prune)
    x, runs = np.empty((B, N)), []
    for b, Y in enumerate(problem.Y):
        pattern, cost = _round_to_grid(guess[b], Y, K, grid, lowest, highest)
        runs.append(search(tree, Y, pattern, cost, options.max_iterations))
        x[b] = grid[pattern]
    solution = Solution.of_search(x, *map(np.array, zip(*runs, strict=True)))
    solution.on_grid = on_grid
    return solution


def _bounds(grid: Array, known: Array) -> tuple[Array, Array]:
    """Return the lowest and highest grid index open to each row."""
    row, fixed = np.arange(len(known)), np.isfinite(known)
    slack = np.searchsorted(grid, known) - row
    lowest = np.maximum.accumulate(np.where(fixed, slack, 0).clip(0))
    room = len(grid) - len(known)
    highest = np.minimum.accumulate(np.where(fixed, slack, room).clip(max=room)[::-1])[::-1]
    message = "selection needs known to increase down the rows, with grid points left for the rest"
    require((lowest <= highest).all(), message)
    return lowest + row, highest + row


def _order(N: int) -> Array:
    """Order the rows: the ends, then always the one farthest from those placed.

    Each line holds a row and its nearest placed neighbours to the left and right, or −1.
    """
    order, gaps = [(0, -1, -1), (N - 1, 0, -1)], [(0, N - 1)]
    for left, right in gaps:
        if right - left > 1:
            row = (left + right) // 2
            order.append((row, left, right))
            gaps += [(left, row), (row, right)]
    return np.array(order)


def _round_to_grid(
    guess: Array, Y: Array, K: int, grid: Array, lowest: Array, highest: Array
) -> tuple[Array, float]:
    """Stretch a guess over many spans of the grid, and return the best rounding and its cost."""
    ends = np.unique(np.linspace(lowest[-1], highest[-1], 200).astype(int))
    spans = grid[lowest[0]] + (to_unit(guess) + 1) / 2 * (grid[ends, None] - grid[lowest[0]])
    patterns = np.searchsorted((grid[1:] + grid[:-1]) / 2, spans).clip(lowest, highest)
    row = np.arange(len(guess))
    patterns = np.maximum.accumulate(patterns - row, axis=1) + row
    costs = regress(grid[patterns], np.broadcast_to(Y, (len(ends), *Y.shape)), K).rss
    return patterns[costs.argmin()], costs.min()
