"""What the user has said about the tables, and how an option is written so that it can be pasted."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, get_args

from setupsched.formats.tables.headers import CLOCKS, UNITS, Role, Unit
from setupsched.formats.tables.names import text_of
from setupsched.model.errors import InputError, show, suggest

_ROLES: dict[str, Role] = {role: role for role in get_args(Role)} | {"size": "time"}
_MULTIPLE = re.compile(r"\s*([0-9]{1,9}(?:\.[0-9]{1,9}|/[1-9][0-9]{0,8})?)?\s*(.*?)\.?\s*", re.DOTALL)


class Measure(NamedTuple):
    """What a 1 in a column is worth. A shift is 8 times an hour."""

    unit: Unit
    factor: Fraction = Fraction(1)


@dataclass(frozen=True)
class Options:
    """The arguments of `read` that concern tables. They hold for the jobs and the setups alike."""

    columns: dict[Role, list[str]] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    units: dict[str, Measure] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)
    speeds: list[Any] | None = None
    """One for each machine. --machines makes them all 1."""
    decimal: str | None = None
    encoding: str | None = None

    @property
    def machines(self) -> int | None:
        """How many machines there are said to be."""
        return None if self.speeds is None else len(self.speeds)


def checked_options(columns: object, ignore: object, units: object, answers: object, **others: Any) -> Options:
    """Check the arguments of `read`. A role has one header, or a list of them."""
    headers_of: dict[Role, list[str]] = {}
    for key, headers in _items(columns, "columns", '{"class": "Product"}'):
        if key.casefold() not in _ROLES:
            raise InputError(f"columns: {show(key)} is not a role. {suggest(key, _ROLES)}")
        headers_of.setdefault(_ROLES[key.casefold()], []).extend(_names(headers, f"columns[{key!r}]"))
    ignored = [] if ignore is None else _names(ignore, "ignore")
    for role, headers in headers_of.items():
        if both := set(headers) & set(ignored):
            raise InputError(f"the column {show(both.pop())} is both the {role} and ignored.")
    measures = {header: _measure(text, header) for header, text in _items(units, "units", '{"Duration": "h"}')}
    choices = {topic: text_of(choice) for topic, choice in _items(answers, "answers", '{"zero": "barred"}')}
    return Options(headers_of, ignored, measures, choices, **others)


def option(name: str, *values: str) -> str:
    """Write an option once for each value, as a shell needs it."""
    return " ".join(f"--{name}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}" for value in values)


def column_option(role: str, *headers: str) -> str:
    """Write the options that give these columns a role."""
    return " ".join(f"--column {role}={shlex.quote(header)}" for header in headers)


def _items(given: object, argument: str, example: str) -> list[tuple[str, object]]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{argument}: {show(given)} is not a mapping such as {example}.")
    return [(name, value) for key, value in (given or {}).items() for name in _names(key, argument)]


def _names(given: object, argument: str) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping) else [given]
    for name in names:
        if not isinstance(name, str | int) or isinstance(name, bool) or not text_of(name):
            raise InputError(f"{argument}: {show(name)} is not a name.")
    return list(map(text_of, names))


def _measure(text: object, header: str) -> Measure:
    parts = _MULTIPLE.fullmatch(text.casefold()) if isinstance(text, str) else None
    unit = UNITS.get(parts[2]) if parts else None
    factor = Fraction(parts[1] or 1) if parts else Fraction(0)
    if unit is None or not factor or (factor != 1 and unit in CLOCKS):
        raise InputError(f"units[{show(header)}]: {show(text)} is not a unit of time, such as h, min or s.")
    return Measure(unit, factor)
