"""Median PNE and success rate against whichever setting takes the most values.

Under noise the bounds and the uncorrected clock are drawn too. The success rate is then left out,
unless the experiment has its own threshold.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from common import drawing
from common.drawing import SCENARIO_KEYS, decibels, groups, split_option
from common.package import BUILT_IN
from common.store import SUCCESS

MAX_PANELS = 24
LOG_RANGE = 10  # a metric whose greatest median is this many times its least gets a log axis
GUIDES = {
    "median_bound": ("Cramér–Rao bound", "--"),
    "median_bayes_bound": ("Bayesian bound", "-."),
    "median_clock_pne": ("uncorrected clock", ":"),
}


def draw(summary: pd.DataFrame, trials_path: str) -> Figure:
    numbers = [key for key in SCENARIO_KEYS if key not in BUILT_IN]
    tables = dict.fromkeys(numbers, summary)
    tables |= {name: split_option(summary, name) for name in drawing.numeric_options(summary)}
    if all(table[name].nunique() == 1 for name, table in tables.items()):
        tables |= dict.fromkeys(BUILT_IN, summary)
    x = max(tables, key=lambda name: tables[name][name].nunique())
    summary = tables[x]
    summary = drawing.level_over(summary, x, sorted({summary[x].min(), summary[x].max()}))
    functions = [key for key in BUILT_IN if key != x]
    facets = [key for key in numbers if key != x and summary.groupby(x)[key].nunique().max() > 1]
    lines = ["solver", "options"]
    noisy = np.isfinite(summary.snr_db).all()  # then each scenario has bounds of its own to show
    if len(groups(summary, lines)) > 1:
        facets += functions
    elif noisy or len(groups(summary, functions)) > 1 or len(groups(summary, facets)) > 6:
        lines += functions
    else:
        lines = facets
        facets = []
    panels = [
        (label, rows, metric)
        for label, rows in groups(summary, facets)
        for metric in _metrics(rows)
    ]
    shown = panels[:MAX_PANELS]
    per_scenario = len(_metrics(summary))
    width = min(len(shown), 3 if per_scenario == 3 else 2)
    height = -(-len(shown) // width)
    figure = Figure(figsize=(drawing.PAGE, 0.8 + 2.1 * height))
    for index, (label, rows, metric) in enumerate(shown, 1):
        axes = figure.add_subplot(height, width, index, title=label)
        _panel(axes, rows, x, lines, metric)
    drawing.finish(figure, summary, len(shown), len(panels))
    return figure


def _metrics(table: pd.DataFrame) -> list[str]:
    own = [f"median_{name[5:]}" for name in table if name.startswith("mean_")]
    own = [name for name in own if name in table and not name.startswith("median_pne")]
    exact = np.isinf(table.snr_db).all()
    success = ["success_rate"] if exact or drawing.EXPERIMENT["success"] != SUCCESS else []
    unaligned = ["median_unaligned_pne"] if table.known.max() >= 2 and not exact else []
    return [
        "median_pne",
        *success,
        *unaligned,
        *(name for name in own if table[name].notna().any()),
    ]


def _panel(axes: Axes, table: pd.DataFrame, x: str, lines: list[str], metric: str) -> None:
    values = np.sort(table[x].dropna().unique())
    if x in BUILT_IN or np.isinf(values).any():  # as with no noise: space the values evenly
        table = table.assign(
            **{x: table[x].map(dict(zip(values, range(len(values)), strict=True)))}
        )
        axes.set_xticks(range(len(values)), map(drawing.tick_label, values))
    elif values[0] > 0 and np.median(values) <= values[-1] / 8:
        axes.set_xscale("log")
    elif len(values) <= 8 and x != "delta":
        axes.set_xticks(values)
    for label, rows in groups(table, lines):
        rows = rows.sort_values(x)
        drawing.curve(axes, rows[x], rows, metric, label=label)
    is_own = metric not in [*drawing.ERRORS, "success_rate"]
    if is_own and 0 < LOG_RANGE * table[metric].min() < table[metric].max():
        axes.set_yscale("log")
    if np.isfinite(table.snr_db).any() and metric == "median_pne":
        for _, rows in groups(table, [key for key in lines if key in SCENARIO_KEYS]):
            rows = rows.drop_duplicates(x).sort_values(x)
            for column, (label, dashes) in GUIDES.items():
                level = decibels(rows[column].where(rows[column] > 0))
                if np.isfinite(level).any():  # the bounds hold for polynomials only
                    style: Any = drawing.GUIDE | {"marker": "_" if len(rows) == 1 else ""}
                    axes.plot(rows[x], level, linestyle=dashes, label=label, **style)
    axes.set_xlabel(drawing.axis_label(x))
