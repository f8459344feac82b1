"""The laws that a scenario can name. Each turns uniform numbers in (0, 1) into its own draws.

Those of the jitter are in `clocks.py`.
"""

from collections.abc import Callable

import numpy as np

from .._support.arrays import Array
from .clocks import CLOCKS, Law, quantile

LAWS: dict[str, dict[str, Law]] = {"clock": CLOCKS, "noise": {}, "coefficients": {}}


def law_of(key: str) -> Callable[[Law], Law]:
    """Offer a law to this key of the config, under the name of its function."""
    return lambda law: LAWS[key].setdefault(law.__name__, law)


@law_of("noise")
@law_of("coefficients")
def gaussian(p: Array) -> Array:
    return quantile(p)


@law_of("noise")
def laplace(p: Array) -> Array:
    return np.sign(0.5 - p) * np.log(2 * np.minimum(p, 1 - p)) / np.sqrt(2)


@law_of("noise")
def student(p: Array) -> Array:
    """Student's t with four degrees of freedom, whose variance is 2 before it is scaled."""
    from scipy.special import stdtrit

    return stdtrit(4, p) / np.sqrt(2)
