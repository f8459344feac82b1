"""Draw a span of the trials of one cell."""

import json
import sys

from common.cells import labels, spell, with_own_laws
from common.digest import stop_if_edited
from common.package import Scenario
from common.store import save_arrays


def main(job_json: str, start: str, stop: str, output: str) -> None:
    job = json.loads(job_json) | {"start": int(start), "stop": int(stop)}
    cell, trials = Scenario(**job["cell"]), f"trials {start} to {job['stop'] - 1}"
    draws = with_own_laws(cell, trials).draw(job["seed"], job["start"], job["stop"])
    stop_if_edited(job)
    about = {"job": json.dumps(job), "label": spell(labels(cell)), "degree": cell.K - 1}
    save_arrays(output, draws._asdict() | about)


if __name__ == "__main__":
    main(*sys.argv[1:])
