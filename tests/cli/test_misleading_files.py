"""Files that are easy to misread with no error, each with its right outcome."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from helpers import rms


@pytest.fixture
def on(run, faults):
    """Run a command on one of the files. `dejitter` also rewrites it, as out.csv."""

    def invoke(name, arguments="--nominal t", command="dejitter"):
        more = ["--json", "--rewrite", "out.csv"] if command == "dejitter" else ["--json"]
        content = (faults / name).read_bytes()
        return run(content, *arguments.split(), *more, name=name, command=command)

    return invoke


def field(result, name):
    return np.array(json.loads(result.stdout)[name])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("aligned.txt", "--nominal t"),
        ("bom.csv", "--nominal t --jitter 0"),
        ("multiline_cell.csv", "--nominal t --jitter 0"),
        ("at_header.txt", "--nominal 1"),
        ("events_between_rows.txt", "--nominal 1"),
        ("with_magnitude.csv", "--nominal t"),
        ("rests_then_moves.csv", "--nominal t"),
    ],
)
def test_an_exact_clock_leaves_every_byte(name, arguments, on):
    on(name, arguments)
    assert Path("out.csv").read_bytes() == Path(name).read_bytes()


@pytest.mark.parametrize(
    ("name", "arguments", "status", "said"),
    [
        ("updown.csv", "--nominal t", 2, "backwards at row 202"),
        ("events_between_rows.txt", "--nominal 1", 0, "rows:     120"),
        ("at_header.txt", "--nominal 1", 0, "channels: column 2"),
        ("three_name_rows.csv", "", 0, "nose u, nose v"),
        ("sub.npy", "--nominal t", 0, "acc(1), acc(2), acc(3)"),
        ("two_sheets.zip", "--nominal t", 2, "--sheet: "),
        ("two_sheets.zip", "--nominal t --sheet data", 0, "converged"),
        ("stray.xlsx", "--nominal t", 2, "far from its table"),
        ("stray_other.xlsx", "--nominal t --sheet Sheet", 0, "converged"),
    ],
)
def test_what_is_said(name, arguments, status, said, on):
    result = on(name, arguments)
    assert (result.exit_code, said in result.stderr) == (status, True), result.stderr


def test_a_table_that_is_all_known_gets_its_degree(on):
    result = on("known_quartic.csv", "--known x", "fit")
    assert_allclose(field(result, "coefficients")[:, 0], [2, 1, 3, 1, 2], atol=1e-3)


def test_names_stand_above_their_own_columns(on):
    result = on("label_before_names.txt", "--known force --degree 2", "fit")
    assert_allclose(field(result, "x")[:3], [1, 3.1, 5.4])
    assert "channels: f\nknown:    s" in on("names_from_preamble.txt", "--known s", "fit").stderr


def test_negative_durations_stay_negative(on):
    clock = field(on("negdur.xlsx"), "clock")
    assert_allclose(clock, -50 + np.arange(len(clock)) / 2, atol=1e-9)
    clock = field(on("negdur_measured.csv"), "clock")
    written = pd.to_timedelta(pd.read_csv("out.csv").t).dt.total_seconds()
    assert clock[0] < 0
    assert_allclose(written, clock, atol=1e-3)


def test_a_jitter_that_the_stamps_hide_is_found(on, faults):
    truth = np.loadtxt(faults / "hidden_jitter.truth")
    assert rms(field(on("hidden_jitter.csv"), "x") - truth) < 0.05 * np.diff(truth).mean()


def test_a_slow_drift_is_within_x_std(on):
    result = on("slow_drift.csv")
    moved = field(result, "x") - pd.read_csv("slow_drift.csv").t
    assert np.all(np.abs(moved) <= 2 * field(result, "x_std"))


@pytest.mark.parametrize("name", ["dt.npz", "ns.npz"])
def test_every_array_comes_back_with_its_digits(name, on):
    on(name)
    written = pd.read_csv(io.BytesIO(Path("out.csv").read_bytes()), dtype=str)
    with np.load(name) as arrays:
        vectors = {key: array for key, array in arrays.items() if array.ndim == 1}
    assert set(vectors) <= set(written)
    assert_array_equal(written.t.to_numpy(str).astype(vectors["t"].dtype), vectors["t"])
