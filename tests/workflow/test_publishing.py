import re
import shutil
import sys
import tarfile

import pytest

from project import ROOT, Project
from verify_summary import differences

CHECK = [sys.executable, "workflow/scripts/check_archive.py"]


def archived(project, folder):
    project.run("archive")
    with tarfile.open(next(project.path.glob("dist/*.tar.gz"))) as archive:
        assert all(entry.isfile() for entry in archive)  # a ZIP of it could keep no link
        archive.extractall(folder, filter="data")
    return Project(next(folder.iterdir()))


def test_an_archive_holds_what_made_each_figure_and_keeps_its_trials(project, tmp_path):
    extra = (project / "config.yaml").read_text().split("  other:")[1]
    (project / "extra.yaml").write_text(f"experiments:\n  more:{extra}")
    project.run("figures/studies/more.png", "--configfile", "extra.yaml")
    shutil.copy(project / "figures/studies/more.png", project / "figures/studies/stray.png")
    copy = archived(project, tmp_path / "far away")
    assert (copy / "results/more/trials.csv").exists()
    assert "more:" in (copy / "config.yaml").read_text()
    assert not (copy / "figures/studies/stray.png").exists()

    shards = copy.shards()
    copy.edit("config.yaml", "{name: auto}", "{name: auto}\n    - {name: likelihood}")
    copy.run("results/more/summary.csv")
    assert shards.items() < copy.shards().items()


def test_an_archive_checks_redraws_and_recomputes(project, tmp_path):
    copy = archived(project, tmp_path / "far away")
    assert (copy / "config.yaml").read_text() == (project / "config.yaml").read_text()
    copy.call(*CHECK)

    (copy / "figures/figure2.png").write_text("damaged")
    assert "changed: figures/figure2.png" in copy.call(*CHECK, check=False).text
    redrawn = copy.run("finished", "--forcerun", "plot_paper", "plot_experiment").text
    assert "solve_trials" not in redrawn
    assert "pick_example" not in redrawn
    copy.call(*CHECK)

    shards = copy.shards()
    copy.run("results/other/summary.csv", "--forceall")
    assert len(shards.items() - copy.shards().items()) == 2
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


def test_the_report_holds_figures_claims_and_rules_but_no_path(project):
    shutil.rmtree(project / ".snakemake")
    shutil.rmtree(project / "results/_store/datasets")  # as in an archive
    before = project.outputs()
    project.make("report")
    page = (project / "results/report.html").read_text()
    assert "-Pm solve_trials" in re.sub(r"<.*?>", "", page)
    assert not any(str(path) in page for path in (project.path.parent, ROOT, sys.prefix))
    assert project.outputs() == before
    assert all(name in page for name in ["figure2.png", "other.png", "claims", "green circles"])


def test_a_wheel_runs_the_workflow_outside_the_checkout(finished, site, tmp_path):
    out = Project(shutil.copytree(finished / "results", tmp_path / "out dir/results").parent)
    shutil.copy(ROOT / "tests/mini.yaml", out / "config.yaml")
    target = "figures/studies/other.png"
    command = [
        sys.executable,
        "-m",
        "blindpoly",
        "reproduce",
        out.path.name,
        target,
        "verify",
        "-k",
    ]
    done = Project(tmp_path).call(*command, check=False, PYTHONPATH=str(site))
    assert str(site / "blindpoly_cli/_workflow/profiles") in done.text
    assert "trials=1000: only in the reference" in done.text  # the miniature is not the paper
    assert (out / target).read_bytes() == (finished / target).read_bytes()
