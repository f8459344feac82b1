"""A digest covers all the code that a job runs."""

import sys
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from blindpoly import fit, simulate
from common.digest import reach
from common.reach import SOURCE

WAYS = {
    "from": "from helper import g\ndef f(): return g()",
    "inside": "def f():\n    import helper as h\n    return h.g()",
    "star": "from helper import *\ndef f(): return g()",
    "imported": "from helper import g as f",
    "by string": "import importlib\ndef f(): return importlib.import_module('helper').g()",
    "getattr": "import helper\ndef f(): return getattr(helper, 'g')()",
    "method": "import helper\nclass A:\n    def m(self): return helper.g()\nf = A().m",
    "default": "import helper\ndef f(g=helper.g): return g()",
    "package": "import tools.inner\ndef f(): return tools.inner.g()",
    "relative": "from tools import g\ndef f(): return g()",
    "try": "try:\n    from helper import g\nexcept ImportError:\n    g = None\ndef f(): return g()",
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_to_reach_a_neighbour_is_followed(way, tmp_path):
    folders = count()

    def text(helper):
        (folder := tmp_path / str(next(folders)) / "tools").mkdir(parents=True)
        (folder / "__init__.py").write_text("from .inner import g")
        (folder / "inner.py").write_text("from helper import g")
        (folder.parent / "helper.py").write_text(helper)
        (folder.parent / "mine.py").write_text(WAYS[way])
        return reach(("solver", f"{folder.parent}/mine.py:f")).text()

    helper = "def h(): return 1\ndef g(): return h()\n"
    assert text(helper) == text(f'"""Words."""\n{helper}# More.') != text(helper.replace("1", "2"))


@pytest.mark.parametrize("solver", ["auto", "algebraic", "likelihood", "alternating"])
def test_what_a_solver_really_runs_is_counted(solver):
    called, draws = set(), simulate(20, 3, 3, 10, 30, trials=5, known=3)
    Y = draws.Y + np.sin(draws.x[..., None] * 5) * (np.arange(5) == 0)[:, None, None]
    fit(Y[0], 2, solver)  # so that the imports are done
    sys.setprofile(lambda frame, *_: called.add((frame.f_code.co_filename, frame.f_lineno)))
    try:
        fit(Y, 2, solver, draws.nominal)
        fit(Y[1], 2, solver, draws.nominal, draws.known[1])
    finally:
        sys.setprofile(None)
    counted = {
        (str(file), line)
        for part in [("script", "solve_trials"), ("solver", solver)]
        for file, statements in reach(part).statements.items()
        for statement in statements
        for line in range(statement.lineno - 1, statement.end_lineno + 1)
    }
    ours = {(file, line) for file, line in called if Path(file).is_relative_to(SOURCE)}
    assert len(ours) > 100
    assert ours <= counted
