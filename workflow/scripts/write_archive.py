"""Pack the source and some results into one file, with checksums, and try it in another place."""

import filecmp
import json
import re
import shutil
import sys
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from common.archive import Contents, ours, theirs
from common.archive.packing import STEM, checksums, pack
from common.archive.trial import try_elsewhere
from common.config import Config, parse_config
from common.environment import COMMITS
from common.own import is_own
from common.package import atomic
from common.recipes import OFFERED, kept_recipe
from common.shards import read_covers, record_of, time_of, times_of
from common.store import load_json
from common.tracking import records
from common.tracking.facts import Fact, Package, Present
from common.tracking.places import ROOT


def main(suffix: str, *products: str) -> None:
    """`suffix` is "-with-wheels" or empty. The products are the tables, figures and records."""
    names = [Path(path).parent.name for path in products if path.endswith("/summary.csv")]
    config = archived_config(names)
    shards = stored_trials(names)
    paths = [*(path for path in products if "/recipes/" in path), *map(record_of, shards)]
    kept = {path: records.required(path) for path in paths}
    facts = frozenset().union(*{record.facts for record in kept.values()})
    own = theirs.recorded(facts)

    files = ours.source() | {path: Path(path) for path in [*products, *shards, *paths]}
    timed = [name for name in names if shows_times(name, kept)]
    times = [*map(times_of, timed), *map(time_of, stored_trials(timed))]
    files |= {path: Path(path) for path in times if Path(path).exists()}
    files = ours.with_references(files, names) | descriptions(config, names)
    theirs.refuse_clashes(own, files)
    output = Path("dist", f"{STEM}{suffix}.tar.gz")
    with TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        files |= own | (ours.wheels(scratch) if suffix else {})
        files |= theirs.restated(kept, [*files, "SHA256SUMS"], Present(config.own_parts))
        files["SHA256SUMS"] = checksums(files)
        unread = theirs.unread(facts, files)
        pack(files, scratch / output.name)
        if config.own_parts:
            unrepeatable = try_elsewhere(scratch / output.name, config, names, unread)
            show("Warning: these do not repeat their stored results, even here:", unrepeatable)
        output.parent.mkdir(exist_ok=True)
        with (scratch / output.name).open("rb") as packed, atomic(output) as file:
            shutil.copyfileobj(packed, file)

    strays = (path.as_posix() for path in sorted(Path().glob("figures/studies/*.png")))
    show("Packed the results of:", names)
    show("Packed these files of yours:", list(own))
    show("Left out, as your code listed them but opened none:", unread)
    show("Left out; give their config with --configfile:", [s for s in strays if s not in files])
    show("Not in the lock file, so install these before you run the archive:", unlocked(facts))
    print(f"Wrote {output.resolve()}")


def archived_config(names: list[str]) -> Config:
    """An experiment that has not been run has no record, so its own files cannot be packed."""
    used = json.loads((OFFERED / "_config.json").read_bytes())
    config = parse_config(used)
    dropped = [
        name
        for name, experiment in config.experiments.items()
        if name not in names and (experiment.own_parts or experiment.inputs)
    ]
    show("Left out of the config, as they have not been run:", dropped)
    remaining = {name: each for name, each in config.experiments.items() if name not in dropped}
    return config.model_copy(update={"experiments": remaining})


def stored_trials(names: list[str]) -> list[str]:
    """Return the solvers' answers. The datasets are left out, as the seed gives them back."""
    covers = (cover for n in names for cover in read_covers(OFFERED / n / "covers.json").values())
    return sorted({shard.path for cover in covers for shard in cover})


def shows_times(name: str, kept: dict[str, records.Record]) -> bool:
    """Times differ from run to run, so they are packed only if the figure changes without them."""
    if name == "paper":
        return False
    recipe = kept[kept_recipe(f"{name}/plot").as_posix()].recipe
    if not is_own(recipe["chart"]):
        return recipe["chart"] == "convergence"
    import plot_experiment

    with TemporaryDirectory() as scratch:
        tables = f"results/{name}/summary.csv", f"results/{name}/trials.csv"
        try:
            plot_experiment.main(recipe | {"times": f"{scratch}/none"}, *tables, f"{scratch}/a.png")
        except SystemExit:
            return True
        return not filecmp.cmp(f"{scratch}/a.png", f"figures/studies/{name}.png", shallow=False)


def descriptions(config: Config, names: list[str]) -> Contents:
    commits = {n: load_json(f"results/{n}/provenance.json")["code"]["commit"] for n in names}
    installed = sorted(f"{package.name}=={package.version}\n" for package in distributions())
    return {
        "config.yaml": config_text(config),
        COMMITS: json.dumps(commits, indent=1).encode(),
        "installed.txt": "".join(installed).encode(),
    }


def config_text(config: Config) -> bytes:
    """Return config.yaml as it was written, unless the archive has other settings."""
    written = next(filter(Path.exists, [Path("config.yaml"), ROOT / "config.yaml"])).read_bytes()
    used = json.loads(json.dumps(config.resolved()))
    try:
        if json.loads(json.dumps(parse_config(yaml.safe_load(written)).resolved())) == used:
            return written
    except ValueError:  # the file may be valid only together with a --configfile
        pass
    return yaml.safe_dump(used, default_flow_style=None).encode()


def unlocked(facts: frozenset[Fact]) -> list[str]:
    def canonical(name: str) -> str:
        return re.sub(r"[-_.]+", "-", name).lower()

    lock = (ROOT / "requirements.lock").read_text("utf-8")
    locked = set(map(canonical, re.findall(r"^([\w.-]+)==", lock, re.MULTILINE)))
    used = (fact for fact in facts if isinstance(fact, Package))
    return sorted(f"{p.name}=={p.version}" for p in used if canonical(p.name) not in locked)


def show(heading: str, lines: list[str]) -> None:
    if lines:
        print(heading, *lines, sep="\n    ")


if __name__ == "__main__":
    main(*sys.argv[1:])
