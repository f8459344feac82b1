import sys
import tarfile
import zipfile

import pytest

from project import ROOT, Project
from verify_summary import differences

CHECK = [sys.executable, "workflow/scripts/check_archive.py"]


def test_an_archive_checks_redraws_and_recomputes(project, tmp_path):
    project.run("archive")
    with tarfile.open(next(project.path.glob("dist/*.tar.gz"))) as archive:
        archive.extractall(tmp_path / "far away", filter="data")
    copy = Project(next((tmp_path / "far away").iterdir()))
    assert (copy / "config.yaml").read_text() == (project / "config.yaml").read_text()
    copy.call(*CHECK)

    (copy / "figures/figure2.png").write_text("damaged")
    assert "changed: figures/figure2.png" in copy.call(*CHECK, check=False).text
    redrawn = copy.run("finished", "--forcerun", "plot_paper", "plot_experiment").text
    assert "solve_trials" not in redrawn
    assert "pick_example" not in redrawn
    copy.call(*CHECK)

    shards = copy.shards()
    copy.run("finished", "--forceall")
    assert not shards.items() & copy.shards().items()
    assert copy.outputs() == project.outputs()


FAULTS = {
    "nothing": ("config.yaml", "seed: 7", "seed: 7"),
    "median_iterations": (
        "src/blindpoly/_solvers/_scp_kernel.py",
        "+= k * power * res",
        "+= power * res",
    ),
    "median_jitter": (
        "src/blindpoly/_paper/clocks.py",
        "quantile(TAIL + (1 - 2 * TAIL) * p)",
        "2 * p - 1",
    ),
}


@pytest.mark.parametrize("symptom", FAULTS)
def test_verify_fails_on_a_wrong_gradient_or_jitter_law_and_on_nothing_else(project, symptom):
    (project / "reference/paper").mkdir(parents=True, exist_ok=True)
    (project / "reference/paper/summary.csv").write_bytes(
        (project / "results/paper/summary.csv").read_bytes()
    )
    project.edit(*FAULTS[symptom])
    done = project.run(
        "--directory", "results/_verify", "verify", check=False, OPENBLAS_CORETYPE="Nehalem"
    )
    assert bool(done.returncode) == (symptom != "nothing"), done.text
    assert (f"{symptom} is" if done.returncode else "All 2 cells agree") in done.text


def test_verify_names_cells_that_are_on_one_side_only(finished):
    found = list(
        differences(*(finished / f"results/{name}/summary.csv" for name in ("paper", "other")))
    )
    assert (
        sorted(line.split(": ")[1] for line in found)
        == ["only in the reference"] * 2 + ["only in this run"] * 2
    )


def test_the_report_holds_the_figures_and_the_claims(project):
    project.run("finished", "--report", "report.html")
    page = (project / "report.html").read_text()
    assert all(name in page for name in ["figure2.png", "other.png", "claims", "green circles"])


def test_a_wheel_runs_the_workflow_outside_the_checkout(finished, tmp_path):
    Project(ROOT).call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    target, out = "figures/studies/other.png", Project(tmp_path / "out dir")
    command = [sys.executable, "-m", "blindpoly", "reproduce", out.path.name, target]
    extra = ["--configfile", ROOT / "tests/mini.yaml"]
    done = Project(tmp_path).call(*command, *extra, PYTHONPATH=str(tmp_path / "site"))
    assert str(tmp_path / "site") in done.text
    assert (out / "config.yaml").read_text() == (ROOT / "config.yaml").read_text()
    assert (out / target).read_bytes() == (finished / target).read_bytes()
