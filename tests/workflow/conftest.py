import shutil

import pytest

from project import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The miniature after one whole run. Tests only read it."""
    project = Project.miniature(tmp_path_factory.mktemp("finished") / "Mes données")
    project.run("all", "studies", "--cores", "2")
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished run."""
    return Project(shutil.copytree(finished.path, tmp_path / "l'été 2", symlinks=True))


@pytest.fixture
def fresh(tmp_path):
    return Project.miniature(tmp_path / "cold start")
