"""Results and configs that a released version stored still open, and mean the same."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from blindpoly._paper.scenario import Scenario
from common.config import parse_config
from common.store import load_arrays, load_json, load_table
from project import ROOT, Project
from verify_summary import differences

V1 = Path(__file__).parent / "v1"
DRAWN = ["solver", "options", "N", "K", "L", "delta", "snr_db", "trial", "clock_pne", "jitter"]


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """Today's workflow, run in a copy of the released folder."""
    project = Project(shutil.copytree(V1, tmp_path_factory.mktemp("released") / "v1"))
    targets = [f"results/{name}/summary.csv" for name in ("paper", "noisy")]
    project.call(sys.executable, "-m", "blindpoly", "reproduce", ".", *targets)
    return project


@pytest.mark.parametrize("table", ["summary.csv", "trials.csv"])
@pytest.mark.parametrize("name", ["paper", "noisy"])
def test_tables_keep_their_columns_in_place(rerun, name, table):
    old, new = (pd.read_csv(root / "results" / name / table) for root in (V1, rerun))
    assert list(new)[: old.shape[1]] == list(old)
    assert len(new) == len(old) == len(load_table(V1 / "results" / name / table))


@pytest.mark.parametrize("name", ["paper", "noisy"])
def test_the_same_seed_gives_the_same_trials(rerun, name):
    old, new = (load_table(root / "results" / name / "trials.csv") for root in (V1, rerun))
    pd.testing.assert_frame_equal(new[DRAWN], old[DRAWN], rtol=1e-12)
    kept = old.solver != "auto"  # which now weighs the clock
    np.testing.assert_allclose(new.pne[kept], old.pne[kept], atol=1e-8)
    assert list(new.status) == list(old.status)


def test_a_released_summary_verifies_and_its_shards_are_left_alone(rerun):
    summaries = (root / "results/paper/summary.csv" for root in (V1, rerun))
    assert list(differences(*summaries)) == []
    for shard in V1.glob("results/_store/trials/*/*.npz"):
        assert (rerun / shard.relative_to(V1)).read_bytes() == shard.read_bytes()
        assert len(load_arrays(shard)["pne"]) in (4, 6)


def test_stored_datasets_are_drawn_again():
    datasets = [load_arrays(path) for path in V1.glob("results/_store/datasets/*.npz")]
    assert len(datasets) == 3
    for stored in datasets:
        job = json.loads(stored["job"].item())
        draws = Scenario(**job["cell"]).draw(job["seed"], job["start"], job["stop"])
        for name in ("x", "W", "Y", "sigma"):
            np.testing.assert_allclose(getattr(draws, name), stored[name], rtol=1e-12)


def test_released_configs_are_read():
    assert len(parse_config(yaml.safe_load((V1 / "full_config.yaml").read_text())).experiments) == 8
    assert parse_config(load_json(V1 / "results/noisy/provenance.json")["config"]).seed == 11


def test_released_targets_exist(rerun):
    rules = "all studies finished archive archive_with_wheels verify reference notebooks"
    listed = rerun.run("--snakefile", ROOT / "Snakefile", "--list-rules").text
    assert set(rules.split()) <= set(listed.split())
    targets = """figures studies notebooks report archive verify redraw recompute reference test
    bench check lock install"""
    Project(ROOT).call("make", "--dry-run", *targets.split())


@pytest.mark.parametrize("table", ["summary.csv", "trials.csv"])
def test_a_version_1_table_is_read_whole_with_todays_columns(rerun, table):
    old, new = (load_table(root / "results/noisy" / table) for root in (V1, rerun))
    assert list(old) == list(new)
    assert (set(old.clock), set(old.known)) == ({"paper"}, {0})
    stored = pd.read_csv(V1 / "results/noisy" / table).drop(columns="options")
    pd.testing.assert_frame_equal(old[list(stored)], stored)
