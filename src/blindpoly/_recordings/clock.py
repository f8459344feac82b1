"""Find the even clock behind a column of stamps: its origin, its period and its gaps.

Stamps may be rounded, even so coarsely that they repeat, and may be noisy. A gap is a lasting step
in stamp − period·row. Every long interval is a candidate, and those that the stamps around them do
not bear out are dropped.
"""

from typing import NamedTuple

import numpy as np

from .._support.arrays import Array
from .._support.checks import require

CANDIDATE = 0.3  # periods by which an interval must be too long
NEARBY = 64  # rows on each side that judge a candidate
SURE = 5  # standard errors
REGULAR = 25  # rows: evenly spaced gaps this close together are the rounding of the stamps


class Clock(NamedTuple):
    instants: Array  # (N,)
    period: float
    linked: Array  # (N − 1,) whether each row follows the one before it with no gap
    slack: float = 0  # periods by which whole packets of stamps may be early or late


def even_clock(stamps: Array, new: Array | None = None) -> Clock:
    """Fit rising stamps. Only the `new` ones count: by default, those that repeat no other."""
    rows = informative_rows(np.diff(stamps) != 0 if new is None else new)
    require(len(rows) > 2, "nominal has too few different values to show a period")
    t = stamps[rows] - stamps[0]
    period, noise = _first_guess(rows, t)
    slack = _slack(rows, t / period, noise)
    starts = _find_gaps(rows, t / period, noise, slack)
    starts = _find_gaps(rows, t / _regress(rows, t, starts)[0], noise, slack)

    period, origins = _line_up(rows, t, starts)
    require(period > 0, "nominal shows no period; for true instants, use stamps='measured'")
    every_row = np.arange(len(stamps))
    origins = np.maximum.accumulate(origins)[np.searchsorted(rows[starts[1:]], every_row, "right")]
    instants = stamps[0] + (origins + period * every_row)
    if np.abs(instants - stamps).max() <= 1e-9 * period + 4 * np.spacing(np.abs(stamps).max()):
        instants = stamps  # they were even already
    return Clock(instants, period, np.diff(origins) == 0, slack)


def informative_rows(new: Array) -> Array:
    """Return the rows that follow the marked intervals."""
    rows = np.flatnonzero(np.append(True, new))
    # If most stamps repeat, the log may have begun at any time during the first of them.
    return rows[1:] if len(rows) < len(new) / 2 else rows


def _first_guess(rows: Array, t: Array) -> tuple[float, float]:
    """Return the period, and the noise of the stamps in periods, from the ordinary intervals."""
    intervals, counts = np.abs(np.diff(t)), np.diff(rows)
    excess = intervals / np.median(intervals / counts) - counts
    # No gap makes an interval short, so the short ones show how long noise can make one.
    ordinary = np.abs(excess) < 0.5 - 1.5 * min(np.quantile(excess, 0.02), 0)
    spacing = np.diff(np.flatnonzero(~ordinary))
    if len(spacing) > 4 and (usual := np.median(spacing)) <= REGULAR:
        ordinary |= (excess < 1.5) & (np.mean(np.abs(spacing - usual) <= 1) > 0.8)
    period = np.abs(np.diff(t)[ordinary].sum()) / counts[ordinary].sum() or intervals.mean()
    return float(period), float(np.std((intervals / period - counts)[ordinary]) / np.sqrt(2))


def _slack(rows: Array, t: Array, noise: float) -> float:
    """Return how far stamps jump because packets arrive early or late. Here t is in periods.

    The steps back show that. One that is far deeper than the others is a reset, and is refused.
    """
    back = np.maximum(-np.diff(t), 0)
    *_, usual, _, deepest = np.sort(np.append(back, 0))
    reset = deepest > REGULAR + SURE * max(usual, 2 * noise) or t[-1] - t[0] < np.ptp(rows) / 2
    require(
        not (reset and deepest),
        f"the clock runs backwards at row {rows[np.argmax(back > deepest / 2) + 1] + 1}; correct "
        "the parts before and after it separately, or use fit, which takes rows in any order",
    )
    return 2 * (deepest + 1) if deepest > max(0, 2 * SURE * noise - 1) else 0


def _find_gaps(rows: Array, t: Array, noise: float, slack: float) -> Array:
    """Return the index at which each unbroken stretch starts. Here t is in periods."""
    total = np.append(0, np.cumsum(t - rows))
    gaps = 1 + np.flatnonzero(np.diff(t - rows) > max(CANDIDATE, slack))
    while gaps.size:
        lengths = np.minimum(np.diff(gaps, prepend=0, append=len(t)), NEARBY)
        before, after = lengths[:-1], lengths[1:]
        steps = (total[gaps + after] - total[gaps]) / after
        steps -= (total[gaps] - total[gaps - before]) / before
        support = (steps - CANDIDATE) / (noise * np.sqrt(1 / before + 1 / after) + 1e-9)
        # Dropping a candidate changes its neighbours' evidence, so only the locally weakest go.
        padded = np.pad(support, 1, constant_values=np.inf)
        weakest = (support <= np.minimum(padded[:-2], padded[2:])) & (support < SURE)
        if not weakest.any():
            break
        gaps = gaps[~weakest]
    return np.append(0, gaps)


def _regress(rows: Array, t: Array, starts: Array) -> tuple[float, Array, float]:
    """Fit one period, and an origin for each stretch. Return also the scatter about that fit."""
    counts = np.diff(starts, append=len(t))
    mean_row, mean_t = (np.add.reduceat(a, starts) / counts for a in (rows, t))
    n, dt = rows - mean_row.repeat(counts), t - mean_t.repeat(counts)
    period = float(n @ dt / (n @ n))
    return period, mean_t - period * mean_row, float(np.std(dt - period * n))


def _line_up(rows: Array, t: Array, starts: Array) -> tuple[float, Array]:
    """Return the period and the origins, keeping the beat across gaps of whole periods."""
    period, origins, noise = _regress(rows, t, starts)
    counts, steps = np.diff(starts, append=len(t)), np.diff(origins) / period
    error = noise / period * np.sqrt(1 / counts[1:] + 1 / counts[:-1])
    whole = np.abs(steps - steps.round()) <= SURE * error
    skipped, beats = np.append(0, np.cumsum(steps.round() * whole)), np.append(True, ~whole)
    period, origins, _ = _regress(rows + skipped.repeat(counts), t, starts[beats])
    return period, origins[np.cumsum(beats) - 1] + period * skipped
