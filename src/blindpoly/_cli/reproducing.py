"""`blindpoly reproduce`: hand over to Snakemake, with the workflow that the package carries."""

import os
import sys
from pathlib import Path

from .._support.files import write


def run(directory: Path, arguments: tuple[str, ...]) -> None:
    package = Path(__file__).parents[1]
    root = package / "_workflow" if (package / "_workflow").exists() else package.parents[1]
    directory.mkdir(parents=True, exist_ok=True)
    if not (directory / "config.yaml").exists():
        write(directory / "config.yaml", (root / "config.yaml").read_bytes())
    where = {
        "--workflow-profile": root / "workflow/profiles/default",
        "--snakefile": root / "Snakefile",
        "--directory": directory.resolve(),
    }
    flags = [f"{flag}={path}" for flag, path in where.items()]
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *flags, *arguments])
