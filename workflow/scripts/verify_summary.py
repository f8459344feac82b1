"""Compare summaries with their references, in the cells that both have. Fail if any differs.

Another CPU rounds differently. That changes the last digits of a success, and can tip a trial
that is on the edge into failure. It does not change the draws, or how fast SCP descends.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common.cells import CELL, spell
from common.store import SUCCESS, load_table

REFERENCES = [Path("reference"), Path(__file__).parents[2] / "reference"]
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


def cells(path: Path | str) -> dict[str, Any]:
    rows = load_table(str(path)).itertuples()
    return {spell({key: getattr(row, key) for key in KEYS}): row for row in rows}


def differences(reference_path: Path | str, summary_path: Path | str) -> Iterator[str]:
    old, new = cells(reference_path), cells(summary_path)
    for cell in filter(old.__contains__, new):
        for name, allowed in tolerances(old[cell]).items():
            expected, found = getattr(old[cell], name), getattr(new[cell], name)
            if not abs(found - expected) <= allowed + 1e-15:
                yield f"{cell}: {name} is {found:g}, not {expected:g} ± {allowed:.2g}"


def verify(summary: Path) -> bool:
    name = summary.parent.name
    references = (folder / name / summary.name for folder in REFERENCES)
    if not (reference := next(filter(Path.exists, references), None)):
        print(f"{name} has no reference. The target `reference` stores one.")
        return False
    old, new, found = cells(reference), cells(summary), list(differences(reference, summary))
    for cell in sorted(old.keys() ^ new.keys()):
        print(f"{cell}: only in {'the reference' if cell in old else 'this run'}")
    shared = len(old.keys() & new.keys())
    verdict = f"All {shared} cells agree" if shared else "No cell can be compared"
    print(*found or [f"{name}: {verdict} with the reference."], sep="\n")
    return bool(shared) and not found


def main(*summaries: str) -> None:
    if failed := [Path(path).parent.name for path in summaries if not verify(Path(path))]:
        sys.exit(f"Not verified: {', '.join(failed)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
