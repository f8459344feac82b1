"""The figures that `--plot` draws."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blindpoly._result import Dejittered, Fit
from blindpoly._support.arrays import Array, ratio
from blindpoly._support.numbers import as_locations

MAX_CHANNELS = 10  # the most channels that are drawn, one for each default colour
MAX_POINTS = 2000  # the most rows of a fit that are drawn
STRETCH = 60  # rows of a recording that are shown one by one
SEGMENT = 256  # rows in one segment of a spectrum
Z_95 = 1.96  # standard deviations on each side of a 95% interval
BEFORE = "#D55E00"
AFTER = "#0072B2"
STYLE: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "blindpoly"}


@matplotlib.rc_context(STYLE)
def draw_fit(Y: Array, names: list[str], nominal: Array | None, result: Fit) -> Figure:
    """Draw the data with their curves, the corrections, and the residuals."""
    stride = -(-len(Y) // MAX_POINTS)  # rounded up
    rows = np.flatnonzero(np.isfinite(result.x))[::stride]
    x = result.x[rows]
    x_std = result.x_std[rows]
    shown = Y[rows, :MAX_CHANNELS]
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
        along = rows + 1
        shift = x - np.polynomial.Polynomial.fit(rows, x, 1)(rows)
        corrections.set(xlabel="row", ylabel="x − even spacing (95%)")
    else:
        along = as_locations(nominal, "nominal")[rows]
        shift = x - along
        corrections.set(xlabel="nominal location", ylabel="x − nominal (95%)")
    corrections.errorbar(along, shift, Z_95 * x_std, fmt="ko", markersize=3, elinewidth=0.8)

    residuals.plot(x, shown - result.predict(x)[:, :MAX_CHANNELS], "o", markersize=3)
    residuals.set(xlabel="recovered location x", ylabel="data − fitted")
    for axes in (corrections, residuals):
        axes.axhline(0, color="0.7", linewidth=0.8, zorder=0)
    return figure


@matplotlib.rc_context(STYLE)
def draw_recording(Y: Array, names: list[str], result: Dejittered) -> Figure:
    """Draw a stretch before and after, its corrections, and the whole spectrum before and after.

    The channel and the stretch are those that changed most.
    """
    change = np.nan_to_num(Y - result.signal) ** 2
    spread = np.nan_to_num(np.diff(result.signal, axis=0)).var(axis=0)
    channel = int(ratio(change.sum(axis=0), spread).argmax())
    length = min(STRETCH, len(Y))
    start = int(np.convolve(change[:, channel], np.ones(length), "valid").argmax())
    rows = np.arange(start, start + length)
    name = names[channel][:60]
    before = Y[:, channel]
    after = result.signal[:, channel]

    figure = Figure(figsize=(7.5, 8), layout="constrained")
    signal, corrections, spectrum = figure.subplots(3, height_ratios=[3, 2, 3])
    signal.plot(
        rows + 1, before[rows], "o:", color=BEFORE, markersize=4, mfc="none", label="before"
    )
    signal.plot(rows + 1, after[rows], ".-", color=AFTER, label="after")
    signal.set(title=f"Jitter {result.jitter:.3g} RMS, {result.status}", xlabel="row", ylabel=name)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)

    margin = Z_95 * result.x_std[rows]
    corrections.errorbar(rows + 1, result.correction[rows], margin, fmt="k.", elinewidth=0.6)
    corrections.axhline(0, color="0.7", linewidth=0.8, zorder=0)
    corrections.set(xlabel="row", ylabel="x − clock (95%)")
    _spectrum(spectrum, before, color=BEFORE, linestyle=":")
    _spectrum(spectrum, after, color=AFTER)
    spectrum.set(xlabel="frequency (cycles a sample)", ylabel=f"power of {name[:25]} (dB)")
    return figure


def _spectrum(axes: Axes, values: Array, **style: Any) -> None:
    from scipy.signal import welch

    values = values[np.isfinite(values)]
    if values.size > 1:
        rates, power = welch(values, window="blackmanharris", nperseg=min(SEGMENT, len(values)))
        axes.plot(rates[1:-1], 10 * np.log10(power[1:-1] + 1e-300), **style)


@matplotlib.rc_context(STYLE)
def render(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=150)
    return picture.getvalue()
