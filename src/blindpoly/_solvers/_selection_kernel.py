"""The tree search of `selection.py`, compiled."""

from typing import NamedTuple

import numpy as np
from numba import njit

from .._support.arrays import Array
from ._compile import compiled


class Tree(NamedTuple):
    order: Array  # (N, 3) for each depth: a row, and its placed neighbours left and right, or −1
    lowest: Array  # (N,) the grid indices open to each row
    highest: Array
    basis: Array  # (G, K) the polynomials at each grid point
    prune: bool


@compiled
def search(tree: Tree, Y: Array, best: Array, least: float, budget: int) -> tuple[int, bool]:
    """Improve `best` in place, depth first. Return the nodes visited and whether that was all."""
    order, lowest, highest, basis, prune = tree
    (N, L), K = Y.shape, basis.shape[1]
    factors, costs = np.zeros((N + 1, K, K + L)), np.zeros(N + 1)  # [R | QᵀY] above each depth
    pattern, last, new = np.empty(N, np.int64), np.empty(N, np.int64), np.empty(K + L)
    depth, nodes, entering = 0, 0, True
    while depth >= 0:
        row, left, right = order[depth, 0], order[depth, 1], order[depth, 2]
        if entering:  # leave room for the rows between this one and its neighbours
            first = lowest[row] if left < 0 else max(lowest[row], pattern[left] + row - left)
            last[row] = (
                highest[row] if right < 0 else min(highest[row], pattern[right] + row - right)
            )
            pattern[row], entering = first - 1, False
        pattern[row] += 1
        if pattern[row] > last[row]:
            depth -= 1
            continue
        if nodes == budget:
            return nodes, False
        nodes += 1
        for k in range(K):
            new[k] = basis[pattern[row], k]
        for channel in range(L):
            new[K + channel] = Y[row, channel]
        cost = costs[depth] + _rotate_in(factors, depth, new)
        if depth == N - 1:
            if cost < least:
                least = cost
                for n in range(N):
                    best[n] = pattern[n]
        elif cost < least or not prune:
            depth, entering = depth + 1, True
            costs[depth] = cost
    return nodes, True


@njit(inline="always", error_model="numpy")
def _rotate_in(factors: Array, depth: int, new: Array) -> float:
    """Add a row to the factor at `depth`, store the result below, and return the cost it adds."""
    _, K, width = factors.shape
    for k in range(K):
        norm = np.sqrt(factors[depth, k, k] ** 2 + new[k] ** 2)
        c, s = (factors[depth, k, k] / norm, new[k] / norm) if norm > 0 else (1.0, 0.0)
        for j in range(k, width):
            old = factors[depth, k, j]
            factors[depth + 1, k, j], new[j] = c * old + s * new[j], c * new[j] - s * old
    added = 0.0
    for j in range(K, width):
        added += new[j] ** 2
    return added
