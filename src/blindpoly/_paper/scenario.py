"""The paper's experiment: polynomials sampled by a clock that jitters."""

import hashlib
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array
from .._support.checks import require
from .clocks import RMS, Distribution
from .distributions import DISTRIBUTIONS
from .model import MAX_DEGREE, vandermonde


class Draws(NamedTuple):
    x: Array  # (trials, N) true locations
    W: Array  # (trials, K, L)
    Y: Array  # (trials, N, L)
    sigma: Array  # (trials,) standard deviation of the noise
    nominal: Array  # (N,) the even clock
    known: Array  # (trials, N) the locations that a solver is given, NaN for the others


@dataclass(frozen=True)
class Scenario:
    """One combination of settings. A number is annotated with its least and its greatest value.

    A field added here becomes an argument of `simulate`, a key of the config that can be swept,
    and a column of every table.
    """

    N: Annotated[int, 3, np.inf]
    K: Annotated[int, 2, MAX_DEGREE + 1]
    L: Annotated[int, 1, np.inf]
    delta: Annotated[float, 0, 1e6]
    snr_db: Annotated[float, -100, np.inf] = np.inf
    low: Annotated[float, -1e6, 1e6] = -3.0  # `domain` gives both ends
    high: Annotated[float, -1e6, 1e6] = 3.0
    clock: str | Distribution = "paper"
    known: Annotated[int, 0, np.inf] = 0  # how many true locations the solver is given
    noise: str | Distribution = "gaussian"
    coefficients: str | Distribution = "gaussian"

    @property
    def period(self) -> float:
        return (self.high - self.low) / (self.N - 1)

    @property
    def nominal(self) -> Array:
        return np.linspace(self.low, self.high, self.N)

    @property
    def jitter(self) -> float:
        """The RMS of x − u, under every clock."""
        return RMS * self.delta * self.period / 2

    @property
    def known_rows(self) -> Array:
        """A mask of rows, evenly spread from the first to the last."""
        return np.isin(np.arange(self.N), np.linspace(0, self.N - 1, self.known).round())

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """What each distribution draws for one trial."""
        return {"clock": (self.N,), "coefficients": (self.K, self.L), "noise": (self.N, self.L)}

    def draw(self, seed: int, start: int, stop: int) -> Draws:
        """Draw trials `start` to `stop` − 1. Each depends on the seed, the settings and its index.

        The noise has variance mean(Y²)·10^(−SNR/10). Scenarios that differ only in their
        distributions or in `known` use the same uniform numbers.
        """
        ends = np.cumsum([np.prod(shape) for shape in self.shapes.values()])
        jitter, weights, noise = np.split(self._uniform(seed, start, stop, ends[-1]), ends[:-1], 1)
        size = RMS if callable(self.clock) else 1  # a built-in clock includes this factor
        x = self.nominal + size * self.apply("clock", jitter) * self.delta * self.period / 2
        W = self.apply("coefficients", weights)
        Y = vandermonde(x, self.K) @ W
        sigma = np.sqrt(np.mean(Y**2, axis=(1, 2))) * 10 ** (-self.snr_db / 20)
        if sigma.any():
            Y += sigma[:, None, None] * self.apply("noise", noise)
        return Draws(x, W, Y, sigma, self.nominal, np.where(self.known_rows, x, np.nan))

    def apply(self, key: str, uniform: Array) -> Array:
        """Pass uniform numbers, a row for each trial, through one of the distributions."""
        distribution = getattr(self, key)
        if not callable(distribution):
            distribution = DISTRIBUTIONS[key][distribution]
        p = uniform.reshape(-1, *self.shapes[key]).copy()
        return checked_draws(key, distribution(p), p)

    def _uniform(self, seed: int, start: int, stop: int, width: int) -> Array:
        """Return rows `start` to `stop` − 1 of this scenario's endless table of numbers in (0, 1).

        NumPy promises a fixed stream for its bit generators but not for its distributions, so the
        draws are made from raw bits. A fixed width lets any trial be reached in one jump.
        """
        settings = [self.N, self.K, self.L, self.delta, self.snr_db, self.low, self.high]
        name = " ".join([str(seed), *(float(value + 0.0).hex() for value in settings)])
        bits = np.random.PCG64(int.from_bytes(hashlib.sha256(name.encode()).digest()))
        bits.advance(start * int(width))
        return ((bits.random_raw((stop - start, width)) >> 12) + 0.5) / 2**52


def checked_draws(key: str, drawn: ArrayLike, p: Array) -> Array:
    """Return what a distribution drew from p as floats, or raise ValueError."""
    drawn = np.asarray(drawn)
    what = f"the distribution given as {key} returned"
    require(drawn.shape == p.shape, f"{what} the shape {drawn.shape}, not {p.shape}")
    usable = drawn.dtype.kind in "biuf" and np.isfinite(drawn).all()
    require(usable, f"{what} values that are not finite, real numbers")
    return drawn.astype(float)
