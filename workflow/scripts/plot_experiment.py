"""Draw an experiment with the chart that its recipe names."""

from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from common import drawing, intervals, own
from common.package import require
from common.seeding import seed_globals
from common.store import load_table


def main(recipe: dict[str, Any], summary_path: str, trials_path: str, *outputs: str) -> None:
    drawing.EXPERIMENT.update(labels=recipe["labels"], success=recipe["success"])
    summary = load_table(summary_path)
    # The times are kept apart from the summary, as they alone differ from run to run.
    has_times = Path(recipe["times"]).exists()
    summary["seconds"] = load_table(recipe["times"]).seconds_per_trial if has_times else np.nan
    chart = recipe["chart"]
    if own.is_own(chart):
        trials = load_table(trials_path)
        with own.running(chart, lambda: summary_path) as draw:
            seed_globals("chart")
            save_all(draw(summary, trials), outputs)
    else:
        summary = with_intervals(summary, trials_path, recipe["metrics"])
        figure = import_module(f"charts.{chart}").draw(summary, trials_path)
        save_all(figure, outputs)


def with_intervals(summary: pd.DataFrame, trials_path: str, metrics: list[str]) -> pd.DataFrame:
    """Add the 95% interval of the median of each own metric."""
    trials = load_table(trials_path) if metrics else pd.DataFrame()
    for name in metrics:
        rows = trials[name].to_numpy(float).reshape(len(summary), -1)
        _, low, high = np.transpose([intervals.median(values) for values in rows])
        summary = summary.assign(**{f"median_{name}_low": low, f"median_{name}_high": high})
    return summary


def save_all(figure: Figure, outputs: tuple[str, ...]) -> None:
    require(isinstance(figure, Figure), f"it returned {type(figure).__name__}, not a Figure")
    for output in outputs:
        drawing.save(figure, output)
