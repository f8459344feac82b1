"""What a result was computed with. It holds no time, host name or path."""

import json
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

from blindpoly import __version__
from check_archive import faults

ROOT = Path(__file__).parents[2]
PACKAGES = "matplotlib", "numpy", "pandas", "pydantic", "scipy", "snakemake"
COMMITS = "commits.json"  # in an archive, which has no git: the commit of each experiment


def provenance(experiment: str, solved_with: set[str]) -> dict[str, Any]:
    """Describe the code and this installation, and list the environments that solved a shard."""
    from importlib.metadata import version

    return {
        "code": {"version": __version__, "commit": _commit(experiment)},
        "solved_with": [json.loads(environment) for environment in sorted(solved_with)],
        "summarised_with": {name: version(name) for name in PACKAGES},
    }


def numerical_environment(compiled: bool = True) -> dict[str, Any]:
    """Describe this process, once its numerical libraries are loaded."""
    names = ["numpy", "scipy", *(["numba", "llvmlite"] if compiled else [])]
    loaded = [name for name in names if name in sys.modules]
    keys = ("internal_api", "version", "architecture")
    blas = [
        {key: pool.get(key) for key in keys}
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    ]
    build = sys.modules["numpy"].show_config("dicts")["Build Dependencies"]["blas"]
    return {
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "cpu": _cpu(),
        "blas": sorted(blas, key=str) or [{"internal_api": build["name"]}],
        "packages": {name: sys.modules[name].__version__ for name in loaded},
    }


def _cpu() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, "") or platform.processor()


def _commit(experiment: str) -> str | None:
    """Return the commit of the checkout or of the archive, marked if the code was edited since."""
    if (ROOT / COMMITS).exists():
        commit = json.loads((ROOT / COMMITS).read_bytes()).get(experiment)
        edited = any(faults(ROOT, "src/", "workflow/", "Snakefile"))
        return commit and commit + "-edited" * (edited and not commit.endswith("-edited"))
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        return None

    def git(*words: str) -> str:
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True).stdout

    edited = bool(git("status", "--porcelain", "src", "workflow", "Snakefile"))
    return git("rev-parse", "HEAD").strip() + "-edited" * edited
