"""Copy the small results of some experiments into reference/."""

import sys
from pathlib import Path

from common.package import write


def main(*names: str) -> None:
    for name in names:
        Path("reference", name).mkdir(parents=True, exist_ok=True)
        for file in ("summary.csv", "comparison.csv", "provenance.json", "claims.md"):
            if (source := Path("results", name, file)).exists():
                write(Path("reference", name, file), source.read_bytes())
    for source in Path("results/_outside").glob("*.csv"):
        Path("reference/outside").mkdir(exist_ok=True)
        write(Path("reference/outside", source.name), source.read_bytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
