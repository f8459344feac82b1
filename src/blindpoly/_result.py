"""The results of `fit` and of `dejitter`."""

from collections.abc import Sequence
from dataclasses import InitVar, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._curves.regression import evaluate
from ._problem import Status
from ._support.arrays import Array
from ._support.numbers import as_locations


class _ComparedByValue:
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _same(vars(self), vars(other))


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, tuple):
        return all(map(_same, a, b))
    return np.array_equal(a, b, equal_nan=np.asarray(a).dtype.kind == "f")


@dataclass(eq=False)
class Dejittered(_ComparedByValue):
    """A recording on an even clock. Times are in the units of `nominal`.

    Attributes
    ----------
    clock : N instants, evenly spaced between gaps
    x, x_std : when each row was sampled, and the standard deviation of that
    correction : x − clock, with all of its digits even where x is a Unix time
    signal : the channels at `clock`, in the shape and units of Y
    jitter : the RMS jitter as found or given; 0 if none was found
    status : as in `Fit`
    reason : why the status is not `converged`, and what was made of uneven stamps
    """

    clock: Array
    x: Array
    x_std: Array
    correction: Array
    signal: Array
    jitter: float
    status: Status
    reason: str


@dataclass(eq=False)
class Fit(_ComparedByValue):
    """Locations and polynomials. In a batch, each field but `solver` gains a leading axis.

    Attributes
    ----------
    x, x_std : the N locations and their standard deviations; NaN for a row that cannot be placed
    coefficients : K × L, in increasing powers of `x`
    residual : ‖Y − fitted‖ / ‖Y − column means‖
    iterations : of the winning start; for `selection`, the nodes visited
    status : a `Status`; only `converged` can be used
    reason : why the status is not `converged`, and whether a warp was removed
    degree, solver : as given, or as chosen
    details : numbers of the solver's own, such as `jitter` and `warp_degree` for `auto`
    """

    x: Array
    x_std: Array
    coefficients: Array
    residual: Any
    iterations: Any
    status: Any
    reason: Any
    degree: Any
    solver: str
    details: dict[str, Any]
    # The same polynomials in a form that is safe to evaluate: Chebyshev coefficients, and the
    # centre and half-width of their domain. The half-width is negative if the domain is mirrored.
    curve: InitVar[tuple[Array, Array, Array]]

    def __post_init__(self, curve: tuple[Array, Array, Array]) -> None:
        self._curve = curve

    def predict(self, x: ArrayLike) -> Array:
        """Evaluate every channel at x. M locations give M × L, or trials × M × L in a batch.

        x holds numbers or times, as `nominal` does. This stays accurate far from the origin,
        where `coefficients` cannot.
        """
        C, centre, half_width = self._curve
        x = as_locations(x, "x", finite=False)
        values = evaluate(C, (np.atleast_1d(x) - centre) / half_width)
        return values if x.ndim else values[..., 0, :]


def only_trial(batch: Fit) -> Fit:
    """Drop the leading axis of a batch of one."""
    return _combine([batch], lambda a: a[0].item(0) if a[0].ndim == 1 else a[0][0])


def concatenate(batches: Sequence[Fit]) -> Fit:
    """Join batches. Coefficients of lower degree are padded with zeros."""

    def join(arrays: list[Array]) -> Array:
        if arrays[0].ndim == 3:
            K = max(a.shape[1] for a in arrays)
            arrays = [np.pad(a, [(0, 0), (0, K - a.shape[1]), (0, 0)]) for a in arrays]
        return np.concatenate(arrays)

    return batches[0] if len(batches) == 1 else _combine(batches, join)


def _combine(fits: Sequence[Fit], merge: Any) -> Fit:
    names = [f.name for f in fields(Fit) if f.name not in ("solver", "details")]
    return Fit(
        **{name: merge([getattr(fit, name) for fit in fits]) for name in names},
        solver=fits[0].solver,
        details={
            name: merge([fit.details.get(name, np.full(len(fit.x), np.nan)) for fit in fits])
            for name in dict.fromkeys(name for fit in fits for name in fit.details)
        },
        curve=tuple(merge([fit._curve[i] for fit in fits]) for i in range(3)),
    )
