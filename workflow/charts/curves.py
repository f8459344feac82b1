"""Median PNE and success rate against whichever setting takes the most values.

Under noise no trial succeeds, so the bounds and the uncorrected clock are drawn instead.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from common import drawing
from common.drawing import SCENARIO_KEYS, decibels, groups, split_option
from common.package import DISTRIBUTIONS

MAX_PANELS = 24
GUIDES = {
    "median_bound": ("Cramér–Rao bound", "--"),
    "median_bayes_bound": ("Bayesian bound", "-."),
    "median_clock_pne": ("uncorrected clock", ":"),
}


def draw(summary: pd.DataFrame, trials_path: str) -> Figure:
    numbers = [key for key in SCENARIO_KEYS if key not in DISTRIBUTIONS]
    tables = dict.fromkeys(numbers, summary)
    tables |= {name: split_option(summary, name) for name in drawing.numeric_options(summary)}
    if all(table[name].nunique() == 1 for name, table in tables.items()):
        tables |= dict.fromkeys(DISTRIBUTIONS, summary)
    x = max(tables, key=lambda name: tables[name][name].nunique())
    summary = tables[x]
    distributions = [key for key in DISTRIBUTIONS if key != x]
    facets = [key for key in numbers if key != x and summary.groupby(x)[key].nunique().max() > 1]
    lines = ["solver", "options"]
    noisy = np.isfinite(summary.snr_db).all()  # then each scenario has bounds of its own to show
    if len(groups(summary, lines)) > 1:
        facets += distributions
    elif noisy or len(groups(summary, distributions)) > 1 or len(groups(summary, facets)) > 6:
        lines += distributions
    else:
        lines = facets
        facets = []
    panels = [
        (label, rows, metric)
        for label, rows in groups(summary, facets)
        for metric in _metrics(rows)
    ]
    shown = panels[:MAX_PANELS]
    height = -(-len(shown) // 2)
    figure = Figure(figsize=(drawing.PAGE, 0.8 + 2.1 * height))
    for index, (label, rows, metric) in enumerate(shown, 1):
        axes = figure.add_subplot(height, min(len(shown), 2), index, title=label)
        _panel(axes, rows, x, lines, metric)
    cut = f" (first {len(shown)} of {len(panels)} panels)" * (len(shown) < len(panels))
    figure.suptitle(drawing.title(summary) + cut, fontsize="medium")
    longest = max(len(label) for label, _ in groups(summary, lines))
    drawing.legend_below(figure, columns=min(max(130 // (longest + 10), 1), 4))
    return figure


def _metrics(table: pd.DataFrame) -> list[str]:
    own = [f"median_{name[5:]}" for name in table if name.startswith("mean_")]
    own = [name for name in own if name in table and not name.startswith("median_pne")]
    if np.isinf(table.snr_db).all():
        return ["median_pne", "success_rate", *own]
    return ["median_pne", *["median_unaligned_pne"] * int(table.known.max() >= 2), *own]


def _panel(axes: Axes, table: pd.DataFrame, x: str, lines: list[str], metric: str) -> None:
    values = np.sort(table[x].dropna().unique())
    if x in DISTRIBUTIONS or np.isinf(values).any():  # as with no noise: space the values evenly
        table = table.assign(
            **{x: table[x].map(dict(zip(values, range(len(values)), strict=True)))}
        )
        axes.set_xticks(range(len(values)), map(drawing.tick_label, values))
    elif values[0] > 0 and np.median(values) <= values[-1] / 8:
        axes.set_xscale("log")
    elif len(values) <= 8 and x != "delta":
        axes.set_xticks(values)
    for label, rows in groups(table, lines):
        if rows[x].isna().all():  # a solver without this option is a level line
            rows = pd.concat([rows.assign(**{x: end}) for end in (table[x].min(), table[x].max())])
        rows = rows.sort_values(x)
        if f"{metric}_low" in rows:
            drawing.curve(axes, rows[x], rows, metric, label=label)
        else:  # a researcher's own metric, which has no interval
            axes.plot(rows[x], rows[metric], label=label)
            axes.set_ylabel(metric.replace("_", " ", 1))
    if np.isfinite(table.snr_db).any() and metric == "median_pne":
        for _, rows in groups(table, [key for key in lines if key in SCENARIO_KEYS]):
            rows = rows.dropna(subset=x).drop_duplicates(x).sort_values(x)
            for column, (label, dashes) in GUIDES.items():
                level = decibels(rows[column].where(rows[column] > 0))
                axes.plot(rows[x], level, linestyle=dashes, label=label, **drawing.GUIDE)
    axes.set_xlabel(drawing.axis_label(x))
