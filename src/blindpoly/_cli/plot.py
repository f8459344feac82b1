"""The picture of one fit: the data with their curves, the corrections, and the residuals."""

import io
import textwrap
import warnings

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .. import Fit
from .._support.arrays import Array

MAX_CHANNELS = 10  # as many as there are colours
MAX_POINTS = 2000


@matplotlib.rc_context(
    {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "blindpoly"}
)
def draw(Y: Array, names: list[str], nominal: Array | None, result: Fit, kind: str) -> bytes:
    rows = np.flatnonzero(np.isfinite(result.x))[:: -(-len(Y) // MAX_POINTS)]
    x, x_std, shown = result.x[rows], result.x_std[rows], Y[rows, :MAX_CHANNELS]
    figure = Figure(figsize=(7.5, 8), layout="constrained")
    data, corrections, residuals = figure.subplots(3, height_ratios=[2, 1, 1])
    title = f"Degree {result.degree}, residual {result.residual:.2g}, {result.status}"
    if shown.shape != Y.shape:
        title += f" (showing {len(x)} of {len(Y)} rows, {shown.shape[1]} of {len(names)} channels)"

    dense = np.linspace(x.min(), x.max(), 400)
    points = data.plot(x, shown, "o", markersize=3)
    data.set_prop_cycle(None)
    data.plot(dense, result.predict(dense)[:, :MAX_CHANNELS], linewidth=1)
    data.set(title=title, xlabel="recovered location x", ylabel="data and fitted curves")
    labels = ["\n".join(textwrap.wrap(name[:60], 20)) for name in names[:MAX_CHANNELS]]
    figure.legend(points, labels, loc="outside right upper", frameon=False)

    if nominal is None:
        along, shift = rows + 1, x - np.polynomial.Polynomial.fit(rows, x, 1)(rows)
        corrections.set(xlabel="row", ylabel="x − even spacing (95%)")
    else:
        along, shift = nominal[rows], x - nominal[rows]
        corrections.set(xlabel="nominal location", ylabel="x − nominal (95%)")
    corrections.errorbar(along, shift, 1.96 * x_std, fmt="ko", markersize=3, elinewidth=0.8)

    residuals.plot(x, shown - result.predict(x)[:, :MAX_CHANNELS], "o", markersize=3)
    residuals.set(xlabel="recovered location x", ylabel="data − fitted")
    for axes in (corrections, residuals):
        axes.axhline(0, color="0.7", linewidth=0.8, zorder=0)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=150)
    return picture.getvalue()
