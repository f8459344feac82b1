"""Draw an experiment with the chart that its recipe names."""

import json
import sys
from importlib import import_module
from pathlib import Path

from matplotlib.figure import Figure

from common import own
from common.digest import stop_if_edited
from common.drawing import save
from common.package import require
from common.store import load_table


def main(recipe_path: str, summary_path: str, trials_path: str, *outputs: str) -> None:
    recipe, summary = json.loads(Path(recipe_path).read_bytes()), load_table(summary_path)
    if own.is_own(chart := recipe["chart"]):
        trials = load_table(trials_path)
        with own.running(chart, lambda: summary_path) as draw:
            save_all(draw(summary, trials), outputs)
    else:
        save_all(import_module(f"charts.{chart}").draw(summary, trials_path), outputs)
    stop_if_edited(recipe)


def save_all(figure: Figure, outputs: tuple[str, ...]) -> None:
    require(isinstance(figure, Figure), f"it returned {type(figure).__name__}, not a Figure")
    for output in outputs:
        save(figure, output)


if __name__ == "__main__":
    main(*sys.argv[1:])
