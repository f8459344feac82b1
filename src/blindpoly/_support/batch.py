"""Select and combine the trials of a batch. Nothing here changes its arguments."""

from collections.abc import Callable, Iterator
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np

from .arrays import Array


class Batch:
    """A dataclass whose arrays have a row for each trial, except those named in `SHARED`.

    A field may also be a batch itself, or a dict of arrays. Trials are chosen by index or by mask.
    """

    SHARED: ClassVar[tuple[str, ...]] = ()

    def take(self, trials: Array) -> Self:
        """Return a copy of some trials."""
        part = copy(self)
        vars(part).update((name, _take(value, trials)) for name, value in self._per_trial())
        return part

    def with_trials(self, trials: Array, part: "Batch") -> Self:
        """Return a copy in which these trials are replaced by those of `part`, in order."""
        whole = copy(self)
        for name, value in part._per_trial():
            vars(whole)[name] = _replace(getattr(self, name), trials, value)
        return whole

    def where(self, keep: Array, other: Self) -> Self:
        """Return this batch where the mask is true, and the other one elsewhere."""
        return self if keep.all() else self.with_trials(~keep, other.take(~keep))

    def _per_trial(self) -> Iterator[tuple[str, Any]]:
        for name, value in vars(self).items():
            if name not in self.SHARED and isinstance(value, np.ndarray | dict | Batch):
                yield name, value


def among(candidates: Array, test: Callable[..., Array], *batches: Batch) -> Array:
    """Return the mask `candidates & test(*batches)`, and run the test on the candidates only."""
    if candidates.all():
        return test(*batches)
    passed = candidates.copy()
    if candidates.any():
        passed[candidates] = test(*(batch.take(candidates) for batch in batches))
    return passed


def _take(value: Any, trials: Array) -> Any:
    if isinstance(value, dict):
        return {key: values[trials] for key, values in value.items()}
    return value.take(trials) if isinstance(value, Batch) else value[trials]


def _replace(whole: Any, trials: Array, part: Any) -> Any:
    if isinstance(whole, dict):
        return {key: _replace(values, trials, part[key]) for key, values in whole.items()}
    if isinstance(whole, Batch):
        return whole.with_trials(trials, part)
    whole = whole.copy()
    whole[trials] = part
    return whole
