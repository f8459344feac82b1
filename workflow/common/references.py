"""Which experiments `verify` solves again, and which stored summary it compares each with."""

from pathlib import Path

from .config import Config
from .store import load_json
from .tracking.places import ROOT

REFERENCE_FILES = ["summary.csv", "comparison.csv", "provenance.json", "claims.md"]


def to_verify(config: Config) -> list[str]:
    """Take all of an archive. Elsewhere our studies are skipped beside the paper, to save time."""
    names = list(config.experiments)
    if (sums := Path("SHA256SUMS")).exists():
        listed = sums.read_text("utf-8")
        return [name for name in names if f"  results/{name}/summary.csv" in listed]
    if "paper" not in names:
        return names
    own = [name for name in names if name != "paper" and config.experiments[name].own_parts]
    return ["paper", *(name for name in own if Path("reference", name, "summary.csv").exists())]


def reference_of(name: str, seed: int) -> Path | None:
    """Return the folder's own reference. Ours serves a study only if it has the same draws."""
    if (local := Path("reference", name, "summary.csv")).exists():
        return local
    ours = ROOT / local
    if not ours.exists():
        return None
    our_seed = load_json(str(ours.with_name("provenance.json")))["config"]["seed"]
    return ours if name == "paper" or seed == our_seed else None
