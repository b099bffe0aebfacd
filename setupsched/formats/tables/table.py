"""A sheet with its header found: named columns, and rows that remember their number."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from setupsched.formats.tables.headers import TITLE_ROWS, machine_key, role_of, words_of
from setupsched.formats.tables.sheets import UNCOMPUTED, Sheet
from setupsched.model.errors import InputError, show

_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_FAULTS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", UNCOMPUTED}


def text_of(cell: Any) -> str:
    """A name as typed. A spreadsheet holds the job 7 as 7.0."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip().strip(_INVISIBLE).strip())
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header_row: int
    names: list[str]
    columns: list[Sequence[Any]]
    row_numbers: list[int]
    roles: dict[str, int]
    """The column of each role that is present."""
    machine_columns: list[int]

    def error(self, row: int | None, problem: str, column: int | None = None) -> InputError:
        """Row None is the header."""
        place = f"{self.sheet.name}, row {self.header_row if row is None else self.row_numbers[row]}"
        return InputError(f"{place}{'' if column is None else f', column {show(self.names[column])}'}: {problem}")

    def labels(self, role: str) -> list[str]:
        """A column of names, none of them empty."""
        labels = [text_of(cell) for cell in self.columns[self.roles[role]]]
        if "" in labels:
            row = labels.index("")
            raise self.error(row, f"the {role} is empty in {show([column[row] for column in self.columns])}.")
        for fault in sorted(_FAULTS.intersection(labels)):
            raise self.error(labels.index(fault), f"{show(fault)} is a spreadsheet's error, not a {role}.")
        return labels

    def require_distinct(self, keys: Sequence[Any], what: str) -> None:
        seen: dict[Any, int] = {}
        for row, key in enumerate(keys):
            if seen.setdefault(key, row) != row:
                raise self.error(row, f"{what} {show(key)} is already in row {self.row_numbers[seen[key]]}.")


def find_header(sheet: Sheet, *wanted: str) -> int | None:
    """The first row that names these roles and has a second entry, which a title has not."""
    patience = TITLE_ROWS
    for at, row in enumerate(sheet.rows):
        names = {text_of(cell) for cell in row} - {""}
        if len(names) > 1 and set(wanted) <= set(map(role_of, names)):
            return at
        patience -= bool(names)
        if not patience:
            break
    return None


def table_at(sheet: Sheet, at: int) -> Table:
    names, header_row = [text_of(cell) for cell in sheet.rows[at]], at + sheet.first_row
    used = max(c for c, name in enumerate(names) if name) + 1
    rows, numbers = [], []
    for number, row in enumerate(sheet.rows[at + 1 :], header_row + 1):
        if not any(map(text_of, row)) or row == sheet.rows[at]:  # A header may be merged over two rows.
            continue
        if len(row) < used or any(map(text_of, row[used:])):
            raise InputError(
                f"{sheet.name}, row {number}: {show(row)} has {len(row)} cells, but the header has {used}. "
                "Give every column a cell, and quote a cell that holds the separator."
            )
        rows.append(row)
        numbers.append(number)
    columns: list[Sequence[Any]] = [*islice(zip(*rows, strict=False), used)] if rows else [()] * used
    table = Table(sheet, header_row, names[:used], columns, numbers, {}, [])
    seen: dict[str, int] = {}
    for c, name in enumerate(table.names):
        role = role_of(name)
        if not name:
            for row_index in (r for r, cell in enumerate(columns[c]) if text_of(cell)):
                raise table.error(row_index, f"{show(columns[c][row_index])} is in column {c + 1}, which has no name.")
        elif role != "note":
            if (first := seen.setdefault(role or "=" + machine_key(name), c)) != c and role != "unsupported":
                raise table.error(None, f"the columns {show(names[first])} and {show(name)} mean the same. Keep one.")
            if role:
                table.roles[role] = c
            else:
                table.machine_columns.append(c)
    # A lone "cycle time" or "cleaning time" is no machine.
    lone = words_of(table.names[table.machine_columns[0]]) if len(table.machine_columns) == 1 else []
    if {"time", "duration"} & set(lone) and "time" not in table.roles and not {"setup", "changeover"} & set(lone):
        table.roles["time"] = table.machine_columns.pop()
    return table
