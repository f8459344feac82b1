"""Correct one block of a recording. A long one goes block by block, each with its own filter."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array
from . import doubt
from .components import components
from .estimate import estimate, usable_windows
from .slopes import three_point

MIN_WINDOWS = 40
SHOWN = 2.5  # standard deviations of evidence for a jitter
PLAIN = 6  # with this much, the jitter shows however rough the signal
PASSES = 3


class Outcome(Enum):
    CORRECTED = auto()
    STEADY = auto()  # the signal would show a jitter, and shows none
    ROUGH = auto()
    BROKEN = auto()  # too few unbroken rows of any channel that varies


class Block(NamedTuple):
    j: Array  # (N,) in periods
    variance: Array  # (N,) NaN where the block says nothing
    tau: float
    outcome: Outcome


def solve_block(Y: Array, linked: Array, given_tau: float | None) -> Block:
    none, unknown = np.zeros(len(Y)), np.full(len(Y), np.nan)
    X, complete = components(Y, linked)
    linked = linked & complete[1:] & complete[:-1]
    if not X.size or (usable := usable_windows(linked, X.shape[1])).sum() < MIN_WINDOWS:
        return Block(none, unknown, 0, Outcome.BROKEN)
    found = estimate(X, linked, usable, given_tau)
    evidence = doubt.evidence(X, found)
    if evidence < PLAIN and doubt.is_rough(X, linked, found):
        return Block(none, unknown, 0, Outcome.ROUGH)
    if evidence < SHOWN and given_tau is None:
        return Block(none, none + found.tau**2, 0, Outcome.STEADY)
    variance, tau = doubt.variance(found, linked, given_tau)
    return Block(doubt.believable(found), variance, tau, Outcome.CORRECTED)


def move_to_clock(Y: Array, linked: Array, j: Array) -> Array:
    """Return the channels at j = 0. Longer stencils and splines make rough signals worse."""
    empty = np.isnan(Y)
    links = linked[:, None] & ~empty[1:] & ~empty[:-1]
    Z = filled = np.where(empty, 0, Y)
    for _ in range(PASSES):
        Z = filled - j[:, None] * three_point(Z, links)[0]
    return np.where(empty, np.nan, Z)
