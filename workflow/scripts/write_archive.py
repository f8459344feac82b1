"""Pack the source and the results of some experiments into one file, with checksums."""

import gzip
import hashlib
import json
import os
import re
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from blindpoly import __version__
from common.config import parse_config
from common.digest import reach
from common.environment import COMMITS
from common.package import atomic
from common.reach import SOURCE as PACKAGES
from common.recipes import OFFERED
from common.shards import read_covers
from common.store import load_json

ROOT = Path(__file__).parents[2]
SOURCE = """.ci .gitignore CITATION.cff LICENSE Makefile README.md Snakefile benchmarks docs
environment.yml notebooks profiles pyproject.toml reference requirements requirements.lock tests
workflow"""
# One date for every file: the archive's bytes repeat, and Snakemake finds nothing out of date.
DATE = 10**9


def main(*arguments: str) -> None:
    names, wheels = [a for a in arguments if a != "--wheels"], "--wheels" in arguments
    stem = f"blindpoly-{__version__}"
    output = Path("dist", stem + "-with-wheels" * wheels + ".tar.gz")
    with TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        files = source() | figures(names) | dict(results(names)) | references(names)
        files |= own_files(names, taken=files)
        records = {name: load_json(f"results/{name}/provenance.json") for name in names}
        commits = {name: record["code"]["commit"] for name, record in records.items()}
        installed = sorted(f"{package.name}=={package.version}\n" for package in distributions())
        (scratch / "config.yaml").write_bytes(config())
        (scratch / COMMITS).write_text(json.dumps(commits, indent=1), "utf-8")
        (scratch / "installed.txt").write_text("".join(installed), "utf-8")
        if wheels:
            build_wheels(scratch / "wheels")
        files |= walk(scratch, "config.yaml", COMMITS, "installed.txt", "wheels")
        sums = "".join(f"{sha256(path)}  {name}\n" for name, path in sorted(files.items()))
        (scratch / "SHA256SUMS").write_text(sums, encoding="utf-8")
        output.parent.mkdir(exist_ok=True)
        pack(files | {"SHA256SUMS": scratch / "SHA256SUMS"}, stem, output)
    print(f"Wrote {output.resolve()}")


def source() -> dict[str, Path]:
    """A wheel has the two packages installed, and the rest inside one of them."""
    packages = walk(PACKAGES, "blindpoly", "blindpoly_cli")
    code = {f"src/{name}": path for name, path in packages if "/_workflow/" not in name}
    return dict(walk(ROOT, *SOURCE.split())) | code


def references(names: list[str]) -> dict[str, Path]:
    """An archive is verified against its own results. The paper keeps ours, if the seed is ours."""
    ours = load_json(str(ROOT / "reference/paper/provenance.json"))["config"]["seed"]
    seed = json.loads((OFFERED / "_config.json").read_bytes())["seed"]
    return {
        f"reference/{name}/{file}": Path("results", name, file)
        for name in names
        for file in ("summary.csv", "provenance.json")
        if name != "paper" or seed != ours
    }


def own_files(names: list[str], taken: dict[str, Path]) -> dict[str, Path]:
    """Return a researcher's code, and the files that it or its options name in a string."""
    plan = json.loads((OFFERED / "_config.json").read_bytes())["experiments"]
    settings = json.dumps([plan[name] for name in names], ensure_ascii=False)
    parts = re.findall(r'"([^"]+\.py:\w+)"', settings)
    code = set(Path().glob("*.py")).union(*(reach(("solver", name)).own_files for name in parts))
    texts = [settings, *(path.read_text("utf-8", "replace") for path in code)]
    strings = set(re.findall(r"""(?<=["'])[^"'\n]{1,200}(?=["'])""", "\n".join(texts)))
    folders, files = {Path(), *(path.parent for path in code)}, dict[str, Path]()
    for path in code | {folder / string for folder in folders for string in strings}:
        name = os.path.relpath(path)
        clashes = name in taken and path.resolve() != taken[name].resolve()
        if not (name.startswith("..") or clashes):
            files |= {name: path} if path.is_file() else {}
        elif path in code:
            sys.exit(
                f"{path} cannot be archived: it is outside this folder, or has a name of ours."
            )
    return files


def build_wheels(folder: Path) -> None:
    """Build those of the main job, and of each extra that is installed here."""
    extras = ROOT.glob("requirements/*.lock")
    locks = {path.stem: path for path in extras if Path(sys.prefix, f"has-{path.stem}").exists()}
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--require-hashes"]
    for name, lock in ({"main": ROOT / "requirements.lock"} | locks).items():
        subprocess.run([*pip, "-r", lock, "-w", folder / name], check=True)


def walk(root: Path, *entries: str) -> Iterator[tuple[str, Path]]:
    """Yield the files at or under the entries, by their names from the root, without caches."""
    for top in (root / entry for entry in entries):
        for path in [top, *top.rglob("*")]:
            cached = any(
                part.startswith((".", "__pycache__")) for part in path.relative_to(top).parts
            )
            if path.is_file() and not cached:
                yield path.relative_to(root).as_posix(), path


def figures(names: list[str]) -> dict[str, Path]:
    """Take the figure of a study only with what made it: its results, or its reference."""
    referenced = [path.name for path in ROOT.glob("reference/*")]
    files = {
        name: path
        for root, made in [(ROOT, referenced), (Path(), names)]
        for name, path in walk(root, "figures")
        if path.parent.name != "studies" or path.stem in made
    }
    for path in Path().glob("figures/studies/*.png"):
        if path.as_posix() not in files:
            print(f"Left out {path}; to archive it, give its config with --configfile.")
    return files


def results(names: list[str]) -> Iterator[tuple[str, Path]]:
    """Datasets are left out, for a seed gives them back."""
    for name in names:
        covers = read_covers(OFFERED / name / "covers.json").values()
        yield from walk(Path(), f"results/{name}", *(s.path for cover in covers for s in cover))


def config() -> bytes:
    """Return config.yaml as it was written, unless the run has used more or other settings."""
    used = json.loads((OFFERED / "_config.json").read_bytes())
    written = next(
        p for p in (Path("config.yaml"), ROOT / "config.yaml") if p.exists()
    ).read_bytes()
    try:
        if json.loads(json.dumps(parse_config(yaml.safe_load(written)).resolved())) == used:
            return written
    except ValueError:  # it may be whole only together with a second file
        pass
    return yaml.safe_dump(used, default_flow_style=None).encode()


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pack(files: dict[str, Path], stem: str, output: Path) -> None:
    with (
        atomic(output) as file,
        gzip.GzipFile("", "wb", 6, file, mtime=0) as zipped,
        tarfile.open(fileobj=zipped, mode="w") as archive,
    ):
        for name, path in sorted(files.items()):
            entry, stat = tarfile.TarInfo(f"{stem}/{name}"), path.stat()
            entry.size, entry.mtime, entry.mode = (
                stat.st_size,
                DATE,
                0o755 if stat.st_mode & 0o100 else 0o644,
            )
            with path.open("rb") as content:
                archive.addfile(entry, content)


if __name__ == "__main__":
    main(*sys.argv[1:])
