"""Run `snakemake --lint`, and fail on any advice but that of a conda environment for each rule."""

import re
import subprocess
import sys

IGNORED = "Specify a conda environment or container for each rule."

done = subprocess.run([sys.executable, "-m", "snakemake", "--lint"], capture_output=True, text=True)
report = done.stdout + done.stderr
advice = set(re.findall(r"^    \* (.*):$", report, re.MULTILINE))
if done.returncode and advice != {IGNORED}:
    sys.exit(report)
