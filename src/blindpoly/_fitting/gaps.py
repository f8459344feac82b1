"""Rows with empty cells: place them on the curve through the complete rows, and fill them in."""

from collections.abc import Callable

import numpy as np

from .._curves.nearest import rivals
from .._curves.regression import evaluate, slopes
from .._curves.significance import CLEAR
from .._problem import EXACT, Status, count_anchors
from .._result import Fit
from .._support.arrays import TINY, Array, dot, ratio
from .arguments import Data


def fit_with_gaps(fit: Callable[[Data], Fit], data: Data) -> Fit:
    """Fit a batch of one trial. A row that cannot be placed gets NaN, unless it is known."""
    first = fit(data.only(data.complete))
    Y, share = _fill(data, first)
    placed = share > 0
    result = fit(data._replace(Y=Y).only(placed)) if placed.sum() > len(first.x[0]) else first

    # A filled cell has no residual and tells nothing of x, but the fit counts it as if it did.
    cells = placed.sum() * (Y.shape[2] - 1) or 1
    share *= max(1 - np.isnan(data.Y[0, placed]).sum() / cells, 1 / cells)
    x, x_std = data.known[None].copy(), np.where(np.isnan(data.known), np.nan, 0)[None]
    x[:, placed], x_std[:, placed] = result.x, result.x_std / np.sqrt(share[placed])
    result.x, result.x_std = x, x_std

    lost = count_anchors(data.known[placed]) < min(count_anchors(data.known), 2)
    if lost and result.status[0] == Status.CONVERGED:
        row = np.argmax(np.isfinite(data.known) & ~placed) + 1
        result.status[0] = Status.UNIDENTIFIABLE
        result.reason[0] = f"row {row} is too empty for its known location to fix shift and scale"
    return result


@np.errstate(over="ignore", invalid="ignore")  # a wild cell can make the curve overflow
def _fill(data: Data, first: Fit) -> tuple[Array, Array]:
    """Return Y filled in, and for each row the share of its information that it really has.

    That is 0 if its channels are flat, or if they fit two places and no clock decides.
    """
    (C, centre, width), complete = first._curve, data.complete
    t = (first.x - centre) / width
    values, model = data.Y, C
    if data.nominal is not None:  # the clock is one more channel: a line, with its own noise
        u, line = data.nominal - data.nominal[:, :1], np.zeros(C.shape[1])
        line[:2] = np.linalg.lstsq(np.vander(t[0], 2, increasing=True), u[0, complete])[0]
        values, model = np.dstack([values, u]), np.dstack([C, line[None]])
    size = np.abs(values[0, complete]).max(axis=0) + TINY
    noise = size * (np.std((values[:, complete] - evaluate(model, t))[0] / size, axis=0) + EXACT)
    values, model = values / noise, model / noise

    places, share = np.zeros((1, len(complete))), 1.0 * complete
    present, partial = np.isfinite(values[0]), ~complete & np.isfinite(data.Y[0]).any(axis=1)
    for seen in np.unique(present[partial], axis=0):
        rows = partial & (present == seen).all(axis=1)
        places[:, rows], lead = rivals(model[..., seen], values[:, rows][..., seen])
        D = slopes(model, places[:, rows])[0]
        decided = (lead[0] > CLEAR**2) | (data.nominal is not None)
        share[rows] = ratio(dot(D * seen, D), dot(D, D)) * decided
    share[share < EXACT**2] = 0
    if count_anchors(data.known[complete]) >= 2:  # x is in the units of `known`
        certain = partial & np.isfinite(data.known)
        places[:, certain], share[certain] = (data.known[certain] - centre) / width, 1
    return np.where(np.isnan(data.Y), evaluate(C, places), data.Y), share
