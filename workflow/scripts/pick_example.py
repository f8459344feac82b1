"""Keep the trial that Figure 2 shows: the scenario's first success, or else its first trial."""

from collections.abc import Iterator
from typing import Any

from blindpoly import fit, pne
from common.package import Scenario, align
from common.shards import Shard, parts, read_covers, record_of
from common.store import SUCCESS, load_arrays, save_json
from common.tracking.watch import WATCH


def main(recipe: dict[str, Any], covers_path: str, output: str) -> None:
    scenario = Scenario(**recipe["scenario"])
    shards = read_covers(covers_path)[recipe["name"]]
    for shard in shards:
        WATCH.inherit(record_of(shard.path))
    every = trials(shards, recipe["trials"])
    successes = (t for t in every if pne(t["x_hat"], t["x"], scenario.period) < SUCCESS)
    shown = next(successes, None) or next(trials(shards, 1))
    shown["x_hat"] = align(shown["x_hat"], shown["x"])
    shown["W_hat"] = fit(
        shown.pop("Y"), scenario.K - 1, known=shown["x_hat"]
    ).coefficients  # V(x̂)⁺Y
    labels = {"solver": recipe["solver"], "options": recipe["options"], **recipe["scenario"]}
    save_json(output, labels | {"nominal": scenario.nominal} | shown)


def trials(shards: list[Shard], count: int) -> Iterator[dict[str, Any]]:
    for shard, wanted in parts(shards, count):
        arrays = load_arrays(shard.dataset, "x", "W", "Y")
        arrays["x_hat"] = load_arrays(shard.path, "x")["x"]
        for row in range(wanted.start, wanted.stop):
            yield {"trial": shard.start + row} | {name: a[row] for name, a in arrays.items()}
