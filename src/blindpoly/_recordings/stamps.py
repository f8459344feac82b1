"""Decide what the stamps say about the true instants.

A polling loop stamps each row when it is really sampled. A buffered sensor samples evenly and is
stamped late, so that only the trend of its stamps counts: a straight line, or a curve if its rate
wanders. The signal chooses between these, by `roughness.py`.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import isotonic_regression

from .._support.arrays import Array
from .._support.checks import require
from . import trend
from .channels import modulus
from .clock import NEARBY, Clock, even_clock, informative_rows
from .components import components
from .roughness import DECISIVE, LEADING, preference

CHOICES = "auto", "measured", "even"
COUNTERS = 2**16, 2**24, 2**31, 2**32
NEGLIGIBLE = 0.02  # periods RMS by which two sets of instants may differ and count as one
SHORTEST_GAP = 1.75  # periods: a shorter interval has lost no row
SAMPLE = 50_000  # rows that are enough to judge by
MEASURED = "the stamps were taken as measured: they are the true instants"
STRAIGHT = "only the trend of the stamps was used, which is an even clock"
CURVED = "only the trend of the stamps was used, whose rate varies"


class Timing(NamedTuple):
    instants: Array  # (N,) the true ones if measured, else those about which a jitter is sought
    clock: Array  # (N,) evenly spaced between gaps
    period: float  # negative on a falling axis
    linked: Array  # (N − 1,) whether each row follows the one before it with no gap
    reason: str

    @property
    def measured(self) -> bool:
        return self.reason.startswith(MEASURED)

    def correction(self, j: Array) -> Array:
        """Return x − clock for a jitter in periods. Rows that would change places meet instead."""
        steps = np.where(self.linked, np.diff(self.instants), self.period)
        correction = self.instants - self.clock + j * np.append(steps, steps[-1])
        x = self.clock - self.clock[0] + correction
        return correction + (isotonic_regression(x, increasing=self.period > 0).x - x)

    def in_order(self, x: Array) -> Array:
        """Undo any step back that round-off has left."""
        return (np.maximum if self.period > 0 else np.minimum).accumulate(x)


def read_stamps(stamps: Array, Y: Array, choice: str) -> Timing:
    if turn := modulus(stamps, COUNTERS) * (stamps == stamps.round()).all():
        timing = read_stamps(np.unwrap(stamps, period=turn), Y, choice)
        wraps = f"the stamps wrap at 2^{np.log2(turn):.0f}, and were unwrapped"
        return timing._replace(reason="; ".join(filter(None, [timing.reason, wraps])))
    sign = -1 if np.mean(np.sign(np.diff(stamps))) < 0 and stamps[-1] < stamps[0] else 1
    instants, linked, reason = _choose(sign * stamps, Y, choice)
    instants, period = sign * instants, float(np.diff(sign * instants)[linked].mean())
    if reason in ("", STRAIGHT):
        return Timing(instants, instants, period, linked, reason)
    ends = np.flatnonzero(np.append(True, ~linked) | np.append(~linked, True))
    clock = np.interp(np.arange(len(stamps)), ends, instants[ends])
    return Timing(instants, clock, period, linked, reason)


def _choose(t: Array, Y: Array, choice: str) -> tuple[Array, Array, str]:
    """Return the instants behind rising stamps, their links, and the choice in words."""
    steps = np.diff(t)
    if choice == "measured":
        row = np.argmax(steps < 0) + 2
        require(steps.min() >= 0, f"measured stamps cannot step back, as they do in row {row}")
        return _as_measured(t)
    if steps[0] > 0 and np.ptp(steps) <= 1e-9 * steps[0]:
        return t, steps > 0, ""

    X, complete = components(Y[:SAMPLE], np.ones(len(t[:SAMPLE]) - 1, dtype=bool))
    X = X[:, :LEADING]

    def prefers(these: Array, those: Array) -> float:
        return preference(X, complete, these[:SAMPLE], those[:SAMPLE])

    new = _new_stamps(steps, X)
    line = even_clock(t, new)
    best = line.instants, line.linked, "" if line.instants is t else STRAIGHT
    if choice == "even" or line.instants is t:
        return best
    curve = _curved(t, line, informative_rows(new))
    if curve and prefers(line.instants, curve[0]) < DECISIVE:
        best = *curve, CURVED
    if steps.min() < 0 or new.mean() < 0.5:
        return best
    measured = _as_measured(t)
    z = prefers(measured[0], best[0])
    apart = curve is not None and np.std(t - best[0]) > NEGLIGIBLE * line.period
    looks_like_a_loop = apart and _delays_last(steps[measured[1]])
    return measured if z > (-DECISIVE if looks_like_a_loop else DECISIVE) else best


def _as_measured(t: Array) -> tuple[Array, Array, str]:
    """Rows that share a stamp are spread out up to the next one."""
    rows = np.flatnonzero(np.append(True, np.diff(t) > 0))
    require(len(rows) > 2, "nominal has too few different values to show a period")
    end = t[0] + (t[-1] - t[0]) * len(t) / rows[-1]
    t = np.interp(np.arange(len(t)), np.append(rows, len(t)), np.append(t[rows], end))
    return t, trend.gap_lengths(np.diff(t), 0) == 0, MEASURED


def _new_stamps(steps: Array, X: Array) -> Array:
    """Mark the intervals that tell something new: not those of 0, nor those within a packet.

    If most stamps barely advance, the rows came in packets. But if the signal jumps in the pauses
    between them, then it really was sampled in bursts.
    """
    pauses = steps > max(steps.mean() / 2, -2 * np.quantile(steps, 0.01))
    moves, seen = np.linalg.norm(np.diff(X, axis=0), axis=1), pauses[: len(X) - 1]
    if np.median(steps) > steps.mean() / 2 or not 3 < seen.sum() < len(seen):
        return steps != 0
    return steps != 0 if np.median(moves[seen]) > 2 * np.median(moves[~seen]) else pauses


def _curved(t: Array, line: Clock, rows: Array) -> tuple[Array, Array] | None:
    """Return the smooth trend of the stamps and its links, unless the even clock will do.

    That will not do if the stamps bend away from it, or if it follows a bend with false gaps.
    """
    bend = trend.smooth((t - line.instants)[rows]) / line.period
    tick = np.diff(np.unique(np.round(np.diff(t) / line.period, 3))).min(initial=1)  # if rounded
    false_gaps = (np.diff(line.instants)[~line.linked] < SHORTEST_GAP * line.period).any()
    straight = np.std(bend) < NEGLIGIBLE or np.ptp(bend) < tick
    if (straight and not false_gaps) or np.ptp(bend) < line.slack:
        return None
    every_row, gaps, counts = np.arange(len(t)), np.zeros(len(t)), np.diff(rows)
    gaps[rows[1:]] = trend.gap_lengths(np.diff(t[rows]) / counts, line.slack) * counts
    closed = (t - np.cumsum(gaps))[rows]
    tilt = np.polynomial.Polynomial.fit(rows, closed, 1)(every_row)
    curve = tilt + np.interp(every_row, rows, trend.smooth(closed - tilt[rows]))
    return isotonic_regression(curve + np.cumsum(gaps)).x, gaps[1:] == 0


def _delays_last(intervals: Array) -> bool:
    """Return whether a long interval is not made up for by the next, as in a polling loop.

    Successive intervals then have a correlation of 0. Noise on the stamps gives them −1/2.
    """
    excess = intervals - uniform_filter1d(intervals, NEARBY)
    return bool(excess[1:] @ excess[:-1] > -(excess @ excess) / 4)
