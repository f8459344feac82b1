"""Draw the paper's two figures, with the markers and colours that their captions give."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.polynomial.polynomial import polyval

from common import drawing
from common.drawing import AXIS_LABELS, COLUMN, PAGE
from common.scenarios import SCENARIO_KEYS
from common.store import ADDED, load_json, load_table

GREEN = "#009E73"
RED = "#D7191C"
BLUE = "#0072B2"
CIRCLE: dict[str, Any] = {"marker": "o", "markerfacecolor": "none", "markeredgewidth": 0.7}
ASTERISK: dict[str, Any] = {"marker": (6, 2, 0), "markeredgewidth": 0.6, "markersize": 4.5}
ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}


def main(recipe: dict[str, Any], summary_path: str, example_path: str, folder: str) -> None:
    drawing.EXPERIMENT.update(labels=recipe["labels"], success=recipe["success"])
    summary = load_table(summary_path)
    example = load_json(example_path)
    example = ADDED | example
    example["snr_db"] = float(example["snr_db"])  # JSON holds infinity as text
    solver = summary[
        (summary.solver == example["solver"]) & (summary.options == example["options"])
    ]
    others = [key for key in SCENARIO_KEYS if key != "delta"]
    same = np.all([solver[key] == example[key] for key in others], axis=0)
    panels = {
        "pne": partial(pne_panel, solver[same]),
        "locations": partial(locations_panel, example),
        "polynomials": partial(polynomials_panel, example),
    }
    figures = {f"figure2_{name}": row_of(COLUMN, panel) for name, panel in panels.items()}
    figures["figure2"] = row_of(PAGE, *panels.values())
    figures["figure1"] = illustration()
    figures["all_shapes"] = all_shapes(solver)
    for name, figure in figures.items():
        for suffix in ("pdf", "png"):
            drawing.save(figure, Path(folder, f"{name}.{suffix}"))


def row_of(width: float, *panels: Callable[[Axes], None]) -> Figure:
    figure = Figure(figsize=(width, 3.0))
    for index, panel in enumerate(panels, 1):
        panel(figure.add_subplot(1, len(panels), index))
    return figure


def illustration() -> Figure:
    """Figure 1 is a sketch of the problem, so its three cubics and eight locations are made up."""
    x = np.array([-2.7, -2.1, -1.0, -0.5, 0.6, 1.1, 2.0, 2.8])
    W = np.array([[2.5, 1.2, 0.15, 0.06], [0.0, -2.2, 0.1, 0.08], [-2.5, 1.6, -0.2, -0.02]])
    dense = np.linspace(-3, 3, 200)
    figure = Figure(figsize=(COLUMN, 2.3))
    curves, values = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1.2])
    for channel, w in enumerate(W):
        (points,) = curves.plot(x, polyval(x, w), linestyle="", zorder=3)
        curves.plot(dense, polyval(dense, w), "-", color=points.get_color(), marker="")
        values.plot(np.full(8, channel), polyval(x, w), linestyle="")
    for location in x:
        curves.axvline(location, color="0.5", linestyle=":", linewidth=0.8)
    curves.set_xticks(x, [f"$x_{n}$" for n in range(8)])
    curves.set(title="unknown", xlabel="location x", ylabel="value y(x)")
    values.set_xticks(range(3), [rf"$\mathbf{{y}}_{channel}$" for channel in range(3)])
    values.set(title="observed", xlabel="channel", xlim=(-0.6, 2.6))
    for axes in figure.axes:
        axes.grid(visible=False)
    return figure


def pne_panel(rows: pd.DataFrame, axes: Axes) -> None:
    for name in ("mean", "median"):
        drawing.curve(axes, rows.delta, rows, f"{name}_pne", label=name)
    axes.set(xlabel=AXIS_LABELS["delta"], ylabel="PNE (dB)")
    shape = drawing.describe({"K": rows.K.iloc[0], "L": rows.L.iloc[0]})
    axes.legend(title=f"{shape}, {rows.trials.iloc[0]} trials", ncols=2, **ABOVE)


def locations_panel(example: dict[str, Any], axes: Axes) -> None:
    axes.plot(example["x"], color=GREEN, label="true", linestyle="", markersize=6, **CIRCLE)
    axes.plot(example["x_hat"], color=RED, label="inferred", linestyle="", **ASTERISK)
    axes.plot(example["nominal"], "D", color=BLUE, markersize=2.5, label="uniform")
    axes.set(xlabel="sample n", ylabel="location x")
    which = f"δ = {example['delta']:g}, trial {example['trial']}"
    axes.legend(title=which, ncols=3, columnspacing=0.5, handletextpad=0.1, handlelength=1, **ABOVE)


def polynomials_panel(example: dict[str, Any], axes: Axes) -> None:
    u, x_hat, W, W_hat = (np.array(example[key]) for key in ("nominal", "x_hat", "W", "W_hat"))
    dense = np.linspace(min(u[0], x_hat.min()), max(u[-1], x_hat.max()), 300)
    for channel, (w, w_hat) in enumerate(zip(W.T, W_hat.T, strict=True)):
        axes.plot(dense, polyval(dense, w), color=f"C{channel}", marker="")
        axes.plot(u, polyval(u, w), color=f"C{channel}", linestyle="", **CIRCLE)
        axes.plot(dense, polyval(dense, w_hat), "k:", marker="")
        axes.plot(x_hat, polyval(x_hat, w_hat), color="k", linestyle="", **ASTERISK)
    axes.set(xlabel="location x", ylabel="value y(x)")
    keys = [
        Line2D([], [], color="0.4", label="true, at uniform x", **CIRCLE),
        Line2D([], [], color="k", label="inferred, at inferred x", linestyle=":", **ASTERISK),
    ]
    axes.legend(handles=keys, handlelength=2.6, **ABOVE)


def all_shapes(summary: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(PAGE, 2.7))
    metrics = ["mean_pne", "median_pne", "success_rate"]
    for axes, metric in zip(figure.subplots(1, 3), metrics, strict=True):
        for label, rows in drawing.groups(
            summary, [key for key in SCENARIO_KEYS if key != "delta"]
        ):
            drawing.curve(axes, rows.delta, rows, metric, label=label)
        axes.set_xlabel(AXIS_LABELS["delta"])
    figure.suptitle(drawing.title(summary), fontsize="medium")
    drawing.legend_below(figure, columns=3)
    return figure
