"""The paper can be run from the functions in `_paper` alone."""

import re
import subprocess
import sys
from importlib import import_module
from operator import attrgetter

import numpy as np
import pytest
from numpy.testing import assert_allclose

from blindpoly import _paper, fit
from blindpoly._paper import alternating, metrics, model, regression, scp, selection
from blindpoly._paper.scenario import Scenario

SETTING = Scenario(N=12, K=3, L=4, delta=1)
DRAWS = SETTING.draw(seed=1, start=0, stop=3)


@pytest.mark.parametrize("trial", range(3))
def test_scp_recovers_x_and_then_regression_recovers_w(trial):
    x, Y = DRAWS.x[trial], DRAWS.Y[trial]
    found, _, finished = scp.iterate(scp.signal_subspace(Y, 3), SETTING.nominal)
    assert finished
    assert metrics.pne(found, x, SETTING.period) < 1e-10
    found = metrics.align(found, x)[None]
    ends = found.min(axis=1), found.max(axis=1)
    C = regression.regress(found, Y, 3).C
    W = regression.monomial_coefficients(C, (ends[1] + ends[0]) / 2, (ends[1] - ends[0]) / 2)
    assert_allclose(W[0], DRAWS.W[trial], atol=1e-9)


def test_alternating_minimisation_recovers_x():
    start = np.tile(SETTING.nominal, (3, 1))
    x, _, finished = alternating.alternate(DRAWS.Y, 3, start, np.zeros(12, bool), 1e-11, 2000)
    assert finished.all()
    assert metrics.pne(x, DRAWS.x, SETTING.period).max() < 1e-8


@pytest.mark.parametrize("noise", [0, 0.3])
def test_selection_recovers_a_pattern_and_the_compiled_search_agrees(noise, rng):
    grid = np.sort(rng.uniform(-3, 3, 12))
    x = grid[[0, 2, 3, 6, 7, 9, 11]]
    Y = model.vandermonde(x, 3) @ rng.normal(size=(3, 3)) + noise * rng.normal(size=(7, 3))
    found = selection.select(Y, 3, grid)
    assert_allclose(found, fit(Y, 2, "selection", grid=grid).x if noise else x)


def test_each_function_in_the_table_of_equations_exists():
    names = re.findall(r"`(\w+)\.([\w.]+)`", _paper.__doc__)
    assert len(names) > 10
    for module, function in names:
        assert callable(attrgetter(function)(import_module(f"blindpoly._paper.{module}")))


def test_the_paper_imports_nothing_else_of_the_package():
    code = """
import importlib, pkgutil, sys, blindpoly._paper as paper
for module in pkgutil.iter_modules(paper.__path__, "blindpoly._paper."):
    importlib.import_module(module.name)
print(*sorted({name.split(".")[1] for name in sys.modules if name.startswith("blindpoly.")}))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["_paper", "_support"]
