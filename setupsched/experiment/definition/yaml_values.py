"""Read a config as YAML 1.2, and refuse what its writer is likely to have meant in another way."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from setupsched.formats.files import decode, read_bytes
from setupsched.model.errors import InputError, located, show
from setupsched.runtime import limits

LARGEST_CONFIG = 10**6
"""In bytes, and in values once YAML's aliases are expanded."""
_DOUBTFUL_WORDS = re.compile(r"(?i:yes|no|on|off)|None")
"""They are text in YAML 1.2, and a plug-in would take the text "no" for true."""


class _Constructor(SafeConstructor):
    """Leaves a date as the text that was typed."""


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the keys and values of a config file."""
    with located(path):
        data = read_bytes(path)
        limits.require_at_most(len(data), LARGEST_CONFIG, "bytes")
        values = parse_yaml(decode(data))
        if not isinstance(values, dict):
            raise InputError(f"a config is a mapping of keys to values, not {show(values)}.")
        return values


def parse_yaml(text: str) -> Any:
    """Return the value of one document."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    try:
        if (root := yaml.compose(text)) is None:
            return None
        _check(root)
        return yaml.constructor.construct_document(root)
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        reason = getattr(error, "problem", None) or str(error)
        line = f"line {mark.line + 1} " if (mark := getattr(error, "problem_mark", None)) else ""
        raise InputError(f"{line}is not YAML: {' '.join(reason.split())[:300]}") from None


def _check(root: Node) -> None:
    queue = [(root, False)]
    for node, is_parameter in queue:
        limits.require_at_most(len(queue), LARGEST_CONFIG, "values")
        if isinstance(node, ScalarNode):
            if is_parameter and not node.style and _DOUBTFUL_WORDS.fullmatch(node.value):
                raise _refusal(
                    node, f'{node.value} is ambiguous. Write true, false or null, or "{node.value}" for text.'
                )
        elif isinstance(node, MappingNode):
            if odd := next((key for key, _ in node.value if not isinstance(key, ScalarNode)), None):
                raise _refusal(odd, "a key must be a word. Put quotes around a value that starts with a brace.")
            _refuse_commas_in_numbers([part for pair in node.value for part in pair])
            queue += [(value, is_parameter or key.value in ("params", "grid")) for key, value in node.value]
        else:
            _refuse_commas_in_numbers(node.value)
            queue += [(item, is_parameter) for item in node.value]


def _refuse_commas_in_numbers(items: list[Node]) -> None:
    """`[10,20,300]` is three numbers. `[1,000]`, `{jobs: 1,500}` and `[500, 1,500]` are not what YAML makes of them."""
    pairs = [pair for pair in pairwise(items) if all(isinstance(item, ScalarNode) for item in pair)]
    joined = [(left, right) for left, right in pairs if right.start_mark.index == left.end_mark.index + 1]
    for left, right in joined:
        typed = f"{left.value},{right.value}"
        has_spaces_elsewhere = len(joined) < len(pairs)
        if re.fullmatch(r"[+-]?\d+,0\d[\d.]*", typed) or (
            has_spaces_elsewhere and re.fullmatch(r"[+-]?(\d+,\d{3}(\.\d*)?|0,\d+)", typed)
        ):
            way_out = "Write one number without a comma, as in 1000 or 0.5, or put a space after the comma between two."
            raise _refusal(left, f"{typed} would be read as two numbers. {way_out}")


def _refusal(node: Node, reason: str) -> InputError:
    return InputError(f"line {node.start_mark.line + 1}: {reason}")
