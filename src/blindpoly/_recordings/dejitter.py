"""The public entry point."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._problem import Status
from .._result import Dejittered
from .._support.arrays import Array
from .._support.checks import require
from .._support.numbers import as_channels, as_nominal
from .._support.outliers import name_cell
from .block import MIN_WINDOWS, TOO_WIDE, Block, Outcome, solve_block
from .channels import Channels
from .resampling import interpolate, move_by_slope
from .stamps import CHOICES, Timing, read_stamps

MIN_ROWS = 50
MAX_CHANNELS = 2000
MAX_CELLS = 10**8
BLOCK = 10_000  # rows: enough to learn from, and few enough to follow a signal that changes
MARGIN = 100  # rows that a block borrows from each neighbour

Progress = Callable[[Sequence[Any]], Iterable[Any]]


def dejitter(
    Y: ArrayLike,
    nominal: ArrayLike | None = None,
    *,
    jitter: float | None = None,
    stamps: str = "auto",
) -> Dejittered:
    """Find when each row of a long recording was sampled, and move the signal to an even clock.

    Parameters
    ----------
    Y : (N, L) or (N,), with its rows in the order of recording. NaN marks an empty cell.
    nominal : (N,) numbers or times: the stamps of the rows. By default 0, 1, 2, …
    jitter : the RMS jitter in the units of `nominal` (for times, seconds), if it is known.
    stamps : "measured" if they are the true instants. "even" if they give only the origin, the
        period and the gaps. "auto" decides from the data, and can also follow a rate that wanders.

    Returns
    -------
    The fields `clock`, `x`, `x_std`, `correction`, `signal`, `jitter`, `status` and `reason`.
    Check the status. The slow part of a jitter looks like signal, and cannot be recovered.

    Raises
    ------
    ValueError for a bad argument, a clock that is reset, or too few or too many rows.
    """
    return correct(Y, nominal, jitter, stamps, progress=iter)[0]


def correct(
    values: Any, nominal: Any, jitter: float | None, stamps: str, progress: Progress
) -> tuple[Dejittered, Timing]:
    """Do what `dejitter` does, and pass the list of blocks through `progress`."""
    Y, shape = _channels(values)
    valid = jitter is None or (isinstance(jitter, Real) and 0 <= jitter < np.inf)
    require(valid, f"jitter must be a number that is not negative, not {jitter!r}")
    require(stamps in CHOICES, f"stamps must be one of {', '.join(CHOICES)}, not {stamps!r}")
    require(nominal is not None or stamps != "measured", "measured stamps need nominal")
    origin, t = as_nominal(np.arange(len(Y)) if nominal is None else nominal, (len(Y),))
    channels = Channels.of(Y)
    timing = read_stamps(t, channels.smooth, stamps)

    given_tau = 0 if timing.measured else None if jitter is None else jitter / abs(timing.period)
    j, variance, blocks = _search(channels.smooth, timing.linked, given_tau, progress)
    told = [b.tau**2 for b in blocks if b.outcome in (Outcome.CORRECTED, Outcome.STEADY)]
    tau = given_tau or float(np.sqrt(np.mean(told or 0)))
    # A block that says nothing has the jitter of the others, or with no others any jitter at all.
    variance[np.isnan(variance)] = tau**2 if told or given_tau else TOO_WIDE**2

    correction = timing.correction(j)
    x = timing.instants if timing.measured else timing.clock + correction
    signal = channels.restore(move_by_slope(channels.smooth, timing.linked, j))
    if timing.instants is not timing.clock:
        signal = interpolate(signal, channels, timing)
    found = np.sqrt(np.mean(correction**2)) if timing.measured else tau * abs(timing.period)
    status, reason = _verdict(blocks, channels.wild)
    return Dejittered(
        clock=origin + timing.clock,
        x=timing.in_order(origin + x),
        x_std=np.sqrt(variance) * abs(timing.period),
        correction=correction,
        signal=signal.reshape(shape),
        jitter=float(found if jitter is None or timing.measured else jitter),
        status=status,
        reason="; ".join(filter(None, [reason, timing.reason])),
    ), timing


def _search(
    Y: Array, linked: Array, given_tau: float | None, progress: Progress
) -> tuple[Array, Array, list[Block]]:
    """Return the jitter in periods and its variance, block by block."""
    j, variance, blocks = np.zeros(len(Y)), np.zeros(len(Y)), []
    edges = np.linspace(0, len(Y), max(round(len(Y) / BLOCK), 1) + 1).astype(int)
    for start, stop in progress(list(pairwise(edges)) if given_tau != 0 else []):
        low, high = max(start - MARGIN, 0), min(stop + MARGIN, len(Y))
        blocks.append(block := solve_block(Y[low:high], linked[low : high - 1], given_tau))
        own = slice(start - low, stop - low)
        j[start:stop], variance[start:stop] = block.j[own], block.variance[own]
    return j, variance, blocks


def _channels(values: Any) -> tuple[Array, tuple[int, ...]]:
    """Return Y with two axes, and its own shape."""
    too_large = f"Y is past the limit of {MAX_CELLS:,} cells; correct it in parts"
    require(getattr(values, "size", 0) <= MAX_CELLS, too_large)  # before any copy is made
    Y = as_channels(values)
    require(Y.ndim in (1, 2) and Y.size, f"Y must have shape (N, L) or (N,), not {Y.shape}")
    require(Y.size <= MAX_CELLS, too_large)
    N, L = len(Y), Y.size // len(Y)
    advice = "is Y transposed?" if L > N else "for a short stretch of a smooth signal, use fit"
    require(N >= MIN_ROWS, f"dejitter needs at least {MIN_ROWS} rows, and Y has {N}; {advice}")
    require(L <= MAX_CHANNELS, f"{L:,} channels are past the limit of {MAX_CHANNELS:,}")
    return Y.reshape(N, L), Y.shape


def _verdict(blocks: list[Block], wild: Array) -> tuple[Status, str]:
    outcomes = {block.outcome for block in blocks}
    if wild.any():
        return Status.MISFIT, (
            f"the cell in {name_cell(*np.argwhere(wild)[0])} is far from all the others, and was "
            "left empty; if it is an error or an overload code, mark it as missing"
        )
    if (widest := max((block.tau for block in blocks), default=0)) > TOO_WIDE:
        return Status.UNIDENTIFIABLE, (
            f"the jitter, {widest:.1f} periods RMS or more, is too wide for this method, which "
            f"reaches {TOO_WIDE}; if the channels are polynomials, use fit"
        )
    if Outcome.LOPSIDED in outcomes:
        return Status.UNIDENTIFIABLE, (
            "the clock is kept where the signal jumps as it would under knocks or lost rows, and "
            "not as under a white jitter"
        )
    if outcomes == {Outcome.BROKEN}:
        return Status.UNIDENTIFIABLE, (
            f"the clock is kept: it takes {MIN_WINDOWS} rows in unbroken runs of a channel that "
            "varies, and the channels are constant or held, or have too many gaps and empty cells"
        )
    if outcomes and not outcomes & {Outcome.CORRECTED, Outcome.STEADY}:
        return Status.UNIDENTIFIABLE, (
            "the clock is kept: the signal is too noisy or too rough to be sure of a jitter, "
            "or the jitter is too wide for this method"
        )
    return Status.CONVERGED, ""
