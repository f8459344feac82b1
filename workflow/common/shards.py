"""Where the store keeps a cell's trials, and which of them are still to be solved.

A file's name holds a digest of its settings and its code, and its span of trials. So it is right
whenever it exists, and experiments share it.
"""

import json
import re
from pathlib import Path
from typing import NamedTuple

STORE = "results/_store"
DATASET = STORE + "/datasets/{draws}_{start}to{stop}.npz"
SHARD = STORE + "/trials/{draws}/{solver}_{start}to{stop}.npz"


class Shard(NamedTuple):
    """One solver's answers to the trials from `start` to `stop` − 1."""

    draws: str
    solver: str
    start: int
    stop: int

    @property
    def path(self) -> str:
        return SHARD.format(**self._asdict())

    @property
    def dataset(self) -> str:
        return DATASET.format(**self._asdict())


def cover(draws: str, solver: str, trials: int, size: int) -> list[Shard]:
    """Return shards for the first so many trials: stored ones, and new ones of up to `size`.

    Stored shards may overlap, and the last may go on past the trials that are wanted.
    """
    names = (path.name for path in Path(STORE, "trials", draws).glob(f"{solver}_*.npz"))
    spans = (re.fullmatch(r".*_(\d+)to(\d+)\.npz", name) for name in names)
    waiting = sorted(((int(span[1]), int(span[2])) for span in spans if span), reverse=True)
    shards, done = [], 0
    while done < trials:
        begun = []
        while waiting and waiting[-1][0] <= done:
            begun.append(waiting.pop())
        if useful := [(start, stop) for start, stop in begun if stop > done]:
            span = max(useful, key=lambda span: (min(span[1], trials), span[0] - span[1]))
        else:
            span = done, min((done // size + 1) * size, trials, *(s[0] for s in waiting[-1:]))
        shards.append(Shard(draws, solver, *span))
        done = span[1]
    return shards


def parts(shards: list[Shard], trials: int) -> list[tuple[Shard, slice]]:
    """Pair each shard of a cover with those of its rows that count."""
    edges = [0, *(min(shard.stop, trials) for shard in shards)]
    spans = zip(shards, edges, edges[1:], strict=False)
    return [(shard, slice(first - shard.start, last - shard.start)) for shard, first, last in spans]


def read_covers(path: Path | str) -> dict[str, list[Shard]]:
    """Return the shards that the plan chose for each row of an experiment."""
    covers = json.loads(Path(path).read_bytes())
    return {row: [Shard(*shard) for shard in shards] for row, shards in covers.items()}
