"""The distributions of the jitter.

Each is a function that maps uniform numbers in (0, 1), of shape (trials, N), to x − u in units of
δT/2. All have the root mean square `RMS`, which is that of the paper's truncated Gaussian.
"""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from .._support.arrays import Array, centred

Distribution = Callable[[Array], Array]
CLOCKS: dict[str, Distribution] = {}
TAIL = NormalDist().cdf(-1)
RMS = (1 - 2 * NormalDist().pdf(1) / (1 - 2 * TAIL)) ** 0.5


def quantile(p: Array) -> Array:
    """The standard normal's inverse distribution function."""
    return np.fromiter(map(NormalDist().inv_cdf, p.flat), float, p.size).reshape(p.shape)


def clock(distribution: Distribution) -> Distribution:
    """Offer a distribution to the config, under the name of its function."""
    CLOCKS[distribution.__name__] = distribution
    return distribution


@clock
def paper(p: Array) -> Array:
    """Gaussian, truncated at one standard deviation, which we take the paper's δT/2 to be."""
    return quantile(TAIL + (1 - 2 * TAIL) * p)


@clock
def uniform(p: Array) -> Array:
    return RMS * np.sqrt(3) * (2 * p - 1)


@clock
def gaussian(p: Array) -> Array:
    return RMS * quantile(p)


@clock
def drift(p: Array) -> Array:
    """A Gaussian random walk about its own mean."""
    N = p.shape[1]
    return RMS * centred(quantile(p).cumsum(axis=1)) / np.sqrt((N * N - 1) / (6 * N))
