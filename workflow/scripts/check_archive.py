"""Check an unpacked archive against its SHA256SUMS. This needs the standard library only."""

import hashlib
import sys
from pathlib import Path


def main() -> None:
    if not Path("SHA256SUMS").exists():
        sys.exit("There is no SHA256SUMS here. Run this in an unpacked archive.")
    lines, faults = Path("SHA256SUMS").read_text(encoding="utf-8").splitlines(), []
    for expected, name in (line.split("  ", 1) for line in lines):
        if not Path(name).is_file():
            faults.append(f"missing: {name}")
        elif hashlib.sha256(Path(name).read_bytes()).hexdigest() != expected:
            faults.append(f"changed: {name}")
    if faults:
        sys.exit("\n".join(faults))
    print(f"All {len(lines)} files match their checksums.")


if __name__ == "__main__":
    main()
