# Validate the config, plan the jobs, and name what each experiment produces.

import json
import os
import re
import shutil
import sys
from functools import cache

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
os.environ.update(PYTHONHASHSEED="0")  # so that a loop over a set of strings repeats
os.environ.update(MPLBACKEND="agg")  # the caller's may need a screen, or Jupyter

import start_job
from common import internals, outside
from common.scenarios import warnings_of_distributions
from common.config import NAME, parse_config
from common.lock import hold_results
from common.plan import FRESH, STORES, Plan
from common.recipes import OFFERED, earlier_studies, offer_recipes
from common.references import reference_of, to_verify
from common.replay import notices_of_failures
from common.shards import DATASET, SHARD, record_of, time_of, times_of
from common.store import SUCCESS
from common.style import own_style
from common.upgrades import notice_of_upgrades

try:
    settings = parse_config(config)
    own_style()
except ValueError as error:
    print(f"Error in the config: {error}", file=sys.stderr)
    sys.exit(2)

internals.take_every_core(workflow)
MAIN = internals.is_main_process(workflow)
DRY_RUN = internals.is_dry_run(workflow)
if MAIN and not DRY_RUN:
    hold_results()
    shutil.rmtree(Path("results", FRESH), ignore_errors=True)
LISTED = list(settings.experiments)
VERIFIED = to_verify(settings)
REFERENCED = [name for name in VERIFIED if reference_of(name, settings.seed)]
plan = Plan(settings.including(earlier_studies(settings)), REFERENCED)
os.environ.update(BLINDPOLY_PARTS=json.dumps(plan.config.own_parts))
RECIPES = OFFERED  # a job on a cluster reads those that the main process wrote
if MAIN:
    RECIPES = offer_recipes(plan.recipes, plan.notes, plan.now, DRY_RUN)
    scenarios = [(row.scenario, row.functions) for name in LISTED for row in plan.rows[name]]
    for warning in dict.fromkeys(warnings_of_distributions(scenarios)):
        print(f"Warning: {warning}.", file=sys.stderr)
    for name, each in settings.experiments.items():
        if each.figure == "success_map" and each.success == SUCCESS and max(each.snr_db) < 100:
            print(f"Warning: under noise, {name} needs a looser `success`.", file=sys.stderr)
os.environ.pop(start_job.ADDRESS, None)  # it belongs to the run that started this one


onstart:
    solvers = {
        variant.name for each in settings.experiments.values() for variant in each.variants
    }
    start_job.start_servers(compiled=bool(solvers & {"scp", "selection"}))


onsuccess:
    for notice in notices_of_failures(LISTED):
        print(f"Warning: {notice}", file=sys.stderr)


FORMATS = ["pdf", "png"]
PAPER_FIGURES = {
    "figure1": "Figure 1",
    "figure2": "Figure 2",
    "figure2_pne": "Figure 2, left",
    "figure2_locations": "Figure 2, middle",
    "figure2_polynomials": "Figure 2, right",
    "all_shapes": "All three shapes",
}
JUDGED = ["paper", "sensitivity", "clocks"]  # against the paper's claims
EVER_RUN = [name for name in plan.config.experiments if Path("results", name).exists()]
FINISHED = [name for name in plan.config.experiments if name in ["paper", *EVER_RUN]] or LISTED


wildcard_constraints:
    experiment=f"(?:{FRESH}/)?{NAME}",
    store="|".join(STORES),
    start=r"\d+",
    stop=r"\d+",
    version=r"\d+",


def recipe(step):
    """Return the file of a step's settings. It is newer than the outputs only if they are stale."""
    return lambda wildcards: RECIPES / wildcards.get("experiment", "paper") / f"{step}.json"


def solving_is_forced():
    """Snakemake knows this only once it builds the graph, so only an input function can ask."""
    return internals.is_forced(workflow, "generate_dataset", "solve_trials", "_store/")


@cache
def warn_of_upgrades():
    if MAIN and not solving_is_forced() and (notice := notice_of_upgrades(plan)):
        print(f"Warning: {notice}", file=sys.stderr)


def dataset_to_solve(wildcards):
    """A stored shard that the plan chose is valid, so only --force may make it run again."""
    span = int(wildcards.start), int(wildcards.stop)
    dataset = plan.stores[wildcards.store].dataset(wildcards.draws, *span)
    if solving_is_forced() or not Path(SHARD.format(**wildcards)).exists():
        return dataset
    return ancient(dataset) if Path(dataset).exists() else []


def answers_and_truth(shards):
    warn_of_upgrades()
    return [file for shard in shards for file in (shard.path, shard.dataset)]


def outside_recipe(wildcards):
    outside.checked_folder()
    return RECIPES / "_outside" / f"{wildcards.get('study', 'picture')}.json"


def products(names):
    files = []
    for name in names:
        figures = PAPER_FIGURES if name == "paper" else [f"studies/{name}"]
        files += expand("figures/{figure}.{format}", figure=figures, format=FORMATS)
        tables = ["trials.csv", "provenance.json", "summary.csv", "summary.tex"]
        tables += ["comparison.csv", "comparison.tex"] * (name in plan.paired)
        tables += ["claims.md"] * (name in JUDGED)
        files += expand("results/{name}/{table}", name=name, table=tables)
    return files


def by_products(names):
    """Return the other files that the same jobs write. An archive keeps them too."""
    files = []
    for name in names:
        others = ["recipes/score.json", "recipes/summarise.json"]
        if name == "paper":
            others += ["example.json", "recipes/example.json", "recipes/plot_paper.json"]
        else:
            others += ["recipes/plot.json"]
        if name in JUDGED:
            others += ["claims.csv", "claims.html", "recipes/judge.json"]
        files += expand("results/{name}/{other}", name=name, other=others)
    return files
