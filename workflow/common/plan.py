"""Turn a config into jobs, in such a way that no result can be stale.

A dataset or a shard of trials has a digest of its settings and its code in its file name. It is
right whenever it exists, and experiments share it.

A file with a fixed name, such as a summary or a figure, has a recipe instead: see `recipes.py`.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from blindpoly._paper.scenario import Scenario

from .config import Config, Experiment, Variant
from .digest import WORKFLOW, code, digest, script, solver_code

STORE = "results/_store"
STYLE = WORKFLOW / "style.mplstyle"


class Row(NamedTuple):
    """One solver on one cell: a row of the summary."""

    variant: Variant
    cell: Scenario
    shards: list[str]

    def describe(self) -> dict[str, Any]:
        labels = {"solver": self.variant.name, "options": self.variant.text}
        return labels | {"cell": asdict(self.cell), "shards": self.shards}


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.seed, self.experiments = config, config.seed, config.experiments
        self.datasets: dict[str, str] = {}  # from a name in the store to its job, as JSON
        self.solvers: dict[str, str] = {}
        self.rows = {name: list(self._rows(e)) for name, e in self.experiments.items()}
        # One shard of each solver and K goes first, so that two cores never compile one kernel.
        self.openers = {
            shard
            for rows in self.rows.values()
            for shard in {(row.variant.name, row.cell.K): row.shards[0] for row in rows}.values()
        }

    def shards(self, name: str) -> list[str]:
        if name not in self.rows:
            raise ValueError(f"no experiment is named {name!r}; there are {', '.join(self.rows)}")
        return [shard for row in self.rows[name] for shard in row.shards]

    @property
    def example(self) -> Row:
        """The row of `paper` that is most like Figure 2's: scp, K = L = 3, δ = 60, no noise."""

        def distance(row: Row) -> tuple[Any, ...]:
            cell, variant = row.cell, row.variant
            shape = abs(cell.K - 3), abs(cell.L - 3), abs(cell.N - 30), -cell.snr_db
            world = cell.clock != "paper", cell.known
            return variant.name != "scp", len(variant.given), world, shape, abs(cell.delta - 60)

        return min(self.rows["paper"], key=distance)

    @property
    def recipes(self) -> dict[str, Any]:
        recipes = {"_config": self.config.resolved()}
        for name, experiment in self.experiments.items():
            recipes |= {f"{name}/{step}": r for step, r in self._recipes(name, experiment).items()}
        return recipes

    def _rows(self, experiment: Experiment) -> Iterator[Row]:
        datasets = {cell: self._datasets(experiment, cell) for cell in experiment.cells}
        for variant in experiment.variants:
            solver = _register(self.solvers, variant.name, _solver_job(variant))
            for cell, names in datasets.items():
                yield Row(variant, cell, [f"{STORE}/trials/{name}/{solver}.npz" for name in names])

    def _datasets(self, experiment: Experiment, cell: Scenario) -> list[str]:
        names, starts = [], experiment.starts(cell.N, cell.L)
        job = {"cell": asdict(cell), "seed": self.seed, "code": code(script("generate_dataset"))}
        for start in starts:
            stop = min(start + starts.step, experiment.trials)
            label = f"{_label(cell)}_from{start}"
            names.append(_register(self.datasets, label, job | {"start": start, "stop": stop}))
        return names

    def _recipes(self, name: str, experiment: Experiment) -> dict[str, Any]:
        chart = WORKFLOW / "charts" / f"{experiment.figure}.py"
        recipes = {
            "summarise": {
                "code": code(script("summarise_experiment")),
                "config": {"seed": self.seed, "experiments": {name: experiment.resolved()}},
                "solvers": [_solver_job(variant) for variant in experiment.variants],
                "rows": [row.describe() for row in self.rows[name]],
            },
            "judge": {"code": code(script("judge_claims"))},
            "plot": {"code": code(script("plot_experiment"), chart, STYLE), "chart": chart.stem},
        }
        if name == "paper":
            example = self.example.describe() | {"seed": self.seed}
            example |= {"job": _solver_job(self.example.variant)}
            recipes["example"] = example | {"code": code(script("pick_example"))}
            recipes["plot_paper"] = {"code": code(script("plot_paper"), STYLE)}
        return recipes


def _label(cell: Scenario) -> str:
    label = f"N{cell.N}_K{cell.K}_L{cell.L}_delta{cell.delta:g}_snr{cell.snr_db:g}"
    return (
        label
        + f"_{cell.clock}" * (cell.clock != "paper")
        + f"_known{cell.known}" * bool(cell.known)
    )


def _solver_job(variant: Variant) -> dict[str, Any]:
    options = variant.options.model_dump()
    return {"solver": variant.name, "options": options, "code": solver_code(variant.name)}


def _register(jobs: dict[str, str], label: str, job: dict[str, Any]) -> str:
    name = f"{label}_{digest(job)}"
    jobs[name] = json.dumps(job)
    return name
