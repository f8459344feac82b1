"""Draw a span of the trials of one cell."""

import json
from typing import Any

from common.cells import labels, spell, with_own_laws
from common.package import Scenario


def main(recipe: dict[str, Any], start: str, stop: str) -> dict[str, Any]:
    job = recipe | {"start": int(start), "stop": int(stop)}
    cell = Scenario(**recipe["cell"])
    trials = f"trials {start} to {int(stop) - 1}"
    draws = with_own_laws(cell, trials).draw(recipe["seed"], int(start), int(stop))
    about = {"job": json.dumps(job), "label": spell(labels(cell)), "degree": cell.K - 1}
    return draws._asdict() | about
