"""Run the script of a rule, watch what it reads, and keep a record of that beside its result.

    run_job step SCRIPT RECIPE_FILE RECORD ARGUMENTS...   the script writes files with fixed names
    run_job store SCRIPT RECIPE OUTPUT ARGUMENTS...       it returns arrays for the store

The script's `main` gets the recipe and the arguments. All imports wait until the watch has started.
"""

import gc
import json
import os
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from common.tracking.facts import Present
from common.tracking.records import Record
from common.tracking.watch import WATCH


def step(script: str, recipe_file: str, record: str, *arguments: str) -> None:
    """The record comes last, for it says that the step is done."""
    recipe = json.loads(Path(recipe_file).read_bytes())
    run(script, recipe, arguments)
    keep_record(recipe, record)


def store(script: str, recipe_text: str, output: str, *arguments: str) -> None:
    """The record comes first, so that no kill leaves a stored file without one."""
    from common.shards import record_of
    from common.store import save_arrays

    recipe = json.loads(recipe_text)
    arrays = run(script, recipe, arguments)
    keep_record(recipe, record_of(output))
    save_arrays(output, arrays)


def run(script: str, recipe: dict[str, Any], arguments: tuple[str, ...]) -> Any:
    WATCH.declare(recipe.get("inputs", []))
    for record in recipe.get("follows", []):
        WATCH.inherit(record)
    return import_module(script).main(recipe, *arguments)


def keep_record(recipe: dict[str, Any], path: str) -> None:
    """Stop instead if a file has changed since it was read, so that no result mixes versions."""
    from common.package import write

    now = Present(json.loads(os.environ["BLINDPOLY_PARTS"]))
    facts = WATCH.facts(now, words=re.findall(r"\w+", str(recipe.get("options", ""))))
    if changed := now.changed(facts):
        sys.exit(
            f"{', '.join(changed)} changed during this run. Run the same command again. If your"
            " code starts a program that writes there, give that a temporary folder."
        )
    write(path, Record(recipe, facts).text())


def main(kind: str, *arguments: str) -> None:
    gc.set_threshold(100_000)  # collecting among the objects of Numba costs a fifth of a short job
    WATCH.start()
    {"step": step, "store": store}[kind](*arguments)
    gc.freeze()


if __name__ == "__main__":
    main(*sys.argv[1:])
