"""Decide whether a file with a fixed name, such as a summary or a figure, is out of date.

A recipe is a small JSON file of a step's settings and a digest of its code. A job keeps the recipe
that it followed beside its results. Each run offers the current recipes as inputs: dated now if
they differ from the kept ones, and else dated long ago. Only a job can change what is due.
"""

import atexit
import json
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from blindpoly_cli.files import write

from .config import Config, Experiment, parse_config
from .store import load_json

OFFERED = Path("results/_store/recipes")


def kept_recipe(name: str) -> Path:
    experiment, _, step = name.partition("/")
    return Path("results", experiment, "recipes", f"{step}.json")


def offer_recipes(recipes: dict[str, Any], main_process: bool, dry_run: bool) -> Path:
    """Write the recipes, and return their folder. A job on a cluster finds them written."""
    if not main_process:
        return OFFERED
    folder = Path(tempfile.mkdtemp()) if dry_run else OFFERED
    if dry_run:
        atexit.register(shutil.rmtree, folder)
    for name, recipe in recipes.items():
        path, kept = folder / f"{name}.json", kept_recipe(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path, text := json.dumps(recipe, indent=1).encode())
        if kept.exists() and kept.read_bytes() == text:
            os.utime(path, (1, 1))
    return folder


def earlier_studies(config: Config) -> dict[str, Experiment]:
    """Return the studies that were run here from another config file, with the same seed."""
    listed, found = {name.lower() for name in config.experiments}, {}
    for path in sorted(Path("results").glob("*/provenance.json")):
        name, plot = path.parent.name, kept_recipe(f"{path.parent.name}/plot")
        if name.lower() in listed or name == "paper":
            continue
        with suppress(ValueError, KeyError):  # its solver may be gone
            stored = load_json(str(path))["config"]
            if plot.exists():
                stored["experiments"][name]["figure"] = json.loads(plot.read_bytes())["chart"]
            if stored["seed"] == config.seed:
                found[name] = parse_config(stored).experiments[name]
    return found
