import os
import re
from pathlib import Path

import pytest
import yaml
from snakemake.utils import available_cpu_count

from project import ROOT, Project

LOCKS = [ROOT / "requirements.lock", *ROOT.glob("requirements/*.lock")]


def pins(lock):
    return set(re.findall(r"^([\w-]+)==(\S+)(.*) \\$", lock.read_text(), re.MULTILINE))


def test_the_lock_files_agree_and_the_main_job_has_no_extra():
    versions = {}
    for name, version, marker in set.union(*map(pins, LOCKS)):
        assert versions.setdefault((name, marker), version) == version
    main = {name for name, *_ in pins(LOCKS[0])}
    assert {"numba", "snakemake"} <= main
    assert not main & {"odrpack", "scikit-learn", "jupyterlab", "pytest", "mypy"}


@pytest.mark.parametrize(
    ("target", "extras"), [("figures", []), ("bench", ["bench"]), ("lab", ["lab"])]
)
def test_a_target_installs_only_what_it_needs(target, extras):
    planned = Project(ROOT).call("make", "--dry-run", "--always-make", target).stdout
    assert re.findall(r"touch .venv/has-(\w+)", planned) == ["main", *extras]


def test_make_passes_over_an_unsuitable_python_and_switches_when_told(tmp_path):
    """Each mock answers with its own path, and makes a .venv that holds a copy of it."""
    here, script = Project(tmp_path), ROOT / "requirements/environment.sh"
    for name in ("python3", "python3.12", "other"):
        answer = "exit 1" if name == "python3" else f"echo {tmp_path / name}"
        make = "rm -rf .venv; mkdir -p .venv/bin; cp $0 .venv/bin/python; cp $0 .venv/bin/pip"
        (here / name).write_text(f'#!/bin/sh\nif [ "$1" = -c ]; then {answer}; else {make}; fi\n')
        (here / name).chmod(0o755)
    (here / "python3.13").symlink_to(here / "python3")

    def chosen(python, **options):
        done = here.call("sh", script, python, PATH=f"{tmp_path}:{os.defpath}", **options)
        return done.stderr or Path(here.call(".venv/bin/python", "-c").stdout.strip()).name

    assert chosen("") == "python3.12"
    (here / ".venv/has-main").touch()
    assert (chosen("python3.12"), (here / ".venv/has-main").exists()) == ("python3.12", True)
    assert (chosen("other"), (here / ".venv/has-main").exists()) == ("other", False)
    assert chosen("") == "other"
    assert "3.11 to 3.13" in chosen("python3", check=False)


def test_a_local_run_takes_every_core_without_a_profile_that_would_size_cluster_jobs(project):
    assert "cores" not in yaml.safe_load((project / "profiles/default/config.yaml").read_text())
    done = project.run("results/paper/claims.md", "--force")
    assert f"Provided cores: {available_cpu_count()}" in done.text
