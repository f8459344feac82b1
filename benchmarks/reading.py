"""The cost of reading a file, beside `pandas.read_csv`."""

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
from measuring import peak_memory, timed


def reader() -> None:
    rng = np.random.default_rng(0)
    numbers = pd.DataFrame(rng.normal(size=(10**6, 8)).round(6), columns=list("abcdefgh"))
    stamps = pd.date_range("2024-03-14", periods=10**6, freq="ms")
    tables = {
        "10⁶ rows of 8 numbers": numbers,
        "The same, after a timestamp": numbers.set_index(stamps.rename("time")).reset_index(),
        **{
            f"30 rows of {L:,} numbers": pd.DataFrame(rng.normal(size=(30, L)).round(2)).add_prefix(
                "c"
            )
            for L in (2000, 20_000)
        },
    }
    print(
        "| Table | Seconds | Time over pandas' | Memory over pandas' |\n| --- | --: | --: | --: |"
    )
    with TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        ours, theirs = (
            partial(read_table, path, Reading()),
            partial(pd.read_csv, path, **exact_floats()),
        )
        for name, table in tables.items():
            table.to_csv(path, index=False)
            seconds, memory = timed(ours)[0], peak_memory(ours) / peak_memory(theirs)
            print(f"| {name} | {seconds:.2f} | {seconds / timed(theirs)[0]:.1f} | {memory:.1f} |")


def rewriter() -> None:
    rng = np.random.default_rng(0)
    numbers = pd.DataFrame(rng.normal(size=(10**6, 8)).round(6), columns=list("abcdefgh"))
    times = {
        "seconds": np.arange(10**6) / 1e3,
        "dates": pd.date_range("2024-03-14", periods=10**6, freq="ms"),
    }
    print("| Times | Seconds | Over `read_csv` and `to_csv` |\n| --- | --: | --: |")
    with TemporaryDirectory() as folder:
        source, target = Path(folder, "in.csv"), Path(folder, "out.csv")

        def ours() -> None:
            columns = choose(read_table(source, Reading()), None, None, nominal="t")
            rewrite(target, columns, columns.Y * (1 + 1e-3 * np.pi), np.full(10**6, 2e-4))

        for name, t in times.items():
            numbers.assign(t=t).to_csv(source, index=False)
            theirs = timed(
                lambda: (
                    pd.read_csv(source, **exact_floats()).pipe(_scaled).to_csv(target, index=False)
                ),
                1e-9,
            )[0]
            print(f"| {name} | {(seconds := timed(ours, 1e-9)[0]):.1f} | {seconds / theirs:.1f} |")


def _scaled(table: pd.DataFrame) -> pd.DataFrame:
    """Corrected values have all their digits, and take longer to write."""
    return table.assign(**table.drop(columns="t") * (1 + 1e-3 * np.pi))
