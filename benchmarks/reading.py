"""Measure reading and rewriting a million rows of eight numbers, relative to pandas."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from blindpoly_cli.files import exact_floats
from blindpoly_cli.rewriting import rewrite
from blindpoly_cli.tables.columns import choose
from blindpoly_cli.tables.source import read_table
from blindpoly_cli.tables.table import Reading
from measuring import ONCE, Rows, peak_memory, timed

N = 10**6


def files() -> Rows:
    numbers = pd.DataFrame(np.random.default_rng(0).normal(size=(N, 8)).round(6)).add_prefix("c")
    times = {
        "seconds": np.arange(N) / 1e3,
        "dates": pd.date_range("2024-03-14", periods=N, freq="ms"),
    }
    with TemporaryDirectory() as folder:
        source = Path(folder, "in.csv")
        target = Path(folder, "out.csv")
        ours = partial(read_table, source, Reading())
        theirs = partial(pd.read_csv, source, **exact_floats())

        def rewrite_all(shift: float) -> None:
            columns = choose(ours(), None, None, nominal="t")
            rewrite(target, columns, columns.Y * (1 + np.pi / 1000), np.full(N, shift))

        for name, t in times.items():
            numbers.assign(t=t).to_csv(source, index=False)
            copying = timed(lambda: theirs().to_csv(target, index=False), ONCE)[0]
            yield {
                "Time column": name,
                "Time to read": timed(ours)[0] / timed(theirs)[0],
                "Memory to read": peak_memory(ours) / peak_memory(theirs),
                "Time to rewrite the channels": timed(partial(rewrite_all, 0), ONCE)[0] / copying,
                "With the times too": timed(partial(rewrite_all, 2e-4), ONCE)[0] / copying,
            }
