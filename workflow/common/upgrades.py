"""Notice stored trials that were solved with other versions of the installed packages."""

import shlex
from pathlib import Path

from .plan import Plan
from .shards import record_of
from .tracking import packages, records
from .tracking.facts import Package


def notice_of_upgrades(plan: Plan) -> str | None:
    outdated = {name: _outdated(plan, name) for name in plan.config.experiments}
    affected = [name for name in outdated if outdated[name]]
    if not affected:
        return None
    used = sorted(set().union(*outdated.values()), key=repr)
    versions = [f"{old.name} {old.version} (now {packages.version(old.name)})" for old in used]
    targets = ["all" if name == "paper" else f"figures/studies/{name}.png" for name in affected]
    command = shlex.join(["blindpoly", "reproduce", str(Path.cwd()), *targets, "--forceall"])
    return (
        f"Stored trials of {', '.join(affected)} were solved with {', '.join(versions)}. "
        f"To solve them again, run\n    {command}"
    )


def _outdated(plan: Plan, name: str) -> set[Package]:
    """Return the packages whose version has changed. One that was uninstalled does not count."""
    stored = (shard.path for shard in plan.shards(name) if Path(shard.path).exists())
    facts = set().union(*{records.facts_in(record_of(path)) for path in stored})
    used = (fact for fact in facts if isinstance(fact, Package))
    return {old for old in used if packages.version(old.name) not in (old.version, None)}
