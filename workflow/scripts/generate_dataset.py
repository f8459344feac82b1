"""Draw a span of the trials of one scenario."""

import json
from typing import Any

from common.package import Scenario
from common.scenarios import labels, spell, with_own_functions


def main(recipe: dict[str, Any], start: str, stop: str) -> dict[str, Any]:
    job = recipe | {"start": int(start), "stop": int(stop)}
    scenario = Scenario(**recipe["scenario"])
    trials = f"trials {start} to {int(stop) - 1}"
    draws = with_own_functions(scenario, recipe["functions"], trials).draw(
        recipe["seed"], int(start), int(stop)
    )
    about = {"job": json.dumps(job), "label": spell(labels(scenario)), "degree": scenario.K - 1}
    return draws._asdict() | about
