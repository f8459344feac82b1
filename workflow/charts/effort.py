"""The error of selection sampling and the nodes that it visits, against the size of the grid."""

from math import comb

import pandas as pd
from matplotlib.figure import Figure

from common import drawing


def draw(summary: pd.DataFrame, trials_path: str) -> Figure:
    summary = drawing.split_option(summary, "grid").dropna(subset="grid").sort_values("grid")
    figure = Figure(figsize=(drawing.PAGE, 2.8))
    error, nodes = figure.subplots(1, 2)
    for label, rows in drawing.groups(summary, ["options", *drawing.SCENARIO_KEYS]):
        drawing.curve(error, rows.grid, rows, "median_pne", label=label or "selection")
        nodes.plot(rows.grid, rows.median_iterations)
        clock = drawing.decibels(rows.median_clock_pne)
        error.plot(rows.grid, clock, linestyle=":", label="uncorrected clock", **drawing.GUIDE)
        patterns = [float(min(comb(int(G), rows.N.iloc[0]), 10**200)) for G in rows.grid]
        nodes.plot(rows.grid, patterns, linestyle="--", label="patterns, C(G, N)", **drawing.GUIDE)
    error.set(xlabel=drawing.AXIS_LABELS["grid"])
    nodes.set(xlabel=drawing.AXIS_LABELS["grid"], ylabel="median nodes visited", yscale="log")
    figure.suptitle(drawing.title(summary), fontsize="medium")
    drawing.legend_below(figure, columns=3)
    return figure
