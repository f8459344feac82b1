"""Draw an experiment with the chart that its recipe names."""

import json
import sys
from importlib import import_module
from pathlib import Path

from common.drawing import save
from common.store import load_table


def main(recipe_path: str, summary_path: str, trials_path: str, *outputs: str) -> None:
    chart = import_module("charts." + json.loads(Path(recipe_path).read_bytes())["chart"])
    figure = chart.draw(load_table(summary_path), trials_path)
    for output in outputs:
        save(figure, output)


if __name__ == "__main__":
    main(*sys.argv[1:])
