"""What a solver is given, and what it gives back."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

import numpy as np

from ._linalg import EPS, Array, left_singular

START_RANGE = 3.0  # solvers see locations on the paper's domain [−3, 3], whatever the user's units


class Status(StrEnum):
    """Whether a result can be used. `Fit.reason` says more."""

    CONVERGED = "converged"
    COLLAPSED = "collapsed"
    MAX_ITERATIONS = "max_iterations"
    UNIDENTIFIABLE = "unidentifiable"


@dataclass(frozen=True)
class Problem:
    """A batch of B data sets of one shape. It holds nothing of the truth."""

    Y: Array  # (B, N, L), finite, with its largest entry near 1
    K: int
    nominal: Array | None  # (B, N), spanning [−3, 3]
    known: Array  # (N,) in the user's units, NaN where unknown
    U: Array  # (B, N, min(N, L)) left singular vectors of the centred Y
    s: Array  # (B, min(N, L)) their singular values
    rank: Array  # (B,) independent channels, the constant aside
    distinct: Array  # (B,) different rows

    @classmethod
    def of(cls, Y: Array, K: int, nominal: Array | None, known: Array) -> Self:
        # A channel in tiny units would drown in the round-off of the others, so it is raised, but
        # only part of the way: equal norms would also raise a channel that is all noise.
        norms = np.sqrt(np.einsum("bnl,bnl->bl", Y, Y))[:, None, :]
        target = np.maximum(norms, 1e-4 * norms.max(axis=2, keepdims=True))
        balanced = Y * (target / np.where(norms > 0, norms, 1))
        for _ in range(2):  # the second pass removes the round-off of the first mean
            balanced -= np.einsum("bnl->bl", balanced)[:, None] / Y.shape[1]
        round_off = 4 * EPS * np.linalg.norm(target, axis=2)
        mix = np.sort(balanced @ np.cos(np.arange(Y.shape[2])), axis=1)
        distinct = 1 + np.sum(np.diff(mix) > round_off / np.sqrt(Y.shape[1]), axis=1)
        U, s = left_singular(balanced)
        rank = np.sum(s > round_off + 8 * EPS * s[:, :1], axis=1)
        return cls(Y, K, nominal, known, U, s, rank, distinct)

    def take(self, trials: Array) -> Self:
        """Return some of the trials, chosen by index or by mask."""
        if trials.dtype == bool and trials.all():
            return self
        arrays = {
            name: getattr(self, name) for name in ("Y", "nominal", "U", "s", "rank", "distinct")
        }
        return replace(self, **{name: a[trials] for name, a in arrays.items() if a is not None})

    @property
    def anchors(self) -> int:
        """The number of different known locations. Two of them fix shift and scale."""
        return len(np.unique(self.known[np.isfinite(self.known)]))

    @property
    def held(self) -> Array:
        """The rows that a search must not move: known ones, if they fix more than the frame."""
        rows = np.isfinite(self.known)
        return rows & (rows.sum() > 2 and self.anchors >= 2)

    @property
    def round_off(self) -> Array:
        """The squared residual that arithmetic alone can leave: thirteen digits of Y."""
        return 1e-26 * np.maximum(np.einsum("bnl,bnl->b", self.Y, self.Y), 1)

    @property
    def exact(self) -> Array:
        """The squared residual below which a fit counts as exact: ten digits of Y."""
        return 1e6 * self.round_off

    @property
    def noise_free(self) -> Array:
        """Whether Y has the rank of its polynomials to round-off, with a channel to spare."""
        return (self.rank == self.K - 1) & (self.Y.shape[2] >= self.K)

    @property
    def clean(self) -> Array:
        """The squared residual below which no distant x can do better.

        A fit this much smaller than the weakest direction of Y pins down the column space of V(x).
        """
        return 0.05 * self.s[:, : self.K - 1][:, -1] ** 2


@dataclass
class Solution:
    """A solver's answer for each trial. Only `x` is required, at any shift and scale."""

    x: Array  # (B, N)
    iterations: Array = field(init=False)
    status: Array = field(init=False)
    reason: Array = field(init=False)
    details: dict[str, Array] = field(default_factory=dict)  # a solver's own numbers, (B,) each
    on_grid: bool = False  # x is already in the user's units
    x_std: Array | None = None  # in the units of x; NaN rows are left to the Cramér–Rao bound

    def __post_init__(self) -> None:
        B = len(self.x)
        self.iterations = np.zeros(B, dtype=np.int64)
        self.status = np.array([Status.CONVERGED] * B, dtype=object)
        self.reason = np.array([""] * B, dtype=object)

    def flag(self, trials: Array, status: Status, reason: str) -> None:
        """Say why some trials, chosen by index or by mask, cannot be used."""
        self.status[trials] = np.array(status, dtype=object)
        self.reason[trials] = reason

    def put(self, trials: Array, other: "Solution", rows: Array | slice = slice(None)) -> None:
        """Replace some trials with the given rows of another solution."""
        for name in ("x", "iterations", "status", "reason"):
            getattr(self, name)[trials] = getattr(other, name)[rows]
        for name, values in self.details.items():
            values[trials] = other.details[name][rows]

    @classmethod
    def of_search(cls, x: Array, iterations: Array, finished: Array) -> Self:
        """Return the answer of an iteration that may have run out of steps."""
        solution = cls(x)
        solution.iterations[:] = iterations
        solution.flag(~finished, Status.MAX_ITERATIONS, "the search used up max_iterations")
        return solution
