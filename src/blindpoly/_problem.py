"""What a solver is given, and what it gives back."""

from dataclasses import dataclass, field, fields, replace
from enum import Enum, StrEnum, auto
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ._support.arrays import EPS, Array, left_singular, ratio, to_unit

START_RANGE = 3.0  # solvers see locations on the paper's domain [−3, 3], whatever the user's units
WIDE = 0.1  # of the spread of the clock: a jitter past this is no longer a small correction
TIGHT = 0.05  # of the variation of a channel: a fit that leaves more is a loose one
ROUND_OFF = 1e-26  # of a sum of squares: thirteen digits


class Status(StrEnum):
    """Whether a result can be used. `Fit.reason` says more."""

    CONVERGED = "converged"
    COLLAPSED = "collapsed"
    MAX_ITERATIONS = "max_iterations"
    UNIDENTIFIABLE = "unidentifiable"
    MISFIT = "misfit"


class Claim(Enum):
    """What a solver says that its x is. `_fitting/verdict.py` checks the claim."""

    NOTHING = auto()
    FORMULA = auto()  # the solution if there were no noise
    LOCAL_MINIMUM = auto()
    LEAST_SQUARES = auto()  # the best fit from all of the usual starts


def count_anchors(known: Array) -> int:
    """Return the number of different known locations. Two of them fix shift and scale."""
    return len(np.unique(known[np.isfinite(known)]))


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
    clock_origin: Array  # (B,) in the user's units, `nominal` is clock_origin + clock_unit·nominal
    clock_unit: Array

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
        origin, unit = np.zeros(len(Y)), np.ones(len(Y))
        if nominal is not None:
            unit = np.ptp(nominal, axis=1) / (2 * START_RANGE)
            origin, nominal = (
                nominal.min(axis=1) + START_RANGE * unit,
                START_RANGE * to_unit(nominal),
            )
        return cls(Y, K, nominal, known, U, s, rank, distinct, origin, unit)

    def divided_by(self, noise: Array) -> "Problem":
        """Return the problem with each channel in units of its noise, and so of one noise level."""
        Y = self.Y / noise[:, None]
        return Problem.of(Y, self.K, self.nominal, self.known)

    def take(self, trials: Array) -> Self:
        """Return some of the trials, chosen by index or by mask."""
        if trials.dtype == bool and trials.all():
            return self
        shared = ("K", "known")
        arrays = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in shared}
        return replace(self, **{name: a[trials] for name, a in arrays.items() if a is not None})

    @cached_property
    def anchors(self) -> int:
        return count_anchors(self.known)

    @cached_property
    def held(self) -> Array:
        """The rows that a search must not move: known ones, if they fix more than the frame."""
        rows = np.isfinite(self.known)
        return rows & (rows.sum() > 2 and self.anchors >= 2)

    @property
    def determined(self) -> Array:
        """Whether there are channels and different samples enough to find x with no start."""
        return (self.rank >= self.K - 1) & (self.distinct >= 2 * self.K - 1)

    # Every threshold on a squared residual follows, from the strictest to the loosest.

    @cached_property
    def round_off(self) -> Array:
        """What arithmetic alone can leave: thirteen digits of Y."""
        return ROUND_OFF * np.maximum(np.einsum("bnl,bnl->b", self.Y, self.Y), 1)

    @property
    def exact(self) -> Array:
        """What counts as no residual at all: ten digits of Y."""
        return 1e6 * self.round_off

    @property
    def exact_by_formula(self) -> Array:
        """The same for the algebraic solution, which keeps only seven digits at high degree.

        Its x is then still better than a descent would make it. The allowance holds only where
        the rank of Y, with a channel to spare, shows that there is no noise.
        """
        noise_free = (self.rank == self.K - 1) & (self.Y.shape[2] >= self.K)
        return self.exact * np.where(noise_free, 1e6, 1)

    @property
    def arrived(self) -> Array:
        """What a slow iteration leaves when it has arrived: seven digits of the variation of Y."""
        return 1e-14 * np.sum(self.s**2, axis=1)

    @property
    def shaped(self) -> Array:
        """What only an x of the right shape can reach, however far it has shrunk: six digits."""
        return 100 * self.arrived

    @property
    def clean(self) -> Array:
        """What no distant x can beat.

        A fit this much smaller than the weakest direction of Y pins down the column space of V(x).
        """
        return np.maximum(0.05 * self.s[:, : self.K - 1][:, -1] ** 2, self.exact_by_formula)

    def fits_exactly(self, curve: "Curve") -> Array:
        """Whether nothing is left, not even in a channel whose units are too small to count."""
        each = curve.channel_rss <= 1e-12 * np.einsum("bnl,bnl->bl", self.Y, self.Y)
        return (curve.rss <= self.exact_by_formula) & each.all(axis=1)


