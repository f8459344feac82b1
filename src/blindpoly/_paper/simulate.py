"""The workflow's draws as a public function, and the checks of a cell that the two share."""

import warnings
from collections.abc import Iterator
from dataclasses import fields
from math import prod
from numbers import Real
from typing import Any, get_args

import numpy as np

from .._support.checks import is_whole, require, suggest
from .laws import LAWS
from .model import MAX_ENTRIES
from .scenario import Draws, Scenario

KEYS = {field.name: field for field in fields(Scenario)}


def simulate(
    N: int,
    K: int,
    L: int,
    delta: float,
    snr_db: float | None = np.inf,
    *,
    trials: int = 1,
    seed: int = 2023,
    domain: tuple[float, float] = (-3.0, 3.0),
    **keys: Any,
) -> Draws:
    """Return the first trials of one cell of an experiment, exactly as the workflow draws them.

    Parameters
    ----------
    N, K, L : samples, coefficients of each polynomial, and channels.
    delta : the jitter δ. Under the paper's clock a sample moves by up to δ/2 periods.
    snr_db : the signal-to-noise ratio. By default there is no noise.
    trials, seed, domain : as in the config.
    keys : `known`, and the laws `clock`, `noise` and `coefficients`. A law is a name, or a function
        of an array of uniform numbers.

    Returns
    -------
    The fields `x`, `W`, `Y`, `sigma` and `known`, with a row for each trial, and `nominal`.
    """
    require(np.shape(domain) == (2,), "domain must be (low, high)")
    given = {"N": N, "K": K, "L": L, "delta": delta, "low": domain[0], "high": domain[1]}
    given |= {"snr_db": np.inf if snr_db is None else snr_db} | keys
    cell = Scenario(**{key: checked(key, value) for key, value in given.items()})
    check_cell(cell)
    require(is_whole(seed) and seed >= 0, f"seed must be a whole number from 0, not {seed!r}")
    most = MAX_ENTRIES // (cell.N * max(cell.K, cell.L))
    require(is_whole(trials) and 1 <= trials <= most, f"trials must be from 1 to {most:,}")
    draws = cell.draw(seed, 0, trials)
    for key, fault in faults_of_laws(cell):
        warnings.warn(f"the law given as {key} {fault}", stacklevel=2)
    return draws


def checked(key: str, value: Any) -> Any:
    """Return the value of one of a cell's keys, or raise ValueError."""
    require(key in KEYS, f"unknown argument {key!r}; {suggest(key, KEYS)}")
    if key in LAWS:
        named = isinstance(value, str) and value in LAWS[key]
        require(named or callable(value), f"unknown {key} {value!r}; {suggest(value, LAWS[key])}")
        return value
    kind, least, most = get_args(KEYS[key].type)
    right = is_whole(value) if kind is int else isinstance(value, Real)
    what = f"a {'whole ' * (kind is int)}number from {least:g}" + f" to {most:g}" * (most < np.inf)
    require(right and least <= value <= most, f"{key} must be {what}, not {value!r}")
    return kind(value)


def check_cell(cell: Scenario) -> None:
    require(cell.N > cell.K, "N must be above K")
    require(cell.known <= cell.N, "known must be at most N")
    require(cell.low < cell.high, "domain must be [low, high]")


def faults_of_laws(cell: Scenario) -> Iterator[tuple[str, str]]:
    """Try each law that is a function on evenly spread numbers, and yield what is wrong with it."""
    for key, shape in cell.shapes.items():
        if not callable(getattr(cell, key)):
            continue
        count = max(10**5 // prod(shape), 2) * prod(shape)
        p = ((np.random.default_rng(0).permutation(count) + 0.5) / count).reshape(-1, *shape)
        drawn = cell.apply(key, p)
        size = np.sqrt(np.mean(drawn**2))
        if key != "coefficients" and abs(size - 1) > 0.1:
            scale = "delta" if key == "clock" else "snr_db"
            yield key, f"has an RMS of {size:.3g}, not 1, so {scale} misstates its size"
        if not np.allclose(cell.apply(key, p[:1]), drawn[:1]):
            yield key, "does not depend on a trial's own numbers alone, so its draws do not repeat"
