"""Whose a file is: ours, the system's or the researcher's. The run's folder is the current one."""

import os
import sys
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from . import packages

ROOT = Path(__file__).resolve().parents[3]
_SRC = Path(find_spec("blindpoly").origin).resolve().parents[1]  # type: ignore[union-attr, arg-type]
# Our code, by its names in a checkout. In a wheel, the workflow is inside a package.
OURS = {
    "workflow": ROOT / "workflow",
    "src/blindpoly": _SRC / "blindpoly",
    "src/blindpoly_cli": _SRC / "blindpoly_cli",
}
# Libraries look here for processors, time zones and fonts.
SYSTEM = ["/proc", "/sys", "/etc", "/usr/share", "/System", "/Library", f"{sys.prefix}/share"]
COMPILED = (".pyc", ".nbi", ".nbc")  # the caches of Python and Numba
METADATA = (".dist-info", ".egg-info")
GENERATED = {"results", "figures", "logs", "dist", "reference"}  # in the run's folder


def our_name(real_path: str) -> str | None:
    for name, folder in OURS.items():
        if f"{real_path}/".startswith(f"{folder}/"):
            return name + real_path.removeprefix(str(folder))
    return None


def our_path(name: str) -> Path:
    top = next(top for top in OURS if name.startswith(f"{top}/"))
    return OURS[top] / name.removeprefix(f"{top}/")


@cache
def is_researchers(path: str) -> bool:
    """Return whether a record lists the file or folder at this absolute path by name."""
    real = Path(os.path.realpath(path))
    if real.suffix in COMPILED or real.parent.suffix in METADATA:
        return False
    if our_name(str(real)) or packages.in_interpreter(real):
        return False
    if not is_outside(name_of(path)):
        return True
    return not (any(map(real.is_relative_to, SYSTEM)) or packages.owners(real))


def is_researchers_code(file: str) -> bool:
    """Take the file's name as a traceback has it, where <string> means none."""
    return not file.startswith("<") and is_researchers(str(Path(file).absolute()))


def name_of(path: str) -> str:
    """Return a path from the run's folder. A link in that folder keeps its own name."""
    if os.pardir in Path(path).parts or not Path(path).is_relative_to(Path.cwd()):
        return os.path.relpath(os.path.realpath(path))
    return os.path.relpath(path)


def is_outside(name: str) -> bool:
    return Path(name).parts[:1] == (os.pardir,)


def is_generated(name: str) -> bool:
    """Return whether the workflow or Python makes this entry, which no listing then counts."""
    parts = [part for part in Path(name).parts if part != os.pardir]
    if not parts:
        return False
    made_here = not is_outside(name) and parts[0] in {*GENERATED, ".snakemake"}
    return made_here or "__pycache__" in parts


def counted(folder: str, entries: Iterable[str]) -> tuple[str, ...]:
    """Return the entries that count in the listing of a folder. Hidden ones belong to tools."""
    visible = (entry for entry in entries if not entry.startswith("."))
    return tuple(sorted(entry for entry in visible if not is_generated(f"{folder}/{entry}")))
