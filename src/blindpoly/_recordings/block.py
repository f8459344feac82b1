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
TOO_WIDE = 0.5  # periods RMS; past this, a slope no longer says where a row belongs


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
    outcome = _outcome(Y, X, linked, found, evidence) if given_tau is None else Outcome.CORRECTED
    if outcome != Outcome.CORRECTED:
        return Block(
            none, none + found.tau**2 if outcome == Outcome.STEADY else unknown, 0, outcome
        )
    variance, tau = doubt.variance(found, linked, given_tau)
    return Block(doubt.believable(found), variance, tau, outcome)


def _outcome(Y: Array, X: Array, linked: Array, found: Estimate, evidence: float) -> Outcome:
    """Ask the other channels about the jitter. If there are none to ask, ask more of it alone."""
    if evidence < SHOWN:
        return Outcome.STEADY
    z = doubt.confirmation(Y, linked, found)
    trusted = evidence >= PLAIN and not doubt.is_spiky(found) if z is None else z >= DECISIVE
    if doubt.is_lopsided(X, found, trusted):
        return Outcome.LOPSIDED
    if trusted:
        return Outcome.CORRECTED
    return Outcome.ROUGH if z is None or found.tau > TOO_WIDE else Outcome.STEADY
