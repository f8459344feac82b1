"""Tell the columns that are no signal: counters, second clocks and status flags.

Fitted as a channel, one of these pulls x toward itself without a sign. A signal's steps from row to
row take many values, even in a converter's raw counts. A counter's or a clock's take very few.
"""

import re

import numpy as np

from blindpoly._support.arrays import Array
from blindpoly._support.counters import is_counter

MIN_ROWS = 6
MOST = 0.6  # of the rows
FLAG_LEVELS = 8
SAMPLE = 20_000  # rows that are enough to judge by
CLOCK_NAME = re.compile(
    r"t$|(?i:.*(time|stamp|clock|epoch|elapsed|(millis|micros|\bsec)(econds?|onds?|s)?\b))"
)
COUNTER, CLOCK, FLAG = "a counter or a clock", "a second clock", "constant, or a status flag"


def why_no_signal(name: str, values: Array) -> str | None:
    values = values[np.isfinite(values)]
    if len(values) < MIN_ROWS:
        return None
    if len(values) > SAMPLE:  # stretches from all over
        starts = np.linspace(0, len(values) - SAMPLE // 20, 20).astype(int)
        values = values[np.unique(starts[:, None] + np.arange(SAMPLE // 20))]
    steps = np.diff(values)
    rising = bool(np.sum(steps > 0) > 5 * np.sum(steps < 0))
    whole = bool(np.all(values == np.round(values)))
    if whole and _is_flag(values, steps):
        return FLAG
    if is_counter(values) or _is_rounded_clock(values, steps, rising):
        return COUNTER
    if rising and (CLOCK_NAME.match(name) or _is_unix_time(values)):
        return CLOCK
    return None


def takes_turns(labels: Array, Y: Array) -> bool | None:
    """Return None unless a few labels take turns. Then, whether Y is far smoother within each."""
    labels, Y = labels[:SAMPLE], Y[:SAMPLE]
    if (
        np.mean(labels[1:] != labels[:-1]) < 1 - MOST
        or len(set(labels[:200].tolist())) > FLAG_LEVELS
    ):
        return None
    groups = [Y[labels == label] for label in set(labels[:200].tolist())]
    if min(map(len, groups)) < 2 * MIN_ROWS:
        return None
    within = np.concatenate([np.diff(group, 4, axis=0) for group in groups])
    apart, together = (
        np.median(np.nan_to_num(np.abs(d)), axis=0) for d in (within, np.diff(Y, 4, axis=0))
    )
    return bool(((apart > 0) & (apart < together / 2)).any())


def _is_flag(values: Array, steps: Array) -> bool:
    levels = len(np.unique(values))
    resting = np.mean(steps == 0) > MOST and levels <= FLAG_LEVELS
    usual = np.mean(values == np.median(values)) > (1 + MOST) / 2
    return bool(resting or usual or levels <= min(3, len(values) // 4))


def _is_rounded_clock(values: Array, steps: Array, rising: bool) -> bool:
    """Return whether nearly all steps have one of two or three sizes, and come at a steady pace."""
    moving = np.abs(steps[steps != 0])
    if not moving.size:
        return False
    grain = max(1e-4 * np.median(moving), 4 * np.spacing(np.median(np.abs(values))))
    left = steps
    for _ in range(3 if rising and len(steps) > 2 * MIN_ROWS else 2):
        if left.size:  # take away the commonest step
            sizes, counts = np.unique(np.round(left / grain), return_counts=True)
            left = left[np.abs(left / grain - sizes[counts.argmax()]) > 1.5]
    # A slow signal in coarse counts takes few steps too, but at uneven intervals.
    waits = np.diff(np.flatnonzero(steps))
    steady = not waits.size or np.quantile(waits, 0.9) <= 1.2 * np.median(waits) + 1
    return bool(
        len(left) <= 0.08 * len(steps) and steady and (rising or np.mean(steps == 0) < MOST)
    )


def _is_unix_time(values: Array) -> bool:
    """Whether these are seconds since 1970, or thousandths of them, within a year of each other."""
    middle = np.median(values)
    scales = (middle / 1000**power for power in range(4))
    return any(1e9 < seconds < 4e9 for seconds in scales) and np.ptp(values) < middle / 50
