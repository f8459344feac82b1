"""What a solver is given, and what it gives back."""

from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from typing import Any, Self

import numpy as np

from ._support.arrays import EPS, Array, column_squares, left_singular, ratio, to_unit
from ._support.trials import Trials

START_RANGE = 3.0  # solvers see locations on the paper's domain [−3, 3], whatever the user's units
FAINT = 1e-4  # of the largest channel: a smaller one is raised to this before Y is decomposed

# Three sizes of a residual, relative to the data.
ROUND_OFF = 1e-13  # what arithmetic alone can leave
EXACT = 1e-10  # what counts as no residual at all
CLOSE = 1e-6  # what a slow iteration, or a formula at high degree, leaves when it has succeeded


class Status(StrEnum):
    """Whether a result can be used. `Fit.reason` says more."""

    CONVERGED = "converged"
    COLLAPSED = "collapsed"
    MAX_ITERATIONS = "max_iterations"
    UNIDENTIFIABLE = "unidentifiable"
    MISFIT = "misfit"


class Claim(Enum):
    """What a solver says that its x is. `_judging/verdict.py` checks the claim."""

    NOTHING = auto()
    FORMULA = auto()  # the solution if there were no noise
    LOCAL_MINIMUM = auto()
    LEAST_SQUARES = auto()  # the best fit from all of the usual starts
    JUDGED = auto()  # the solver has had its answer judged already


def count_anchors(known: Array) -> int:
    """Return the number of different known locations. Two of them fix shift and scale."""
    return len(np.unique(known[np.isfinite(known)]))


@dataclass
class Curve(Trials):
    """The regression of Y on given locations."""

    t: Array  # (B, N) the locations, shifted and scaled to span [−1, 1]
    Q: Array  # (B, N, K) orthonormal basis of V(t)
    C: Array  # (B, K, L) Chebyshev coefficients
    R: Array  # (B, N, L) residual
    channel_rss: Array  # (B, L) its sum of squares

    @property
    def rss(self) -> Array:
        return self.channel_rss.sum(axis=1)

    def unexplained(self, Y: Array) -> Array:
        """Return the residual as a share of the variation, in the median channel."""
        return np.median(np.sqrt(ratio(self.channel_rss, Y.shape[1] * Y.var(axis=1))), axis=1)

    def divided_by(self, noise: Array) -> "Curve":
        C, R = self.C / noise[:, None], self.R / noise[:, None]
        return Curve(self.t, self.Q, C, R, self.channel_rss / noise**2)


@dataclass(frozen=True)
class Problem(Trials):
    """A batch of B data sets of one shape. It holds nothing of the truth."""

    SHARED = ("known", "rows")

    Y: Array  # (B, N, L), finite, with its largest entry near 1
    K: int
    nominal: Array | None  # (B, N), spanning [−3, 3]
    known: Array  # (N,) in the user's units, NaN where unknown
    rows: Array  # (N,) the index by which the user knows each row
    clock_origin: Array  # (B,) in the user's units, `nominal` is clock_origin + clock_unit·nominal
    clock_unit: Array
    power: Array  # (B, L) each channel's sum of squares
    U: Array  # (B, N, min(N, L)) left singular vectors of the centred Y
    s: Array  # (B, min(N, L)) their singular values
    rank: Array  # (B,) independent channels, the constant aside
    distinct: Array  # (B,) different rows

    @classmethod
    def of(cls, Y: Array, K: int, nominal: Array | None, known: Array, rows: Array) -> Self:
        origin, unit = np.zeros(len(Y)), np.ones(len(Y))
        if nominal is not None:
            unit = np.ptp(nominal, axis=1) / (2 * START_RANGE)
            origin = nominal.min(axis=1) + START_RANGE * unit
            nominal = START_RANGE * to_unit(nominal)
        return cls(Y, K, nominal, known, rows, origin, unit, **_decompose(Y))

    def divided_by(self, noise: Array) -> Self:
        """Return the problem with each channel in units of its noise, and so of one noise level."""
        Y = self.Y / noise[:, None]
        return replace(self, Y=Y, **_decompose(Y))

    @property
    def blind(self) -> bool:
        """Whether any location is left to find."""
        return bool(np.isnan(self.known).any())

    @property
    def anchors(self) -> int:
        return count_anchors(self.known)

    @property
    def held(self) -> Array:
        """The rows that a search must not move: known ones, if they fix more than the frame."""
        rows = np.isfinite(self.known)
        return rows & (rows.sum() > 2 and self.anchors >= 2)

    @property
    def determined(self) -> Array:
        """Whether there are channels and different samples enough for the algebraic formula."""
        return (self.rank >= self.K - 1) & (self.distinct >= 2 * self.K - 1)

    def level(self, size: float) -> Array:
        """Return the squared residual that has this size relative to Y."""
        return size**2 * self.power.sum(axis=1)

    def beyond_rank(self, rank: int) -> Array:
        """Return the squared residual of the best approximation of this rank.

        No curve of that degree leaves less.
        """
        return np.sum(self.s[:, rank:] ** 2, axis=1)

    def fits_closely(self, curve: Curve) -> Array:
        """Whether the residual is `CLOSE` to nothing beside the variation of Y."""
        return curve.rss <= CLOSE**2 * self.beyond_rank(0)

    @property
    def exact(self) -> Array:
        """The squared residual of an exact fit.

        The formula loses digits at high degree, and its x is still better than a descent's. That is
        allowed for where the rank of Y, with a channel to spare, shows that there is no noise.
        """
        noise_free = (self.rank == self.K - 1) & (self.Y.shape[2] >= self.K)
        return np.where(noise_free, self.level(CLOSE), self.level(EXACT))

    def fits_exactly(self, curve: Curve) -> Array:
        """Whether nothing is left, not even in a channel whose units are too small to count."""
        return (curve.rss <= self.exact) & (curve.channel_rss <= CLOSE**2 * self.power).all(axis=1)


def _decompose(Y: Array) -> dict[str, Any]:
    # A channel in tiny units would drown in the round-off of the others, so it is raised, but only
    # part of the way: equal norms would also raise a channel that is all noise.
    (_, N, L), power = Y.shape, column_squares(Y)
    norms = np.sqrt(power)[:, None]
    target = np.maximum(norms, FAINT * norms.max(axis=2, keepdims=True))
    balanced = Y * ratio(target, norms)
    for _ in range(2):  # the second pass removes the round-off of the first mean
        balanced -= np.einsum("bnl->bl", balanced)[:, None] / N
    round_off = 4 * EPS * np.linalg.norm(target, axis=2)
    mix = np.sort(balanced @ np.cos(np.arange(L)), axis=1)
    distinct = 1 + np.sum(np.diff(mix) > round_off / np.sqrt(N), axis=1)
    U, s = left_singular(balanced)
    rank = np.sum(s > round_off + 8 * EPS * s[:, :1], axis=1)
    return {"power": power, "U": U, "s": s, "rank": rank, "distinct": distinct}


@dataclass
class Solution(Trials):
    """A solver's answer for each trial. Only `x` is required, at any shift and scale."""

    x: Array  # (B, N)
    iterations: Array = field(init=False)
    status: Array = field(init=False)
    reason: Array = field(init=False)
    details: dict[str, Array] = field(default_factory=dict)  # a solver's own numbers, (B,) each
    on_grid: bool = False  # x is already in the user's units
    x_std: Array | None = None  # in the units of x; by default the Cramér–Rao bound
    curve: Curve | None = None  # the regression on x, if it is at hand
    claim: Claim = Claim.NOTHING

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
