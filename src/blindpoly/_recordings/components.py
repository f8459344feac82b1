"""Reduce the channels to a few components, whatever their units, number and empty cells."""

import numpy as np

from .._support.arrays import TINY, Array, ratio

MAX_COMPONENTS = 32
ROWS_EACH = 12  # that it takes to learn a component
NEGLIGIBLE = 1e-10  # of the strongest: a weaker direction is a duplicate's round-off


def components(Y: Array, linked: Array) -> tuple[Array, Array]:
    """Return the leading components of the differenced, standardised channels, and their rows.

    The other rows have an empty cell, and hold zeros.
    """
    Y = Y[:, _worth_keeping(Y)]
    complete = np.asarray(~np.isnan(Y).any(axis=1))
    pairs = linked & complete[1:] & complete[:-1]
    if pairs.sum() < ROWS_EACH or not Y.size:
        return np.empty((len(Y), 0)), complete
    Y = np.where(complete[:, None], ratio(Y, np.nanmax(np.abs(Y), axis=0)), 0)
    steps = np.diff(Y, axis=0)[pairs]
    scale = np.sqrt(np.mean(steps**2, axis=0)) + TINY
    steps /= scale
    power, directions = np.linalg.eigh(steps.T @ steps / len(steps))
    count = min(MAX_COMPONENTS, len(steps) // ROWS_EACH, np.sum(power > NEGLIGIBLE * power[-1]))
    mixing = (directions / scale[:, None])[:, ::-1][:, :count] / np.sqrt(power[::-1][:count])
    return (Y - Y[complete].mean(axis=0)) @ mixing * complete[:, None], complete


def _worth_keeping(Y: Array) -> Array:
    """Leave out the channels whose empty cells cost more than they bring."""
    empty = np.isnan(Y)
    if not empty.any():
        return np.arange(Y.shape[1])
    order = np.argsort(empty.sum(axis=0), kind="stable")
    complete = 1 - np.logical_or.accumulate(empty[:, order], axis=1).mean(axis=0)
    worth = complete**6 * np.sqrt(np.arange(1, Y.shape[1] + 1))  # a filter spans several rows
    return np.sort(order[: worth.argmax() + 1])
