"""Times as people write them. What could be read in two ways is refused."""

import datetime
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from setupsched.formats.tables.headers import SECONDS_IN, unit_of
from setupsched.formats.tables.table import Table
from setupsched.model.errors import InputError, show
from setupsched.model.numbers import as_ratio

Number = int | float | Decimal | Fraction
Column = tuple[Table, int]

WEEK_SECONDS = 7 * 24 * 3600

_PLAIN = re.compile(r"\+?(?:[0-9]+([.,]?)[0-9]*|([.,])[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DOUBTFUL = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"\+?[1-9][0-9]{0,2}([., '’\u00a0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_DURATION = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,6})?))?")


@dataclass
class _Group:
    """The distinct cells of one table's columns with one unit, and what each is worth. Most cells repeat."""

    table: Table
    unit: str | None
    columns: list[int] = field(default_factory=list)
    values: dict[Any, Any] = field(default_factory=dict)

    def error(self, cell: Any, problem: str) -> InputError:
        row, c = min((self.table.columns[c].index(cell), c) for c in self.columns if cell in self.table.columns[c])
        return self.table.error(row, f"{show(cell)} {problem}.", c)


def read_times(columns: list[Column], decimal: str | None) -> tuple[list[list[Number | None]], str | None]:
    """The columns' numbers, with None for an empty cell, and the unit if there were durations.

    All columns are read together, because one cell's `2,5` settles another's `1,234`.
    """
    found: dict[tuple[int, str | None], _Group] = {}
    owners = []
    for table, c in columns:
        column, unit = table.columns[c], unit_of(table.names[c])
        if not set(map(type, column)) <= {str, float, int}:  # As keys, True and 1 are the same.
            for row, cell in enumerate(column):
                if cell.__hash__ is None or type(cell).__name__ == "bool":
                    raise table.error(row, f"{show(cell)} is not a time.", c)
        owners.append(group := found.setdefault((id(table), unit), _Group(table, unit)))
        group.columns.append(c)
        group.values.update(dict.fromkeys(column))
    groups = list(found.values())
    marks = {group_mark for group in groups for group_mark in _decimal_marks(group)}
    for group in groups:
        mark = decimal or _settle_mark(group, marks)
        for cell in group.values:
            try:
                group.values[cell] = _parse(cell, mark, is_declared=decimal is not None)
            except ValueError as error:
                raise group.error(cell, str(error)) from None
    unit = _unify_units(groups)
    return [
        [*map(group.values.__getitem__, group.table.columns[c])] for group, (_, c) in zip(owners, columns, strict=True)
    ], unit


def _texts(group: _Group, mark: str) -> Iterator[str]:
    return (cell.strip() for cell in group.values if isinstance(cell, str) and mark in cell)


def _decimal_marks(group: _Group) -> Iterator[str]:
    """The marks that numbers with only one reading use."""
    for mark, other in (".,", ",."):
        clear = (text for text in _texts(group, mark) if not _DOUBTFUL.fullmatch(text))
        for text in clear:
            if _PLAIN.fullmatch(text) or (grouped := _GROUPED.fullmatch(text)):
                yield mark if _PLAIN.fullmatch(text) or (grouped and grouped[1] != mark) else other
                break


def _settle_mark(group: _Group, marks: set[str]) -> str | None:
    """Without evidence the mark is a point. With semicolons that is too doubtful, and with tabs it is said aloud."""
    if marks or group.table.sheet.delimiter == ";":
        return min(marks) if len(marks) == 1 else None
    if group.table.sheet.delimiter != "," and (text := next(filter(_DOUBTFUL.fullmatch, _texts(group, ".")), None)):
        note = "was read with a decimal point. If that point separates thousands, pass --decimal ,"
        warnings.warn(f"{group.table.sheet.name}: {text!r} {note}", stacklevel=2)
    return "."


def _unify_units(groups: list[_Group]) -> str | None:
    """With durations, everything becomes minutes, or seconds where minutes would not be whole."""
    if not any(datetime.timedelta in map(type, group.values.values()) for group in groups):
        named = [group for group in groups if group.unit]
        for group in (group for group in named if group.unit != named[0].unit):
            first = show(named[0].table.names[named[0].columns[0]])
            raise group.table.error(None, f"the unit differs from that of {first}. Use one unit.", group.columns[0])
        return None
    for group in groups:
        for cell, value in group.values.items():
            if isinstance(value, datetime.timedelta):
                if group.unit in ("min", "s") and str(cell).count(":") == 1:
                    raise group.error(cell, "could be hours and minutes, or minutes and seconds. Write it as h:mm:ss")
                whole = value.days * 86_400 + value.seconds
                group.values[cell] = whole + Fraction(value.microseconds, 10**6) if value.microseconds else whole
            elif value and not group.unit:
                raise group.error(cell, "has no unit, while other times are durations. Name one, as in `setup (min)`")
            elif value and group.unit:
                group.values[cell] = Fraction(*as_ratio(value)) * Fraction(str(SECONDS_IN[group.unit]))
    if any(value and value % 60 for group in groups for value in group.values.values()):
        return "seconds"
    for group in groups:
        group.values = {cell: value and int(value // 60) for cell, value in group.values.items()}
    return "minutes"


def _parse(cell: Any, mark: str | None, *, is_declared: bool) -> Number | datetime.timedelta | None:
    value: Number | datetime.timedelta | None
    if isinstance(cell, str):
        text = cell.strip()
        if text.isdigit() and text.isascii() and len(text) < 19:
            return int(text)
        if mark and len(text) < 14 and text.isascii() and text.replace(mark, "", 1).isdigit():
            return float(text.replace(",", "."))
        value = _parse_text(text, mark, is_declared) if text else None
    elif isinstance(cell, float):
        # A spreadsheet shows 15 digits. What lies beyond them is rounding noise from its formulas.
        value = int(cell) if cell.is_integer() else float(f"{cell:.15g}")
        if 1e-9 < cell < 1e17 and round(cell, 9) == value:
            return value
    elif isinstance(cell, datetime.time):
        value = datetime.timedelta(
            hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond
        )
    else:
        value = cell
    if isinstance(value, datetime.timedelta):
        if value < datetime.timedelta(0):
            raise ValueError("is negative")
        return datetime.timedelta(milliseconds=round(value.total_seconds() * 1000))
    return None if value is None else _without_noise(value)


def _without_noise(value: Number) -> Number:
    """5 minutes / 60 arrives as 0.0833333333333333. It means 1/12, and its digits would overflow the exact sums."""
    top, bottom = as_ratio(value)
    if bottom < 10**9 or isinstance(value, Fraction):
        return value
    parts = round(top * WEEK_SECONDS / bottom)
    return (
        Fraction(parts, WEEK_SECONDS)
        if abs(parts * bottom - top * WEEK_SECONDS) * 10**14 <= top * WEEK_SECONDS
        else value
    )


def _parse_text(text: str, mark: str | None, is_declared: bool) -> Decimal | datetime.timedelta:
    if len(text) > 100:
        raise ValueError("is not a time")
    doubtful = _DOUBTFUL.fullmatch(text)
    if doubtful and doubtful[1] != mark and not is_declared:
        whole, exact = text.replace(doubtful[1], ""), text.replace(",", ".")
        raise ValueError(
            f"could be {whole} or {exact}. Remove the thousands separator, or name the mark with --decimal"
        )
    if not (doubtful and doubtful[1] != mark) and _PLAIN.fullmatch(text):
        return Decimal(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return Decimal(text.replace(grouped[1], "").replace(",", "."))
    if duration := _DURATION.fullmatch(text):
        seconds = float((duration[3] or "0").replace(",", "."))
        return datetime.timedelta(hours=int(duration[1]), minutes=int(duration[2]), seconds=seconds)
    if text[0] in "-−" and text[1:2].isdigit():
        raise ValueError("is negative")
    raise ValueError("is not a time. Write a number or h:mm, or leave the cell empty where a machine is not eligible")
