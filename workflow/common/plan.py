"""Turn a config into jobs, in such a way that no result can be stale.

Each job has a recipe, which holds its settings. What else it depends on is observed while it runs:
see `tracking/`. `shards.py` decides which trials are due, and `recipes.py` which tables and figures
are.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from . import outside, own
from .config import Config, Experiment
from .digest import digest
from .package import Scenario
from .recipes import kept_recipe, present
from .scenarios import DEFAULTS, Functions, labels, spell
from .shards import Shard, Store, times_of
from .store import FAILURE_RATES
from .style import style_recipe
from .variants import Variant

FRESH = "_verify"  # the folder in results/ in which `verify` solves again
STORES = ["_store", f"{FRESH}/_store"]


class Row(NamedTuple):
    """One solver on one scenario: a row of the summary."""

    variant: Variant
    scenario: Scenario
    functions: Functions
    name: str
    shards: list[Shard]

    def describe(self) -> dict[str, Any]:
        solver = {"solver": self.variant.name, "options": self.variant.text}
        return solver | {"scenario": asdict(self.scenario), "name": self.name}


class Plan:
    """Each experiment in `verified` is planned a second time, as `_verify/NAME`."""

    def __init__(self, config: Config, verified: Sequence[str] = ()) -> None:
        self.config = config
        self.now = present(config)
        self.stores = {name: Store(name, self.now) for name in STORES}
        self.draws: dict[str, str] = {}  # from a name in the store to its recipe, as JSON
        self.solvers: dict[str, str] = {}
        again = {f"{FRESH}/{name}": config.experiments[name] for name in verified}
        self.experiments = config.experiments | again
        self.rows = {
            name: list(self._rows(experiment, self.stores[STORES[name in again]]))
            for name, experiment in self.experiments.items()
        }
        self.paired = [name for name, e in self.experiments.items() if len(e.variants) > 1]
        # One shard of each solver and K goes first, so that two cores never compile one kernel.
        self.openers = {
            shard.path
            for rows in self.rows.values()
            for shard in {
                (row.variant.name, row.scenario.K): row.shards[0] for row in rows
            }.values()
        }

    def shards(self, name: str) -> list[Shard]:
        if name not in self.rows:
            names = ", ".join(self.config.experiments)
            raise ValueError(f"no experiment is named {name!r}; there are {names}")
        return [shard for row in self.rows[name] for shard in row.shards]

    @property
    def example(self) -> Row:
        """The row of `paper` that is most like Figure 2's: scp, K = L = 3, δ = 60, no noise."""

        def distance(row: Row) -> tuple[Any, ...]:
            scenario = row.scenario
            variant = row.variant
            shape = abs(scenario.K - 3), abs(scenario.L - 3), abs(scenario.N - 30), -scenario.snr_db
            others = [getattr(scenario, key) != default for key, default in DEFAULTS.items()]
            return (
                variant.name != "scp",
                len(variant.given),
                others,
                shape,
                abs(scenario.delta - 60),
            )

        return min(self.rows["paper"], key=distance)

    @property
    def recipes(self) -> dict[str, Any]:
        recipes: dict[str, Any] = {"_notebooks/run": {}}  # never recorded, so it always reruns
        data = {"data": digest(outside.CHECKSUMS)}
        recipes |= {f"_outside/{study}": data | {"study": study} for study in outside.STUDIES}
        recipes["_outside/picture"] = data | style_recipe()
        for name, experiment in self.experiments.items():
            recipes |= {f"{name}/{step}": r for step, r in self._recipes(name, experiment).items()}
        return recipes

    @property
    def notes(self) -> dict[str, Any]:
        """Data for the jobs that is no part of a recipe, so that a change in it reruns nothing."""
        covers = {
            f"{name}/covers": {row.name: row.shards for row in rows}
            for name, rows in self.rows.items()
        }
        return {"_config": self.config.resolved(), **covers}

    def _rows(self, experiment: Experiment, store: Store) -> Iterator[Row]:
        names = {scenario: self._draws(scenario, experiment) for scenario in experiment.scenarios}
        for variant in experiment.variants:
            recipe = _solver(variant, experiment) | _inputs(experiment, [variant.name])
            solver = _register(self.solvers, variant.name, recipe)
            for scenario, draws in names.items():
                size = experiment.trials_in_a_shard(scenario)
                shards = store.shards(draws, solver, experiment.trials, size)
                yield Row(
                    variant,
                    scenario,
                    experiment.own_functions(scenario),
                    f"{draws}/{solver}",
                    shards,
                )

    def _draws(self, scenario: Scenario, experiment: Experiment) -> str:
        functions = experiment.own_functions(scenario)
        recipe = {"scenario": asdict(scenario), "functions": functions, "seed": self.config.seed}
        recipe |= _inputs(experiment, [name for name, _ in functions.values()])
        return _register(self.draws, spell(labels(scenario)).replace("=", ""), recipe)

    def _recipes(self, name: str, experiment: Experiment) -> dict[str, Any]:
        recipes: dict[str, Any] = {}

        def following(*steps: str) -> dict[str, Any]:
            """Make a step depend on the recipes and the records of these earlier steps."""
            records = [kept_recipe(f"{name}/{step}").as_posix() for step in steps]
            return {"after": digest(*(recipes[step] for step in steps)), "follows": records}

        shared: dict[str, Any] = {
            "trials": experiment.trials,
            "metrics": {own.split(metric)[1]: metric for metric in experiment.metrics},
            "rows": [row.describe() for row in self.rows[name]],
            "unused": _unused_columns(experiment),
        }
        alone = {name.removeprefix(f"{FRESH}/"): experiment.resolved()}
        recipes["score"] = shared | {
            "config": {"seed": self.config.seed, "experiments": alone},
            "solvers": [
                _solver(variant, experiment) | {"text": variant.text}
                for variant in experiment.variants
            ],
            "inputs": experiment.input_files,
        }
        baseline = [experiment.baseline.name, experiment.baseline.text]
        shown = {"labels": _labels(experiment), "success": experiment.success}
        recipes["summarise"] = shared | shown | {"baseline": baseline} | following("score")
        recipes["judge"] = following("summarise")
        chart = {
            "chart": experiment.figure,
            "metrics": list(shared["metrics"]),
            "times": times_of(name),
        }
        recipes["plot"] = chart | shown | style_recipe() | following("summarise")
        if name == "paper":
            recipes["example"] = self.example.describe() | {"trials": experiment.trials}
            recipes["plot_paper"] = shown | style_recipe() | following("summarise", "example")
        return recipes


