"""The distributions that a scenario can name. Those of the jitter are in `clocks.py`.

Each is a function that turns uniform numbers in (0, 1) into draws of unit variance.
"""

from collections.abc import Callable

import numpy as np

from .._support.arrays import Array
from .clocks import CLOCKS, Distribution, quantile

DISTRIBUTIONS: dict[str, dict[str, Distribution]] = {
    "clock": CLOCKS,
    "noise": {},
    "coefficients": {},
}


def offered_for(key: str) -> Callable[[Distribution], Distribution]:
    """Offer a distribution for this key of the config, under the name of its function."""
    return lambda function: DISTRIBUTIONS[key].setdefault(function.__name__, function)


@offered_for("noise")
@offered_for("coefficients")
def gaussian(p: Array) -> Array:
    return quantile(p)


@offered_for("noise")
def laplace(p: Array) -> Array:
    return np.sign(0.5 - p) * np.log(2 * np.minimum(p, 1 - p)) / np.sqrt(2)


@offered_for("noise")
def student(p: Array) -> Array:
    """Student's t with four degrees of freedom, whose variance is 2 before it is scaled."""
    from scipy.special import stdtrit

    return stdtrit(4, p) / np.sqrt(2)
