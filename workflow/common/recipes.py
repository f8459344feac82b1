"""Decide whether a file with a fixed name, such as a summary or a figure, is out of date.

A recipe is a small JSON file of a step's settings. A job keeps the recipe that it followed beside
its results, as part of its record. Each run offers the current recipes as inputs. One is dated long
ago if it equals the kept one and that record still holds. Otherwise it is newer than any result.
"""

import atexit
import json
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from .config import Config, Experiment, parse_config
from .package import write
from .store import load_json
from .tracking import records
from .tracking.facts import Present

OFFERED = Path("results/_store/recipes")
LONG_AGO = 1  # in Unix seconds
FAR_AHEAD = 2**33


def kept_recipe(name: str) -> Path:
    experiment, _, step = name.rpartition("/")
    return Path("results", experiment, "recipes", f"{step}.json")


def present(config: Config) -> Present:
    """Return what records are checked against."""
    now = Present(config.own_parts)
    for path in Path("results").glob("*/recipes/*.json"):
        if record := records.load(path):
            now.allow_for(record.facts)
    return now


def offer_recipes(
    recipes: dict[str, Any], notes: dict[str, Any], now: Present, dry_run: bool
) -> Path:
    """Write the recipes and the notes, and return their folder. A dry run gets a temporary one."""
    folder = Path(tempfile.mkdtemp()) if dry_run else OFFERED
    if dry_run:
        atexit.register(shutil.rmtree, folder)
    else:
        _redate_future_files()
    for name, content in (recipes | notes).items():
        path = folder / f"{name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path, json.dumps(content))
        if name in notes or _is_done(name, content, now):
            os.utime(path, (LONG_AGO, LONG_AGO))
        elif dry_run:
            os.utime(path, (FAR_AHEAD, FAR_AHEAD))
    return folder


def _is_done(name: str, recipe: dict[str, Any], now: Present) -> bool:
    kept = records.load(kept_recipe(name))
    if kept is None or json.dumps(kept.recipe) != json.dumps(recipe):
        return False
    return not now.changed(kept.facts)


def _redate_future_files() -> None:
    """Redate the results that are dated in the future. They would seem newer than any recipe."""
    with tempfile.TemporaryFile(dir="results") as probe:  # a file server has a clock of its own
        now = os.fstat(probe.fileno()).st_mtime
    for path in [*Path("results").rglob("*"), *Path("figures").rglob("*")]:
        if path.is_file() and not path.is_symlink() and path.stat().st_mtime > now:
            os.utime(path, (now - 60, now - 60))


def earlier_studies(config: Config) -> dict[str, Experiment]:
    """Return the studies that were run here from another config file, with the same seed."""
    listed = {name.lower() for name in config.experiments}
    found = {}
    for path in sorted(Path("results").glob("*/provenance.json")):
        name = path.parent.name
        plot = kept_recipe(f"{path.parent.name}/plot")
        if name.lower() in listed or name == "paper":
            continue
        with suppress(ValueError, KeyError, SystemExit):  # its solver may be gone
            stored = load_json(str(path))["config"]
            if plot.exists():
                stored["experiments"][name]["figure"] = json.loads(plot.read_bytes())["chart"]
            if stored["seed"] == config.seed:
                found[name] = parse_config(stored).experiments[name]
    return found
