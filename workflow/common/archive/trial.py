"""Try an archive in another place before it is kept."""

import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..config import Config
from ..tracking.places import ROOT
from .packing import STEM
from .theirs import refuse, refuse_outside


def try_elsewhere(archive: Path, config: Config, names: list[str], unread: list[str]) -> list[str]:
    """Unpack the archive, and refuse it unless each own part gives there what it gave here.

    Return the parts that cannot be judged, as they do not repeat their result even here.
    """
    with tarfile.open(archive) as packed:
        packed.extractall(archive.parent, filter="data")
    folder = archive.parent / STEM
    remedy = "Keep what your code needs in this folder. Name it under `inputs` if Python does not"
    remedy += " open it itself, as with HDF5 or another program's script."
    remedy += f" Your code listed, but did not open: {', '.join(unread)}." if unread else ""
    there = _tried(folder, folder, config, names, remedy)
    refuse_outside(there["outside"])
    differing = set(there["differing"])
    here = _tried(Path(), ROOT, config, names, remedy)["differing"] if differing else []
    unrepeatable = set(here)
    if differing - unrepeatable:
        reason = "These give another result in the unpacked archive:"
        refuse(reason, sorted(differing - unrepeatable), remedy)
    return sorted(unrepeatable)


def _tried(
    folder: Path, root: Path, config: Config, names: list[str], remedy: str
) -> dict[str, Any]:
    """Run `try_parts.py` in a folder, with the code in `root`."""
    code = [root / "workflow", root / "workflow/scripts", root / "src"]
    path = os.pathsep.join([*map(str, code), os.environ["PYTHONPATH"]])
    with TemporaryDirectory() as scratch:
        settings = Path(scratch, "config.json")
        settings.write_text(json.dumps(config.resolved()), "utf-8")
        report = Path(scratch, "report.json")
        done = subprocess.run(
            [sys.executable, "-Pm", "try_parts", settings, report, *names],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode:
            refuse("Your code fails when it is unpacked:", done.stderr.splitlines(), remedy)
        return json.loads(report.read_bytes())
