"""Compare a summary with its reference, print what differs, and fail if anything does.

Another CPU rounds differently. That changes the last digits of a success, and can tip a trial
that is on the edge into failure. It does not change the draws, or how fast SCP descends.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common.cells import CELL, spell
from common.store import SUCCESS, load_table

REFERENCE = Path(__file__).parents[2] / "reference/paper/summary.csv"
KEYS = ["solver", "options", *CELL, "trials"]
TIPPED = 0.005  # the share of trials that may end the other way


def tolerances(reference: Any) -> dict[str, float]:
    return {
        "median_clock_pne": 1e-9 * reference.median_clock_pne,
        "median_jitter": 1e-9 * reference.median_jitter,
        "success_rate": TIPPED,
        "collapsed_rate": TIPPED,
        # A failure is at worst about as wrong as the uncorrected clock.
        "mean_pne": SUCCESS + TIPPED * reference.median_clock_pne,
        "median_pne": SUCCESS + reference.median_pne,
        "median_iterations": 0.05 * reference.median_iterations,
    }


def differences(reference_path: str, summary_path: str) -> Iterator[str]:
    old, new = (load_table(path).set_index(KEYS) for path in (reference_path, summary_path))
    for key in old.index.union(new.index):
        cell = spell(dict(zip(KEYS, key, strict=True)))
        if key not in old.index or key not in new.index:
            yield f"{cell}: only in {'the reference' if key in old.index else 'this run'}"
            continue
        expected, found = (table.iloc[table.index.get_indexer([key])[0]] for table in (old, new))
        for name, allowed in tolerances(expected).items():
            if not abs(found[name] - expected[name]) <= allowed + 1e-15:
                yield f"{cell}: {name} is {found[name]:g}, not {expected[name]:g} ± {allowed:.2g}"


def main(summary_path: str) -> None:
    if found := list(differences(str(REFERENCE), summary_path)):
        print(*found, sep="\n")
        sys.exit(f"{len(found)} differences from the reference")
    print(f"All {len(load_table(summary_path))} cells agree with the reference.")


if __name__ == "__main__":
    main(*sys.argv[1:])
