"""Run `snakemake --lint`, and fail on any advice but that of a conda environment for each rule."""

import json
import subprocess
import sys

IGNORED = "Specify a conda environment or container for each rule."

done = subprocess.run([sys.executable, "-m", "snakemake", "--lint", "json"], stdout=subprocess.PIPE)
advice = [
    f"{item['for']}: {lint['title']}"
    for items in json.loads(done.stdout).values()
    for item in items
    for lint in item["lints"]
    if lint["title"] != IGNORED
]
sys.exit("\n".join(advice) or 0)
