"""Read a config's YAML so that each value arrives as its writer meant it, or is refused.

ruamel.yaml reads YAML 1.2, in which `010` is ten, `1e3` is a number and `1:30` is text. What no YAML library can know
is settled here, on the parsed nodes: which keys hold text, and which commas were meant as part of a number.
"""

import copy
import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from setupsched.formats.files import decode, read_bytes
from setupsched.model.errors import InputError, located, show
from setupsched.runtime import limits

LARGEST_CONFIG = 10**6
"""In bytes, and in values once YAML's aliases are expanded."""

_TEXT_KEYS = frozenset(
    {"name", "label", "algorithm", "algorithms", "suites", "generator", "python", "command", "depends"}
    | {"library", "files", "format", "setups", "encoding", "ignore", "columns", "units"}
)
"""A single value under one of these is text, so that `name: 2026` and `label: 1.10` stay as they were typed."""
_PARAMETER_KEYS = frozenset({"params", "grid"})
"""Below these the keys are an algorithm's or a generator's own, and say nothing about their values."""
_SWITCH_WORDS = {"yes": True, "on": True, "no": False, "off": False}
"""Text in YAML 1.2. But a plug-in that is sent the text "no" would take it for true."""

_TAG = "tag:yaml.org,2002:"
_NUMBER_TAGS = (_TAG + "int", _TAG + "float")


def read_yaml(path: Path) -> dict[str, Any]:
    """The keys and values of a config file."""
    with located(path):
        data = read_bytes(path)
        limits.require_at_most(len(data), LARGEST_CONFIG, "bytes")
        values = _YamlReader().load(decode(data))
        if not isinstance(values, dict):
            raise InputError(f"a config is a mapping of keys to values, not {show(values)}.")
        return values


def read_overrides(texts: Mapping[str, str]) -> dict[str, Any]:
    """The values of `--config KEY=VALUE ...`, each read as if it stood in the file."""
    overrides = {}
    for key, text in texts.items():
        with located(f"--config {key}"):
            # Snakemake's manual has users write nested values as Python does.
            overrides[key] = _YamlReader(null_word="None").load(text, key)
    return overrides


class _YamlReader:
    """Reads one document."""

    def __init__(self, null_word: str = "null") -> None:
        self._null_word = null_word
        self._values_seen = 0

    def load(self, text: str, key: str = "") -> Any:
        """The value of `text`, as if it stood under `key`."""
        if re.search(r"(?m)^%YAML +1\.1", text):
            raise InputError("YAML 1.1 reads 010 as 8 and 1:30 as 90. Remove the line `%YAML 1.1`.")
        yaml = YAML(typ="safe", pure=True)
        try:
            root = yaml.compose(text)
            if root is None:
                return None
            return yaml.constructor.construct_document(self._as_meant(root, key, depth=0))
        except InputError:
            raise
        except (YAMLError, ValueError, TypeError, RecursionError) as error:
            reason = " ".join(str(error).replace('"<unicode string>", ', "").split())
            raise InputError(f"is not YAML: {reason[:300]}") from None

    def _as_meant(self, node: Node, key: str, depth: int) -> Node:
        """A copy with the right types. An alias shares its node with other places, which may need other types."""
        self._values_seen += 1
        limits.require_at_most(self._values_seen, LARGEST_CONFIG, "values")
        limits.require_at_most(depth, limits.NESTING, "levels of nesting")
        meant = copy.copy(node)
        if isinstance(node, SequenceNode):
            _refuse_commas_in_numbers(node.value)
            if key in _PARAMETER_KEYS:
                _refuse_switches_among_words(node.value)
            meant.value = [self._as_meant(item, key, depth + 1) for item in node.value]
        elif isinstance(node, MappingNode):
            _check_keys(node)
            meant.value = [(name, self._as_meant(item, _key_below(key, name), depth + 1)) for name, item in node.value]
        elif _is_unquoted(node):
            self._settle_type(meant, key)
        return meant

    def _settle_type(self, node: Node, key: str) -> None:
        if node.tag == _TAG + "null":
            return
        if node.value == self._null_word:
            node.tag = _TAG + "null"
        elif key in _TEXT_KEYS or node.tag == _TAG + "timestamp":
            node.tag = _TAG + "str"
        elif _is_switch(node):
            node.tag = _TAG + "bool"
            node.value = str(_SWITCH_WORDS[node.value.lower()])


def _key_below(key: str, name: Node) -> str:
    """The key that decides the type of what stands under `name`, in a mapping that stands under `key`."""
    if key in _PARAMETER_KEYS or key in ("columns", "units") or name.value == "<<":
        return key
    return str(name.value)


def _is_unquoted(node: Node) -> bool:
    """Whether the type is left to the reader: the value has neither quotes nor a tag such as `!!str`."""
    if not isinstance(node, ScalarNode) or node.style:
        return False
    written = node.start_mark.buffer[node.start_mark.pointer : node.end_mark.pointer]
    return "!!" not in written


def _is_switch(node: Node) -> bool:
    return _is_unquoted(node) and node.value.lower() in _SWITCH_WORDS


def _refusal(node: Node, reason: str) -> InputError:
    return InputError(f"line {node.start_mark.line + 1}: {reason}")


def _check_keys(mapping: MappingNode) -> None:
    seen = set()
    for name, _ in mapping.value:
        if not isinstance(name, ScalarNode):
            raise _refusal(name, "a key must be a word. Put quotes around a value that starts with a brace.")
        if name.value in seen:
            raise _refusal(name, f"the key {show(name.value)} appears twice.")
        seen.add(name.value)
    # `{jobs: 1,000}` has the value 1, and then the key 000.
    for (_, value), (name, _) in pairwise(mapping.value):
        if _are_joined_numbers(value, name):
            raise _comma_refusal(value, name)


def _refuse_commas_in_numbers(items: list[Node]) -> None:
    """`[10,20,30]` is three numbers. `[1,000]` and `[500, 1,500]` are not what YAML makes of them."""
    pairs = list(pairwise(items))
    joined = [(left, right) for left, right in pairs if _are_joined_numbers(left, right)]
    has_spaces_elsewhere = len(joined) < len(pairs)
    for left, right in joined:
        if not (left.value.lstrip("+-").isdigit() and right.value.partition(".")[0].isdigit()):
            continue
        has_leading_zero = re.match(r"0\d", right.value)
        looks_like_one_number = re.fullmatch(r"\d{3}(\.\d*)?", right.value) or left.value == "0"
        if has_leading_zero or (has_spaces_elsewhere and looks_like_one_number):
            raise _comma_refusal(left, right)


def _are_joined_numbers(left: Node, right: Node) -> bool:
    """Whether a comma alone stands between two numbers."""
    are_numbers = left.tag in _NUMBER_TAGS and right.tag in _NUMBER_TAGS
    return are_numbers and right.start_mark.index == left.end_mark.index + 1


def _comma_refusal(left: Node, right: Node) -> InputError:
    return _refusal(
        left,
        f"{left.value},{right.value} would be read as two numbers. Write one number without a comma, as in 1000 or "
        "0.5, or put a space after the comma between two.",
    )


def _refuse_switches_among_words(items: list[Node]) -> None:
    """In `[off, light, full]`, `off` is hardly meant as false."""
    switches = [item for item in items if _is_switch(item)]
    has_words = any(item.tag == _TAG + "str" and not _is_switch(item) for item in items)
    if switches and has_words:
        word = switches[0].value
        meaning = str(_SWITCH_WORDS[word.lower()]).lower()
        raise _refusal(switches[0], f'{word} among other words may be text or {meaning}. Write "{word}" or {meaning}.')
