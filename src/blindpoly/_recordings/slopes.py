"""Derivatives by differences that never reach across a break. Time is in periods."""

import numpy as np

from .._support.arrays import Array


def three_point(Z: Array, links: Array) -> tuple[Array, Array]:
    """Return Z′ and Z″. `links[n]` says, for one or each column, that row n + 1 follows row n."""
    steps = np.zeros((len(Z) + 1, Z.shape[1]))
    np.multiply(Z[1:] - Z[:-1], links, out=steps[1:-1])
    sides = _sides(links)
    return (steps[1:] + steps[:-1]) / np.maximum(sides, 1), (steps[1:] - steps[:-1]) * (sides == 2)


def five_point(Z: Array, linked: Array) -> tuple[Array, Array]:
    """The same to fourth order, where two rows on each side allow it."""
    first, second = three_point(Z, linked[:, None])
    inner = _sides(linked[:, None]) == 2
    deep = (inner[2:] & inner[1:-1] & inner[:-2]) / 12
    first[1:-1] -= deep * (second[2:] - second[:-2])
    second[1:-1] -= deep * (second[2:] - 2 * second[1:-1] + second[:-2])
    return first, second


def mean_slope(derivatives: tuple[Array, Array], j: Array) -> Array:
    """Return D = Z′ + (j/2)·Z″, for which Z(n + j) = Z(n) + j·D to second order."""
    first, second = derivatives
    return first + j[:, None] / 2 * second


def _sides(links: Array) -> Array:
    padded = np.pad(links.astype(np.int8), [(1, 1), (0, 0)])
    return padded[1:] + padded[:-1]
