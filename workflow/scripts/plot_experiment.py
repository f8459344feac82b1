"""Draw an experiment with the chart that its recipe names."""

from importlib import import_module
from typing import Any

from matplotlib.figure import Figure

from common import own
from common.drawing import save
from common.package import require
from common.seeding import seed_globals
from common.store import load_table


def main(recipe: dict[str, Any], summary_path: str, trials_path: str, *outputs: str) -> None:
    summary = load_table(summary_path)
    if own.is_own(chart := recipe["chart"]):
        trials = load_table(trials_path)
        with own.running(chart, lambda: summary_path) as draw:
            seed_globals("chart")
            save_all(draw(summary, trials), outputs)
    else:
        save_all(import_module(f"charts.{chart}").draw(summary, trials_path), outputs)


def save_all(figure: Figure, outputs: tuple[str, ...]) -> None:
    require(isinstance(figure, Figure), f"it returned {type(figure).__name__}, not a Figure")
    for output in outputs:
        save(figure, output)
