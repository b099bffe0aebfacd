"""Set systems: OR-Library's two layouts, Steiner triples, and PACE's hitting set files. Costs are ignored."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from setupsched.formats.files import decode, read_bytes
from setupsched.formats.tokens import Tokens
from setupsched.model.errors import InputError, located, show
from setupsched.model.numbers import Bools
from setupsched.runtime import limits

_HITTING_SET = re.compile(r"\s*[cp]\b", re.IGNORECASE)
"""It starts with a comment or its problem line, where the other layouts have a number."""


class _TooLargeError(InputError):
    """The size that a file states is past a limit, whatever its layout."""


def read_set_system(path: Path, layout: str | None = None) -> Bools:
    """The elements × sets table. Without `layout`, the file must fit exactly one."""
    with located(path):
        text = decode(read_bytes(path))
        is_hitting_set = layout == "pace" or (layout is None and _HITTING_SET.match(text))
        table = _hitting_set(text) if is_hitting_set else _set_cover(text, [layout] if layout else list(_LAYOUTS))
        is_covered = table.any(axis=1)
        if not is_covered.all():
            raise InputError(f"element {is_covered.argmin() + 1} is in no set.")
        return table


def _set_cover(text: str, layouts: list[str]) -> Bools:
    found = {}
    failures: dict[str, InputError] = {}
    for name in layouts:
        try:
            tokens = Tokens(text)
            table = _LAYOUTS[name](tokens)
            tokens.finish()
            found[name] = table
        except InputError as error:
            failures[name] = error
    if not found and isinstance(failures[layouts[0]], _TooLargeError):
        raise InputError(str(failures[layouts[0]]))
    if not found:
        raise InputError("is not a set cover file. " + " ".join(f"As {name}: {why}" for name, why in failures.items()))
    if len(found) > 1:
        raise InputError(f"can be read as {' and as '.join(found)}. Choose with the parameter `format`.")
    (table,) = found.values()
    return table


def _hitting_set(text: str) -> Bools:
    """`p hs VERTICES EDGES`, then a line of vertices for each edge. A vertex is the set of the edges that it hits."""
    numbered = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, words) for number, words in numbered if words and words[0][0] not in "cC"]
    first, problem = lines[0] if lines else (1, [])
    if len(problem) != 4 or [word.lower() for word in problem[:2]] != ["p", "hs"]:
        raise InputError(f"line {first}: {show(' '.join(problem))} is not `p hs VERTICES EDGES`.")
    table = _empty(Tokens(" ".join(problem), skip=2, first_line=first), "sets", "elements")
    if len(lines) - 1 != len(table):
        raise InputError(f"line {first} announces {len(table)} edges, but {len(lines) - 1} follow.")
    for row, (number, words) in zip(table, lines[1:], strict=True):
        vertices = Tokens(" ".join(words), first_line=number).take(len(words), "a vertex", 1, len(row))
        row[[vertex - 1 for vertex in vertices]] = True
    return table


def _empty(tokens: Tokens, first: str, second: str) -> Bools:
    """A table of the size that the file starts with: its elements and its sets, in the order given."""
    size = {what: tokens.one(f"the {what}", 1, limits.JOBS) for what in (first, second)}
    try:
        limits.require_at_most(size["sets"], limits.MACHINES, "sets")
        limits.require_at_most(size["elements"] * size["sets"], limits.CELLS, "pairs of an element and a set")
    except InputError as error:
        raise _TooLargeError(f"{error} No parameter makes such a system fit.") from None
    return np.zeros((size["elements"], size["sets"]), dtype=bool)


def _orlib(tokens: Tokens) -> Bools:
    """The costs, then for each element a count and that many sets."""
    table = _empty(tokens, "elements", "sets")
    sets = table.shape[1]
    tokens.take(sets, "the costs")
    for row in table:
        count = tokens.one("an element's count", high=sets)
        row[[s - 1 for s in tokens.take(count, "its sets", 1, sets)]] = True
    return table


def _rail(tokens: Tokens) -> Bools:
    """For each set its cost, a count and that many elements."""
    table = _empty(tokens, "elements", "sets")
    for column in table.T:
        tokens.one("a set's cost")
        count = tokens.one("a set's count", high=len(table))
        column[[e - 1 for e in tokens.take(count, "its elements", 1, len(table))]] = True
    return table


def _steiner(tokens: Tokens) -> Bools:
    """For each element its three sets."""
    table = _empty(tokens, "sets", "elements")
    triples = np.array(tokens.take(3 * len(table), "the triples", 1, table.shape[1])).reshape(-1, 3)
    table[np.arange(len(table))[:, None], triples - 1] = True
    return table


_LAYOUTS: dict[str, Callable[[Tokens], Bools]] = {"orlib": _orlib, "rail": _rail, "steiner": _steiner}
