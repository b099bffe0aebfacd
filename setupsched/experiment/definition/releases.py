"""The digests under which the releases stored their results, so that their folders resume where they were.

released.json has the digests of each release's built-in code. These functions combine them with the user's code as that
release did. The store ties such a digest to today's code when it first meets it: see `Store.tie`.
"""

import json
from pathlib import Path
from typing import Any

from setupsched.algorithms.solve import Choice
from setupsched.experiment.changes.code import Code
from setupsched.experiment.definition.config import AlgorithmEntry
from setupsched.formats.digests import digest

_FIRST, _SECOND = json.loads(Path(__file__).with_name("released.json").read_bytes()).values()


def algorithm_digests(choice: Choice, own: Code | None, depends: Code) -> tuple[str, str]:
    """In the second release and in the first. `own` is a plug-in's code."""
    builtin = " ".join(filter(None, [None if own else choice.name, "polish" if choice.settings.polish else None]))
    second = [depends.digest, *([_SECOND["solve"], _SECOND.get(builtin)] if builtin else [])]
    first = [_FIRST.get(builtin)] if builtin else []
    switches = [choice.warm_up]
    if own is not None:
        second.append(own.digest)
        first.append(own.first_digest)
        switches.append(choice.anytime)
    if any(switches):  # The first release had neither, so it has stored nothing.
        first.append(switches)
    return digest(second, *switches), digest(first, depends.first_digest)


def search_keys(
    entry: AlgorithmEntry, params: dict[str, Any], digests: tuple[str, str], facts: dict[str, Any]
) -> list[str]:
    """The keys of a search's find, from the `algorithm_digests` of its algorithm."""
    second_code = digest([_SECOND["instances"], _SECOND["search"], digests[0]])
    variant = entry.model_dump(include={"name", "python", "command"}) | {"params": params, "code": digests[1]}
    return [digest(facts, second_code), digest(facts | {"variant": variant}, _FIRST["search"])]
