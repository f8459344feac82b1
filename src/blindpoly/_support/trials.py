"""Choose and replace the trials of a batch."""

from collections.abc import Iterator
from copy import copy
from dataclasses import fields
from typing import Any, ClassVar, Self

import numpy as np

from .arrays import Array


class Trials:
    """A dataclass whose arrays have a row for each trial, but for those that are `SHARED`.

    Trials are chosen by their indices or by a mask.
    """

    SHARED: ClassVar[tuple[str, ...]] = ()

    def take(self, trials: Array) -> Self:
        """Return some trials. A mask that takes all of them may share its arrays with the whole."""
        part = copy(self)
        if trials.dtype != bool or not trials.all():
            vars(part).update((name, _take(value, trials)) for name, value in self._batched())
        return part

    def put(self, trials: Array, other: Self, rows: Array | slice = slice(None)) -> None:
        """Replace some trials with these rows of another batch. A field that it lacks is lost."""
        for name, mine in self._batched():
            theirs = getattr(other, name)
            if theirs is None:
                setattr(self, name, None)
            elif isinstance(mine, Trials):
                mine.put(trials, theirs, rows)
            elif isinstance(mine, dict):
                for key, values in mine.items():
                    values[trials] = theirs[key][rows]
            else:
                mine[trials] = theirs[rows]

    def _batched(self) -> Iterator[tuple[str, Any]]:
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if field.name not in self.SHARED and isinstance(value, np.ndarray | dict | Trials):
                yield field.name, value


def _take(value: Any, trials: Array) -> Any:
    if isinstance(value, dict):
        return {key: values[trials] for key, values in value.items()}
    return value.take(trials) if isinstance(value, Trials) else value[trials]