def _solver(variant: Variant, experiment: Experiment) -> dict[str, Any]:
    recipe: dict[str, Any] = {"solver": variant.name, "options": variant.options}
    if own.is_own(variant.name):
        recipe |= {"on_error": experiment.on_error, "timeout": experiment.timeout}
    return recipe


def _labels(experiment: Experiment) -> dict[str, str]:
    """Return the labels, with each metric under the name of its column."""
    columns = {metric: own.split(metric)[1] for metric in experiment.metrics}
    return {columns.get(name, name): text for name, text in experiment.labels.items()}


def _unused_columns(experiment: Experiment) -> list[str]:
    """A table has these columns only if its experiment uses their keys."""
    unused = ["basis"] if experiment.sweeps["basis"] == [DEFAULTS["basis"]] else []
    return unused + (FAILURE_RATES if experiment.on_error == "stop" else [])


def _inputs(experiment: Experiment, parts: list[str]) -> dict[str, Any]:
    """Add the `inputs` to a job only if it runs a researcher's function, which could read them."""
    reads = experiment.input_files and any(map(own.is_own, parts))
    return {"inputs": experiment.input_files} if reads else {}


def _register(recipes: dict[str, str], label: str, recipe: dict[str, Any]) -> str:
    name = f"{re.sub(r'[^A-Za-z0-9.]+', '_', label)[:100].lstrip('.')}_{digest(recipe)}"
    recipes[name] = json.dumps(recipe)
    return name
