"""What a column's name says about its content."""

import re

TITLE_ROWS = 50
"""How many rows with content may come before the header."""

_NAMES = {
    "job": "job|jobs|job id|job name|job no|job number|order|order id|order no|order number|work order|task|id|name",
    "class": "class|classes|class name|class id|job class|setup class|family|job family|product family|setup family"
    "|group|product group|setup group|category|type",
    "machine": "machine|machines|machine id|machine name|resource|line|work center|work centre|workstation",
    "time": "size|job size|time|duration|processing|processing time|process time|run time|work|hours|minutes",
    "setup": "setup|setups|setup time|setup size|setup duration|changeover|changeovers|changeover time",
    "start": "start",
    "end": "end|finish",
    "note": "note|notes|comment|comments|description|remark|remarks",
    "unsupported": "quantity|qty|count|due|due date|deadline|release|release date|priority|weight|total|sum|unnamed0",
}
_ROLES = {name.replace(" ", ""): role for role, names in _NAMES.items() for name in names.split("|")}
_UNITS = {"h": "h|hr|hrs|hour|hours", "min": "m|min|mins|minute|minutes", "s": "s|sec|secs|second|seconds"}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split("|")}


def role_of(name: str) -> str | None:
    """None for the name of a machine. Case, spaces, punctuation and a unit do not count."""
    return _ROLES.get("".join(_split(name)[0]))


def unit_of(name: str) -> str | None:
    """The unit in "time (min)", "setup_h" or "hours"."""
    return _split(name)[1]


def machine_key(name: str) -> str:
    return " ".join(name.casefold().split())


def _split(name: str) -> tuple[list[str], str | None]:
    words = re.findall(r"[^\W_]+", name[:200].casefold())
    unit = _UNIT_OF.get(words[-1]) if words else None
    has_brackets = name.rstrip().endswith((")", "]"))
    if unit and len(words) > 1 and (has_brackets or _ROLES.get("".join(words[:-1])) in ("time", "setup")):
        return words[:-1], unit
    return words, unit if "".join(words) in _ROLES else None