class Curve(NamedTuple):
    """The regression of Y on given locations."""

    t: Array  # (B, N) the locations, shifted and scaled to span [−1, 1]
    Q: Array  # (B, N, K) orthonormal basis of V(t)
    C: Array  # (B, K, L) Chebyshev coefficients
    R: Array  # (B, N, L) residual
    rss: Array  # (B,) its squared norm

    @property
    def channel_rss(self) -> Array:
        return np.einsum("bnl,bnl->bl", self.R, self.R)

    def unexplained(self, Y: Array) -> Array:
        """Return the residual as a share of the variation, in the median channel."""
        return np.median(np.sqrt(ratio(self.channel_rss, Y.shape[1] * Y.var(axis=1))), axis=1)

    def divided_by(self, noise: Array) -> "Curve":
        R = self.R / noise[:, None]
        return Curve(self.t, self.Q, self.C / noise[:, None], R, np.einsum("bnl,bnl->b", R, R))

    def take(self, trials: Array) -> "Curve":
        return Curve(*(array[trials] for array in self))

    def put(self, trials: Array, other: "Curve", rows: Array | slice = slice(None)) -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[trials] = theirs[rows]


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
    curve: Curve | None = None  # the regression on x, if it is at hand
    claim: Claim = Claim.NOTHING
    claimed: Curve | None = None  # the curve that the claim is about, if x has moved since
    noise: Array | None = None  # (B, L) each channel's σ, in the trials that weighed the clock

    def __post_init__(self) -> None:
        B = len(self.x)
        self.iterations = np.zeros(B, dtype=np.int64)
        self.status = np.array([Status.CONVERGED] * B, dtype=object)
        self.reason = np.array([""] * B, dtype=object)

    @classmethod
    def of_search(
        cls, x: Array, iterations: Array, finished: Array, *, curve: Curve | None = None
    ) -> Self:
        """Return the answer of an iteration that may have run out of steps."""
        solution = cls(x, curve=curve)
        solution.iterations[:] = iterations
        solution.flag(~finished, Status.MAX_ITERATIONS, "the search used up max_iterations")
        return solution

    def flag(self, trials: Array, status: Status, reason: str) -> None:
        """Say why some trials, chosen by index or by mask, cannot be used."""
        self.status[trials] = np.array(status, dtype=object)
        self.reason[trials] = reason

    def take(self, trials: Array) -> "Solution":
        """Return the locations of some trials, and how their search ended."""
        part = Solution(self.x[trials], curve=self.curve and self.curve.take(trials))
        for name in ("iterations", "status", "reason"):
            setattr(part, name, getattr(self, name)[trials])
        return part

    def put(self, trials: Array, other: "Solution", rows: Array | slice = slice(None)) -> None:
        """Replace some trials with the given rows of another solution."""
        for name in ("x", "iterations", "status", "reason"):
            getattr(self, name)[trials] = getattr(other, name)[rows]
        for name, values in self.details.items():
            values[trials] = other.details[name][rows]
        for name in ("x_std", "noise"):
            if (mine := getattr(self, name)) is not None:
                theirs = getattr(other, name)
                mine[trials] = np.nan if theirs is None else theirs[rows]
        if self.claimed and other.curve:
            self.claimed.put(trials, other.curve, rows)
        if self.curve and other.curve:
            self.curve.put(trials, other.curve, rows)
        else:
            self.curve = None
