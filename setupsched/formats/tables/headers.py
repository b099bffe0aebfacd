"""What a column's name says about its content."""

import re

TITLE_ROWS = 50
"""How many rows with content may come before the header."""

_NAMES = {
    "job": "job|jobs|job id|job name|job no|job number|order|order id|order no|order number|work order|task|id|name",
    "class": "class|classes|class name|class id|job class|setup class|family|job family|product family|setup family"
    "|group|product group|setup group|category|type",
    "machine": "machine|machines|machine id|machine name|resource|line|work center|work centre|workstation",
    "time": "size|job size|time|duration|processing|processing time|process time|run time|work|hours|minutes|seconds",
    "setup": "setup|setups|setup time|setup size|setup duration|changeover|changeovers|changeover time"
    "|changeover duration",
    "note": "note|notes|comment|comments|description|remark|remarks",
    "unsupported": "no|nr|number|row|start|end|finish|level 0|",
}
_ROLES = {name.replace(" ", ""): role for role, names in _NAMES.items() for name in names.split("|")}
_NO_MACHINE = re.compile(
    "quantity|qty|amount|count|due|date|deadline|release|priority|prio|weight|size|cost|price|total|sum|average|mean"
    "|index|unnamed"
)
_UNITS = {
    "d": "day|days",
    "h": "h|hr|hrs|hour|hours|std",
    "min": "m|min|mins|minute|minutes|mm:ss|m:ss",
    "s": "s|sec|secs|second|seconds",
    "ms": "ms",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split("|")}
SECONDS_IN = {"d": 86_400, "h": 3600, "min": 60, "s": 1, "ms": 0.001}
_SUFFIX = re.compile(r"(?:[(\[](?:in )?([^()\[\]]*)[)\]]|[ _/](?:in )?([a-z]+))$")


def role_of(name: str) -> str | None:
    """None for the name of a machine. Case, spaces, punctuation, a unit and a remark in brackets do not count."""
    words = words_of(re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]$", "", _split(name)[0]))
    return _ROLES.get("".join(words)) or ("unsupported" if any(map(_NO_MACHINE.fullmatch, words)) else None)


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name[:200].casefold())


def unit_of(name: str) -> str | None:
    """The unit in "time (min)", "setup_h" or "hours"."""
    return _split(name)[1]


def machine_key(name: str) -> str:
    """Equal for two spellings of one machine."""
    return "".join(_split(name)[0].split())


def _split(name: str) -> tuple[str, str | None]:
    text = name.strip().casefold()
    suffix = _SUFFIX.search(text, max(1, len(text) - 30))
    word, rest = (suffix[1] or suffix[2], text[: suffix.start()].strip()) if suffix else (text, text)
    # A lone letter is a unit only after the name of a time. "Oven (S)" and "Line H" are machines.
    is_time = _ROLES.get("".join(words_of(rest))) in ("time", "setup")
    if word in _UNIT_OF and (is_time or (suffix and (len(word) > 2 or suffix[1] == "h"))):
        return rest, _UNIT_OF[word]
    return text, None
