"""A program written against a released version keeps working."""

import inspect
import pickle
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import blindpoly
from blindpoly import _solvers
from blindpoly_cli.commands import main
from helpers import trial

RELEASES = sorted(Path(__file__).parent.glob("v[0-9]"))
ARGUMENTS = {
    "fit": "Y degree solver nominal known workers options",
    "dejitter": "Y nominal jitter stamps",
    "simulate": "N K L delta snr_db trials seed domain",
    "pne": "x_hat x period",
    "pascal": "K t0 t1",
    "vandermonde": "x K",
}
SEARCH = {"starts": 1, "seed": 0}
OPTIONS = {
    "auto": SEARCH | {"max_iterations": 500},
    "likelihood": SEARCH | {"max_iterations": 500},
    "alternating": SEARCH | {"max_iterations": 2000, "tolerance": 1e-11},
    "scp": SEARCH | {"max_iterations": 20_000, "norm": 2, "radius": 1, "decay": 1},
    "selection": {"grid": 100, "search": "branch-and-bound", "max_iterations": 10**9},
}
FLAGS = """--degree --nominal --known --channels --solver --option --output --resample --plot --json
--header --no-header --decimal --sheet --rewrite --start-line --dates --missing"""


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_places(name):
    released = ARGUMENTS[name].split()
    assert list(inspect.signature(getattr(blindpoly, name)).parameters)[: len(released)] == released


@pytest.mark.parametrize("solver", OPTIONS)
def test_options_keep_their_defaults(solver):
    assert OPTIONS[solver].items() <= _solvers.parse_options(solver, {}).model_dump().items()


def test_fields_statuses_and_flags():
    released = "x x_std coefficients residual iterations status reason degree solver details"
    assert [field.name for field in fields(blindpoly.Fit)][:10] == released.split()
    for status in ["converged", "collapsed", "max_iterations", "unidentifiable", "misfit"]:
        assert blindpoly.Status[status.upper()] == status
    options = main.commands["fit"].params
    assert set(FLAGS.split()) <= {flag for o in options for flag in o.opts + o.secondary_opts}
    assert "reproduce" in main.commands
    assert blindpoly.fit(trial()[2], 2).details["warp_degree"] == 0


@pytest.mark.parametrize("release", RELEASES)
def test_a_pickled_fit_opens(release):
    result, t = pickle.loads((release / "fit.pickle").read_bytes()), np.arange(8.0)
    x = t + np.cos(t**2) / 4
    assert result.status is blindpoly.Status.CONVERGED
    np.testing.assert_allclose(result.predict(result.x), np.c_[x**2, x + 1], atol=1e-10)


@pytest.mark.parametrize("release", RELEASES[1:])
def test_a_pickled_recording_opens(release):
    result, t = pickle.loads((release / "dejittered.pickle").read_bytes()), np.arange(100.0)
    assert result.status is blindpoly.Status.CONVERGED
    np.testing.assert_allclose(result.x, result.clock + result.correction)
    np.testing.assert_allclose(result.signal, np.c_[np.sin(t / 5), np.cos(t / 5)], atol=0.05)


def test_the_solver_file_from_the_released_manual(monkeypatch):
    monkeypatch.setattr(_solvers, "__path__", [*_solvers.__path__, str(RELEASES[0])])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Y = trial()[2]
    result = blindpoly.fit(Y, 2, "component", index=1)
    assert blindpoly.pne(result.x, np.linalg.svd(Y - Y.mean(axis=0)).U[:, 1], 1) < 1e-12
    assert result.status == "converged"
