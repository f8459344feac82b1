"""Turn a config into jobs, in such a way that no result can be stale.

Datasets and shards have a digest in their names: see `shards.py`. A file with a fixed name, such
as a summary or a figure, has a recipe instead: see `recipes.py`.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from . import outside, own
from .cells import DEFAULTS, labels, spell
from .config import Config, Experiment
from .digest import code, digest
from .package import LAWS, Scenario
from .reach import WORKFLOW
from .shards import Shard, cover
from .variants import Variant

STYLE = digest((WORKFLOW / "style.mplstyle").read_text("utf-8"))


class Row(NamedTuple):
    """One solver on one cell: a row of the summary."""

    variant: Variant
    cell: Scenario
    shards: list[Shard]

    @property
    def name(self) -> str:
        return f"{self.shards[0].draws}/{self.shards[0].solver}"

    def describe(self) -> dict[str, Any]:
        solver = {"solver": self.variant.name, "options": self.variant.text}
        return solver | {"cell": asdict(self.cell), "name": self.name}


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.seed, self.experiments = config, config.seed, config.experiments
        self.draws: dict[str, str] = {}  # from a name in the store to its job, as JSON
        self.solvers: dict[str, str] = {}
        self.rows = {name: list(self._rows(e)) for name, e in self.experiments.items()}
        self.paired = [name for name, e in self.experiments.items() if len(e.variants) > 1]
        # One shard of each solver and K goes first, so that two cores never compile one kernel.
        self.openers = {
            shard.path
            for rows in self.rows.values()
            for shard in {(row.variant.name, row.cell.K): row.shards[0] for row in rows}.values()
        }

    def shards(self, name: str) -> list[Shard]:
        if name not in self.rows:
            raise ValueError(f"no experiment is named {name!r}; there are {', '.join(self.rows)}")
        return [shard for row in self.rows[name] for shard in row.shards]

    @property
    def example(self) -> Row:
        """The row of `paper` that is most like Figure 2's: scp, K = L = 3, δ = 60, no noise."""

        def distance(row: Row) -> tuple[Any, ...]:
            cell, variant = row.cell, row.variant
            shape = abs(cell.K - 3), abs(cell.L - 3), abs(cell.N - 30), -cell.snr_db
            world = [getattr(cell, key) != default for key, default in DEFAULTS.items()]
            return variant.name != "scp", len(variant.given), world, shape, abs(cell.delta - 60)

        return min(self.rows["paper"], key=distance)

    @property
    def recipes(self) -> dict[str, Any]:
        recipes: dict[str, Any] = {"_notebooks/run": {}}  # no job keeps this, so it is always new
        measured = code("study_outside", ("solver", "auto")) | {"data": digest(outside.CHECKSUMS)}
        recipes |= {f"_outside/{study}": measured for study in outside.STUDIES}
        recipes["_outside/picture"] = code("plot_recording") | {"style": STYLE}
        for name, experiment in self.experiments.items():
            recipes |= {f"{name}/{step}": r for step, r in self._recipes(name, experiment).items()}
        return recipes

    @property
    def notes(self) -> dict[str, Any]:
        """What jobs need to know, but no result depends on."""
        covers = {
            f"{name}/covers": {row.name: row.shards for row in rows}
            for name, rows in self.rows.items()
        }
        return {"_config": self.config.resolved(), **covers}

    def _rows(self, experiment: Experiment) -> Iterator[Row]:
        names = {cell: self._draws(cell) for cell in experiment.cells}
        for variant in experiment.variants:
            solver = _register(self.solvers, variant.name, _solver_job(variant))
            for cell, draws in names.items():
                size = experiment.trials_in_a_shard(cell)
                yield Row(variant, cell, cover(draws, solver, experiment.trials, size))

    def _draws(self, cell: Scenario) -> str:
        laws = [(key, getattr(cell, key)) for key in LAWS]
        job = {"cell": asdict(cell), "seed": self.seed, **code("generate_dataset", *laws)}
        return _register(self.draws, spell(labels(cell)).replace("=", ""), job)

    def _recipes(self, name: str, experiment: Experiment) -> dict[str, Any]:
        """Each recipe holds a digest of the one before it, so that a change needs no dates."""
        rows = [row.describe() for row in self.rows[name]]
        metrics = {own.split(metric)[1]: metric for metric in experiment.metrics}
        shared = {"trials": experiment.trials, "metrics": metrics, "rows": rows}
        score = code("score_trials", *(("metrics", metric) for metric in experiment.metrics))
        score["config"] = {"seed": self.seed, "experiments": {name: experiment.resolved()}}
        score |= {"solvers": [_solver_job(variant) for variant in experiment.variants], **shared}
        summarise = code("summarise_experiment") | {"after": digest(score), **shared}
        summarise["baseline"] = [experiment.baseline.name, experiment.baseline.text]
        after = {"after": digest(summarise)}
        plot = code("plot_experiment", ("figure", experiment.figure)) | {"style": STYLE}
        recipes = {
            "score": score,
            "summarise": summarise,
            "judge": code("judge_claims") | after,
            "plot": plot | {"chart": experiment.figure} | after,
        }
        if name == "paper":
            example = code("pick_example") | self.example.describe()
            recipes["example"] = example | {"seed": self.seed, "trials": experiment.trials}
            drawn = {"style": STYLE, "example": digest(recipes["example"])}
            recipes["plot_paper"] = code("plot_paper") | drawn | after
        return recipes


def _solver_job(variant: Variant) -> dict[str, Any]:
    job = {"solver": variant.name, "options": variant.options}
    return job | code("solve_trials", ("solver", variant.name))


def _register(jobs: dict[str, str], label: str, job: dict[str, Any]) -> str:
    name = f"{re.sub(r'[^A-Za-z0-9.]+', '_', label)[:100].lstrip('.')}_{digest(job)}"
    jobs[name] = json.dumps(job)
    return name
