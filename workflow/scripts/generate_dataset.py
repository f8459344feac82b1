"""Draw one shard of one cell."""

import json
import sys

from blindpoly._paper.scenario import Scenario
from common.store import save_arrays


def main(job_json: str, output: str) -> None:
    job = json.loads(job_json)
    draws = Scenario(**job["cell"]).draw(job["seed"], job["start"], job["stop"])
    save_arrays(output, draws._asdict() | {"job": job_json})


if __name__ == "__main__":
    main(*sys.argv[1:])
