# Validate the config, plan the jobs, and name what each experiment produces.

import os
import sys

# Jobs import the same code as this file: the checkout's, if there is one.
ROOT = Path(workflow.basedir)
CODE = [str(folder) for folder in (ROOT / "workflow", ROOT / "src") if folder.exists()]
sys.path[:0] = CODE
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [*CODE, os.getenv("PYTHONPATH")])))
os.environ.update(PYDANTIC_DISABLE_PLUGINS="1")  # each job would search every package for one

from common.config import NAME, ConfigError, parse_config
from common.lock import hold_results
from common.plan import Plan

try:
    plan = Plan(parse_config(config))
except ConfigError as error:
    print(f"Error in the config: {error}", file=sys.stderr)
    os._exit(2)  # Snakemake would add a traceback to any exception

if workflow.is_main_process:
    hold_results()
    plan.write_recipes()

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


def command(script):
    """The words that run a script. Snakemake's `script:` fails if Python's path has a space."""
    return lambda wildcards: [sys.executable, str(ROOT / "workflow/scripts" / f"{script}.py")]


def shard_of(wildcards):
    return f"results/_store/trials/{wildcards.dataset}/{wildcards.solver}.npz"


def dataset_to_solve(wildcards):
    """A solved shard has a digest of its dataset in its path, so the dataset's age is moot."""
    dataset = f"results/_store/datasets/{wildcards.dataset}.npz"
    return ancient(dataset) if Path(shard_of(wildcards)).exists() else dataset


def products(names):
    files = []
    for name in names:
        figures = PAPER_FIGURES if name == "paper" else [f"studies/{name}"]
        files += expand("figures/{figure}.{format}", figure=figures, format=FORMATS)
        files += expand("results/{name}/{table}.csv", name=name, table=["summary", "trials"])
        if name in ("paper", "sensitivity", "clocks"):
            files.append(f"results/{name}/claims.md")
    return files
