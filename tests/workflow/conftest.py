import fcntl
import os
import shutil

import pytest

from project import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The miniature after one whole run, made once for all workers. Tests only read it."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    with (shared / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "Mes données").exists():
            Project.miniature(shared / "Mes données").run("all", "studies", "--cores", "2")
    return Project(shared / "Mes données")


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished run."""
    return Project(shutil.copytree(finished.path, tmp_path / "l'été 2", symlinks=True))


@pytest.fixture
def fresh(finished, tmp_path):
    """A copy with no results. It keeps the compiled kernel."""
    return Project.miniature(tmp_path / "cold start", source=finished.path)
