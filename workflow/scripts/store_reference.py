"""Copy the small results of some experiments into reference/."""

import sys
from pathlib import Path

from common.package import write
from common.references import REFERENCE_FILES


def main(*names: str) -> None:
    for name in names:
        Path("reference", name).mkdir(parents=True, exist_ok=True)
        for file in REFERENCE_FILES:
            source = Path("results", name, file)
            target = Path("reference", name, file)
            if source.exists():
                write(target, source.read_bytes())
            else:  # it would belong to an earlier study of this name
                target.unlink(missing_ok=True)
    for source in Path("results/_outside").glob("*.csv"):
        Path("reference/outside").mkdir(exist_ok=True)
        write(Path("reference/outside", source.name), source.read_bytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
