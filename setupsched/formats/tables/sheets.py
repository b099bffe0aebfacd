"""The cells of a text file or a DataFrame, before any of them is known to be a header."""

import csv
import io
import numbers
import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from itertools import filterfalse, islice
from typing import Any

from setupsched.formats.tables.cells import Cell, rough_value
from setupsched.formats.tables.headers import read_header
from setupsched.formats.tables.names import BLANKS, spelling, text_of
from setupsched.formats.tables.options import Options
from setupsched.model.errors import InputError, located
from setupsched.runtime import limits

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
EARLY_ROWS = 50
"""The header is among this many rows that are not empty."""

_DECLARATION = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)
"""Excel's way to name the separator in the first line."""
_SAMPLE_LETTERS = 100_000
_SAMPLE_COLUMNS = 200


@dataclass(frozen=True)
class Sheet:
    """Rows of text and numbers. An empty cell is ""."""

    name: str
    """As messages call it."""
    rows: dict[int, list[Cell]]
    """The rows that are not empty, by their numbers."""
    delimiter: str | None = None
    title: str = ""
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    """Indices from 0."""


def is_empty(row: list[Any]) -> bool:
    """Whether a row has nothing but spaces and dashes."""
    return all(isinstance(cell, str) and not cell.strip().strip("-–—") for cell in row)


def header_roles(row: list[Any], options: Options) -> set[str]:
    """Return the roles that a row would name if it were the header."""
    texts = [text_of(cell) for cell in row[:_SAMPLE_COLUMNS]]
    spellings = set(map(spelling, texts))
    chosen = {role for role, names in options.columns.items() if not spellings.isdisjoint(map(spelling, names))}
    return {role for text in texts if rough_value(text) is None and (role := read_header(text).role)} | set(chosen)


def find_header(rows: list[list[Any]], options: Options, familiar: Collection[str] = ()) -> int | None:
    """Return the index of the header: the first row with the most roles and no number, or else the fullest likely one.

    A header has numbers only where they name machines. A title has only one text, even if it is merged across columns.
    """
    filled = [[cell for cell in row[:_SAMPLE_COLUMNS] if text_of(cell) not in BLANKS] for row in rows]
    is_one_column = all(len(cells) <= 1 for cells in filled)
    scores = {}
    for at, cells in enumerate(filled):
        roles = len(header_roles(cells, options))
        has_numbers = any(rough_value(cell) is not None for cell in cells)
        is_named = roles or text_of(cells[0]) in familiar if cells else False
        if (is_named or not has_numbers) and (len(set(cells)) > 1 or is_one_column or (roles and not rows[at][0])):
            scores[at] = (0 if has_numbers else roles, len(cells))
    return max(scores, key=scores.__getitem__, default=None)


def from_text(text: str, name: str, options: Options) -> Sheet:
    """Split a text at the separator that gives it the best header, and the most rows as wide as that."""
    declared = _DECLARATION.match(text)
    if declared:
        text = "\n" + text[declared.end() :]
    candidates = declared[1] if declared else DELIMITERS
    fits = {delimiter: _fit(text, delimiter, options) for delimiter in candidates}
    delimiter = max(fits, key=fits.__getitem__)
    with located(name):
        limits.require_at_most(text.count("\n"), limits.CELLS, "rows")
        limits.require_at_most(text.count(delimiter), limits.TABLE_CELLS, "cells")
        if text.count("\n") > limits.JOBS + EARLY_ROWS:
            filled = sum(bool(line.strip(delimiter + " \n")) for line in io.StringIO(text))
            _require_few_jobs(filled - 1, _early_rows(text, delimiter), options)

    if '" ' in text and delimiter != " ":  # The strict reader would refuse spaces after a closing quote.
        text = re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', text)
    rows: dict[int, list[Any]] = {}
    number = 0
    try:
        for number, row in enumerate(_reader(text, delimiter, strict=True), 1):
            if not is_empty(row):
                rows[number] = row
    except csv.Error as error:
        raise InputError(f"{name}, row {number + 1}: check the quotation marks ({error}).") from None
    return Sheet(name, rows, delimiter)


def _reader(text: str, delimiter: str, *, strict: bool) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _early_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = _reader(text[:_SAMPLE_LETTERS], delimiter, strict=False)
    return list(islice(filterfalse(is_empty, rows), EARLY_ROWS))


def _require_few_jobs(rows: int, early: list[list[Any]], options: Options) -> None:
    """Refuse a huge table before its cells are made, which would take minutes. Only a long one may have more rows."""
    if not any("machine" in header_roles(row, options) for row in early):
        limits.require_at_most(rows, limits.JOBS, "jobs")


def _fit(text: str, delimiter: str, options: Options) -> tuple[bool, int, int]:
    """Spaces also stand inside cells, so they count only where no other separator splits the header."""
    rows = _early_rows(text, delimiter)
    at = find_header(rows, options) or 0
    header = rows[at] if rows else []
    equally_wide = sum(len(row) == len(header) for row in rows[at + 1 :])
    roles = len(header_roles(header, options))
    is_split = len(header) > 1 and bool(equally_wide or roles > 1)
    if delimiter == " ":
        return False, roles if len(header) > 1 and equally_wide else -1, equally_wide + 1
    return is_split, roles, equally_wide


def from_workbook(data: bytes, name: str) -> list[Sheet]:
    """Return the sheets of an xlsx file. Its library is loaded only here, which keeps other files quick to read."""
    from setupsched.formats.tables.workbook import read_workbook

    return read_workbook(data, name)


def from_frame(frame: Any, name: str, options: Options) -> Sheet:
    """Return a DataFrame's header and rows. An index counts as a column if it has a name."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    with located(name):
        limits.require_at_most(frame.size, limits.TABLE_CELLS, "cells")
        _require_few_jobs(len(frame), [list(map(text_of, frame.columns))], options)
    columns = [_frame_cells(frame.iloc[:, at]) for at in range(frame.shape[1])]
    rows = [list(map(text_of, frame.columns)), *map(list, zip(*columns, strict=True))]
    return Sheet(name, {number: row for number, row in enumerate(rows, 1) if not is_empty(row)})


def _frame_cells(column: Any) -> list[Cell]:
    if str(column.dtype).lower() in ("float16", "float32"):  # As text, it keeps the short decimal that its owner sees.
        column = column.astype(str).astype(float)
    cells: list[Any] = column.astype(object).where(column.notna(), "").tolist()
    if column.dtype.kind in "iuf":
        return cells
    is_number = (isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool) for cell in cells)
    return [cell if keep else str(cell) for cell, keep in zip(cells, is_number, strict=True)]
