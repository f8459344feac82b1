"""The paper's experiment: polynomials sampled by a clock that jitters."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array
from .clocks import CLOCKS, RMS, quantile
from .model import vandermonde


class Draws(NamedTuple):
    x: Array  # (trials, N) true locations
    W: Array  # (trials, K, L)
    Y: Array  # (trials, N, L)
    sigma: Array  # (trials,) standard deviation of the noise


@dataclass(frozen=True)
class Scenario:
    """One cell of an experiment."""

    N: int
    K: int
    L: int
    delta: float
    snr_db: float = np.inf
    low: float = -3.0
    high: float = 3.0
    clock: str = "paper"
    known: int = 0  # how many true locations the solver is given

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

    def draw(self, seed: int, start: int, stop: int) -> Draws:
        """Draw trials `start` to `stop` − 1. Each depends on the seed, the cell and its index only.

        W is standard normal. The noise has variance mean(Y²)·10^(−SNR/10). Cells that differ only
        in `clock` or `known` share their random numbers.
        """
        N, K, L = self.N, self.K, self.L
        uniform = self._uniform(seed, start, stop, N + K * L + N * L)
        jitter, weights, noise = np.split(uniform, [N, N + K * L], axis=1)
        x = self.nominal + CLOCKS[self.clock](jitter) * self.delta * self.period / 2
        W = quantile(weights).reshape(-1, K, L)
        Y = vandermonde(x, K) @ W
        sigma = np.sqrt(np.mean(Y**2, axis=(1, 2))) * 10 ** (-self.snr_db / 20)
        if sigma.any():
            Y += sigma[:, None, None] * quantile(noise).reshape(Y.shape)
        return Draws(x, W, Y, sigma)

    def _uniform(self, seed: int, start: int, stop: int, width: int) -> Array:
        """Return rows `start` to `stop` − 1 of this cell's endless table of numbers in (0, 1).

        NumPy promises a fixed stream for its bit generators but not for its distributions, so the
        draws are made from raw bits. A fixed width lets any trial be reached in one jump.
        """
        cell = [self.N, self.K, self.L, self.delta, self.snr_db, self.low, self.high]
        name = " ".join([str(seed), *(float(value + 0.0).hex() for value in cell)])
        bits = np.random.PCG64(int.from_bytes(hashlib.sha256(name.encode()).digest()))
        bits.advance(start * width)
        return ((bits.random_raw((stop - start, width)) >> 12) + 0.5) / 2**52
