"""Times as people write them. What could be read in two ways is refused."""

import datetime
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from setupsched.formats.tables.headers import unit_of
from setupsched.formats.tables.table import Table
from setupsched.model.errors import show
from setupsched.model.numbers import as_ratio

Number = int | float | Decimal | Fraction
Column = tuple[Table, int]

_PLAIN = re.compile(r"\+?(?:[0-9]+([.,]?)[0-9]*|([.,])[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DOUBTFUL = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"\+?[1-9][0-9]{0,2}([., '’\u00a0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_DURATION = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,6})?))?")


def read_times(columns: list[Column], decimal: str | None) -> tuple[list[list[Number | None]], str | None]:
    """The columns' numbers, with None for an empty cell, and the unit if they were durations.

    All columns are read together, because one cell's `2,5` settles another's `1,234`.
    """
    units = {unit_of(table.names[c]): (table, c) for table, c in columns if unit_of(table.names[c])}
    if len(units) > 1:
        (table, c), (other, d) = list(units.values())[:2]
        raise other.error(None, f"the unit differs from that of {show(table.names[c])}. Use one unit.", d)
    cells: dict[int, dict[Any, Any]] = {}
    for table, c in columns:
        column = table.columns[c]
        if not set(map(type, column)) <= {str, float, int}:  # As keys, True and 1 are the same.
            for row in (r for r, cell in enumerate(column) if not _is_readable(cell)):
                raise table.error(row, f"{show(column[row])} is not a time.", c)
        cells.setdefault(id(table), {}).update(dict.fromkeys(column))

    def refuse(table: Table, cell: Any, problem: str) -> Exception:
        row, c = min(
            (table.columns[c].index(cell), c) for owner, c in columns if owner is table and cell in table.columns[c]
        )
        return table.error(row, f"{show(cell)} {problem}.", c)

    tables = {id(table): table for table, _ in columns}
    for key, values in cells.items():
        mark = decimal or _decimal_mark(values, tables[key].sheet.delimiter)
        for cell in values:
            try:
                values[cell] = _parse(cell, mark, is_declared=decimal is not None)
            except ValueError as error:
                raise refuse(tables[key], cell, str(error)) from None

    durations = [value for values in cells.values() for value in values.values() if type(value) is datetime.timedelta]
    unit = None
    if durations:
        unit = "seconds" if any(value % datetime.timedelta(minutes=1) for value in durations) else "minutes"
        for key, values in cells.items():
            for cell, value in values.items():
                if isinstance(value, datetime.timedelta):
                    micros = value // datetime.timedelta(microseconds=1)
                    values[cell] = Fraction(micros, 10**6) if unit == "seconds" else micros // (60 * 10**6)
                elif value:
                    raise refuse(
                        tables[key],
                        cell,
                        "has no unit, while other times are durations such as 1:30. Write all of them in one way",
                    )
    return [list(map(cells[id(table)].__getitem__, table.columns[c])) for table, c in columns], unit


def _is_readable(cell: Any) -> bool:
    return cell.__hash__ is not None and type(cell).__name__ != "bool"


def _decimal_mark(cells: dict[Any, Any], delimiter: str | None) -> str | None:
    """The mark that the table's clear numbers use. Failing those, a point, except in a file with semicolons."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)]
    marks = {
        mark
        for mark in ".,"
        if any(mark in text and _PLAIN.fullmatch(text) and not _DOUBTFUL.fullmatch(text) for text in texts)
    }
    return marks.pop() if len(marks) == 1 else None if marks or delimiter == ";" else "."


def _parse(cell: Any, mark: str | None, *, is_declared: bool) -> Number | datetime.timedelta | None:
    value: Number | datetime.timedelta | None
    if isinstance(cell, str):
        text = cell.strip()
        if text.isdigit() and text.isascii() and len(text) < 19:
            return int(text)
        if mark and len(text) < 16 and text.isascii() and text.replace(mark, "", 1).isdigit():
            return float(text.replace(",", "."))
        value = _parse_text(text, mark, is_declared) if text else None
    elif isinstance(cell, float):
        # A spreadsheet shows 15 digits. What lies beyond them is rounding noise from its formulas.
        value = int(cell) if cell.is_integer() else float(f"{cell:.15g}")
        if 1e-9 < cell < 1e17:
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
    if value is not None:
        as_ratio(value)
    return value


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
