"""Correct one block of a recording. A long one goes block by block, each with its own filter."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array
from . import doubt
from .components import components
from .estimate import Estimate, estimate, usable_windows
from .roughness import DECISIVE

MIN_WINDOWS = 40
SHOWN = 2.5  # standard deviations of evidence for a jitter
PLAIN = 6  # with this much, the jitter shows however rough the signal, and with no other channel


class Outcome(Enum):
    CORRECTED = auto()
    STEADY = auto()  # the signal would show a jitter, and shows none
    ROUGH = auto()
    LOPSIDED = auto()  # what it shows is no white jitter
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
    if given_tau is None:
        trusted = evidence >= SHOWN and _is_borne_out(Y, linked, found, evidence)
        if evidence >= SHOWN and doubt.is_lopsided(X, found, trusted):
            return Block(none, unknown, 0, Outcome.LOPSIDED)
        if not trusted:
            return Block(none, none + found.tau**2, 0, Outcome.STEADY)
    variance, tau = doubt.variance(found, linked, given_tau)
    return Block(doubt.believable(found), variance, tau, Outcome.CORRECTED)


def _is_borne_out(Y: Array, linked: Array, found: Estimate, evidence: float) -> bool:
    """Ask the other channels. If there are none to ask, ask more of the jitter itself."""
    z = doubt.confirmation(Y, linked, found)
    return evidence >= PLAIN and not doubt.is_spiky(found) if z is None else z >= DECISIVE
