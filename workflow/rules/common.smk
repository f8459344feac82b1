# Validate the config, plan the jobs, and name what each experiment produces.

import os
import re
import sys

# Jobs run this Python, and import the same code as this file: the checkout's, if there is one.
# Paths reach them through the environment, which keeps this machine out of the report.
# Snakemake's `script:` is not used, because it fails if Python's path has a space.
ROOT = Path(workflow.basedir)
CODE = [str(ROOT / folder) for folder in ("workflow", "workflow/scripts", "src")]
sys.path[:0] = CODE
os.environ.update(PYTHON=sys.executable)
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [*CODE, os.getenv("PYTHONPATH")])))
os.environ.update(PYDANTIC_DISABLE_PLUGINS="1")  # each job would search every package for one
os.environ.update(PYTHONUTF8="1")
os.environ.update(MPLBACKEND="agg")  # the caller's may need a screen, or Jupyter

from common import internals, outside
from common.cells import warnings_of_laws
from common.config import NAME, ConfigError, parse_config
from common.lock import hold_results
from common.plan import Plan
from common.recipes import OFFERED, earlier_studies, offer_recipes
from common.shards import DATASET, SHARD

try:
    settings = parse_config(config)
except ConfigError as error:
    print(f"Error in the config: {error}", file=sys.stderr)
    sys.exit(2)

internals.take_every_core(workflow)
MAIN, DRY_RUN = internals.is_main_process(workflow), internals.is_dry_run(workflow)
if MAIN and not DRY_RUN:
    hold_results()
LISTED = list(settings.experiments)
plan = Plan(settings.including(earlier_studies(settings)))
RECIPES = OFFERED  # where a job on a cluster finds them written
if MAIN:
    RECIPES = offer_recipes(plan.recipes, plan.notes, DRY_RUN)
    cells = [row.cell for name in LISTED for row in plan.rows[name]]
    for warning in dict.fromkeys(warnings_of_laws(cells)):
        print(f"Warning: {warning}.", file=sys.stderr)

FORMATS = ["pdf", "png"]
PAPER_FIGURES = {
    "figure1": "Figure 1",
    "figure2": "Figure 2",
    "figure2_pne": "Figure 2, left",
    "figure2_locations": "Figure 2, middle",
    "figure2_polynomials": "Figure 2, right",
    "all_shapes": "All three shapes",
}
FINISHED = [name for name in plan.experiments if name == "paper" or Path("results", name).exists()]


wildcard_constraints:
    experiment=NAME,
    start=r"\d+",
    stop=r"\d+",


def recipe(step):
    """What a step would be made from now. It is newer than the outputs only if it has changed."""
    return lambda wildcards: RECIPES / wildcards.get("experiment", "paper") / f"{step}.json"


def dataset_to_solve(wildcards):
    """A solved shard has a digest of its dataset in its path, so only force can outdate it."""
    dataset, solved = DATASET.format(**wildcards), Path(SHARD.format(**wildcards)).exists()
    if not solved or internals.is_forced(workflow, "generate_dataset", "solve_trials", "_store/"):
        return dataset
    return ancient(dataset) if Path(dataset).exists() else []


def answers_and_truth(shards):
    return [file for shard in shards for file in (shard.path, shard.dataset)]


def outside_recipe(wildcards):
    outside.checked_folder()
    return RECIPES / "_outside" / f"{wildcards.get('study', 'picture')}.json"


def to_verify():
    if (sums := Path("SHA256SUMS")).exists():
        return [
            name for name in LISTED if f"  results/{name}/summary.csv" in sums.read_text("utf-8")
        ]
    return ["paper"] if "paper" in LISTED else LISTED


def products(names):
    files = []
    for name in names:
        figures = PAPER_FIGURES if name == "paper" else [f"studies/{name}"]
        files += expand("figures/{figure}.{format}", figure=figures, format=FORMATS)
        tables = ["trials.csv", "provenance.json", "summary.csv", "summary.tex"]
        tables += ["comparison.csv"] * (name in plan.paired)
        tables += ["claims.md"] * (name in ("paper", "sensitivity", "clocks"))
        files += expand("results/{name}/{table}", name=name, table=tables)
    return files
