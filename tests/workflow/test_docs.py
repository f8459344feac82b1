"""The examples in the docs run, and their tables are the committed results."""

import re
import shlex
import sys

import pandas as pd
import pytest

import run_notebook
from project import ROOT, Project

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def paste(project, line):
    return project.call(sys.executable, "-m", *shlex.split(line))


def test_the_example_in_the_readme(tmp_path):
    here = Project(tmp_path)
    assert (
        here.call(sys.executable, "-c", *blocks("README.md", "python")).stdout == "converged True\n"
    )
    assert len(paste(here, blocks("README.md", "sh")[1]).stdout.splitlines()) == 21
    assert list(pd.read_csv(here / "corrected.csv")) == ["t", "a", "b", "c"]


def test_own_parts_from_an_installed_wheel(site, tmp_path):
    code, debugging = blocks("docs/extending.md", "python")[:2]
    config, command = (blocks("docs/extending.md", language)[0] for language in ("yaml", "sh"))
    assert len([line for line in (code + config).splitlines() if line]) < 20
    study = Project(tmp_path / "study")
    study.path.mkdir()
    (study / "mine.py").write_text(code)
    (study / "config.yaml").write_text(config)
    done = Project(tmp_path).call(sys.executable, "-m", *command.split(), PYTHONPATH=str(site))
    assert str(site / "blindpoly_cli/_workflow") in done.text
    assert "Warning" not in done.text
    assert (study / "figures/studies/mine.png").exists()
    assert "mine.py:solve" in (study / "results/mine/summary.tex").read_text()
    comparison = pd.read_csv(study / "results/mine/comparison.csv")
    assert set(comparison.solver + " " + comparison.baseline) == {"mine.py:solve auto"}

    printed = study.call(sys.executable, "-c", debugging).stdout
    trials = pd.read_csv(study / "results/mine/trials.csv")
    (expected,) = trials.query("options == 'steps=5' and snr_db == 40 and trial == 7").pne
    assert float(printed) == pytest.approx(expected, rel=1e-9)


def test_a_clock_a_solver_and_a_chart_inside_the_checkout(fresh):
    clock, solver = blocks("docs/extending.md", "python")[2:]
    (fresh / "src/blindpoly/_solvers/component.py").write_text(solver)
    with (fresh / "src/blindpoly/_paper/clocks.py").open("a") as file:
        file.write(clock)
    (fresh / "workflow/charts/again.py").write_text("from .curves import draw\n")
    (fresh / "extra.yaml").write_text(
        "experiments: {components: {N: 30, shapes: [{K: 3, L: 3}], delta: [1, 10], trials: 20,"
        " solvers: [{name: component, index: [0, 1]}], clock: two_level, figure: again}}"
    )
    fresh.run("figures/studies/components.png", "--configfile", "extra.yaml")
    summary = pd.read_csv(fresh / "results/components/summary.csv")
    assert list(summary.options) == ["index=0", "index=0", "index=1", "index=1"]
    assert summary.median_pne.nunique() == 4
    assert list(summary.median_jitter / summary.delta) == pytest.approx([0.26978] * 4, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "page"),
    [("paper", "replication"), ("sensitivity", "replication"), ("clocks", "studies")],
)
def test_the_claims_in_the_docs_are_those_of_the_reference(name, page):
    claims = (ROOT / "reference" / name / "claims.md").read_text()
    assert claims in (ROOT / f"docs/{page}.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(
    ("name", "finding"),
    [
        ("1_the_paper", "same Y: True"),
        ("2_exploring_results", "collapsed"),
        ("3_applications", "A's: True"),
    ],
)
def test_a_notebook_runs(name, finding, tmp_path):
    run_notebook.main(ROOT / "notebooks" / f"{name}.ipynb", tmp_path / "run.ipynb")
    assert finding in (tmp_path / "run.ipynb").read_text()
