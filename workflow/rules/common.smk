# Validate the config, plan the jobs, and name what each experiment produces.

import os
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

from common.config import NAME, ConfigError, parse_config
from common.lock import hold_results
from common.plan import Plan
from common.recipes import earlier_studies, offer_recipes
from snakemake.utils import available_cpu_count

try:
    settings = parse_config(config)
except ConfigError as error:
    print(f"Error in the config: {error}", file=sys.stderr)
    os._exit(2)  # Snakemake would add a traceback to any exception

DRY_RUN = workflow.output_settings.dryrun
if workflow.is_main_process and not DRY_RUN:
    hold_results()
LISTED = list(settings.experiments)
plan = Plan(settings.including(earlier_studies(settings)))
RECIPES = offer_recipes(plan.recipes, workflow.is_main_process, DRY_RUN)

# A local run takes every core. In a profile, that would also size the jobs of a cluster.
if workflow.resource_settings.cores is None and workflow.resource_settings.nodes is None:
    workflow.resource_settings.cores = available_cpu_count()
    workflow.register_resource("_cores", available_cpu_count())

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


def recipe(step):
    """What a step would be made from now. It is newer than the outputs only if it has changed."""
    return lambda wildcards: RECIPES / wildcards.get("experiment", "paper") / f"{step}.json"


def shard_of(wildcards):
    return f"results/_store/trials/{wildcards.dataset}/{wildcards.solver}.npz"


def solving_is_forced():
    asked = workflow.dag_settings
    forced = [*asked.forcerun, *(asked.targets if asked.forcetargets else [])]
    solving = ("generate_dataset", "solve_trials", "_store/")
    return asked.forceall or any(part in str(name) for name in forced for part in solving)


def dataset_to_solve(wildcards):
    """A solved shard has a digest of its dataset in its path, so only force can outdate it."""
    dataset = f"results/_store/datasets/{wildcards.dataset}.npz"
    if not Path(shard_of(wildcards)).exists() or solving_is_forced():
        return dataset
    return ancient(dataset) if Path(dataset).exists() else []


def products(names):
    files = []
    for name in names:
        figures = PAPER_FIGURES if name == "paper" else [f"studies/{name}"]
        files += expand("figures/{figure}.{format}", figure=figures, format=FORMATS)
        files += expand("results/{name}/{table}.csv", name=name, table=["summary", "trials"])
        if name in ("paper", "sensitivity", "clocks"):
            files.append(f"results/{name}/claims.md")
    return files
