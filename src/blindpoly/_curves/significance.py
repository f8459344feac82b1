"""The significance test that decides between nested least-squares models."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array


def f_test(simple: Array, rich: Array, added: ArrayLike, freedom: ArrayLike) -> Array:
    """Return the chance that `added` idle parameters lower a squared residual this far.

    `freedom` is the degrees of freedom of the richer model's residual.
    """
    from scipy.special import betainc

    return betainc(np.divide(freedom, 2), np.divide(added, 2), np.minimum(rich / simple, 1))
