"""Sort out the channels: those that follow the time smoothly, angles, and those that only step."""

from typing import NamedTuple, Self

import numpy as np

from .._support.arrays import Array
from .._support.outliers import wild_cells

TURNS = 2 * np.pi, 360
HOLDS = 0.05  # runs of a repeated value, for each change, from which a channel may be a held one
SEAM = 1 / 8  # of a turn, by which a step across a wrap may differ from the one before it


class Channels(NamedTuple):
    Y: Array  # (N, L) as given, with the wild cells emptied
    wild: Array  # (N, L)
    stepped: Array  # (L,) held channels, counters and triggers, whose values must not be blended
    turns: Array  # (L,) the range in which an angle wraps, else 0
    smooth: Array  # (N, ·) the channels that are not stepped, with the angles unwrapped

    @classmethod
    def of(cls, Y: Array) -> Self:
        wild = wild_cells(Y)
        Y = np.where(wild, np.nan, Y) if wild.any() else Y
        values = (y[np.isfinite(y)] for y in Y.T)
        stepped, turns = np.transpose([(_is_stepped(y), modulus(y, TURNS)) for y in values])
        channels = cls(Y, wild, stepped > 0, turns * (stepped == 0), Y)
        return channels._replace(smooth=channels.unwrapped(Y))

    def unwrapped(self, Y: Array) -> Array:
        """Return the smooth columns of a table like Y."""
        smooth = Y[:, ~self.stepped]
        for y, turn in zip(smooth.T, self.turns[~self.stepped], strict=True):
            if turn:
                y[np.isfinite(y)] = np.unwrap(y[np.isfinite(y)], period=turn)
        return smooth

    def restore(self, smooth: Array, rows: Array | slice = slice(None)) -> Array:
        """Return these rows of Y, with new values in the smooth columns and the angles wrapped."""
        Y = self.Y[rows].copy()
        Y[:, ~self.stepped] = smooth
        for column in np.flatnonzero(self.turns):
            turn = self.turns[column]
            low = -turn / 2 if np.nanmin(self.Y[:, column]) < 0 else 0
            Y[:, column] -= turn * np.round((Y[:, column] - low) / turn - 0.5)
        return Y


def modulus(values: Array, candidates: tuple[float, ...]) -> float:
    """Return the candidate at which the values wrap, or else 0."""
    for turn in candidates if values.size else ():
        if turn / 2 < np.ptp(values) <= turn * 1.001:  # the limit itself may be rounded up
            wraps = np.abs(np.diff(values))[1:] > turn / 2
            kinks = np.abs(np.diff(np.unwrap(values, period=turn), 2))
            if wraps.any() and max(np.median(kinks), np.quantile(kinks[wraps], 0.9)) < SEAM * turn:
                return turn
    return 0


def _is_stepped(y: Array) -> bool:
    """A smooth signal repeats a value too, but less often than it moves by its last digit."""
    steps = np.diff(y)
    if not steps.any():
        return True
    usual, sizes = np.median(steps), np.abs(steps[steps != 0])
    if usual and np.mean(np.abs(steps - usual) <= 1e-6 * abs(usual)) > 0.5:
        return True  # a counter
    holds = np.sum((steps[1:] == 0) & (steps[:-1] != 0))
    repeats, least_steps = np.sum(steps == 0), np.sum(sizes < 1.5 * sizes.min())
    return bool((holds > HOLDS * len(sizes) and repeats > least_steps) or np.ptp(y) == sizes.min())
