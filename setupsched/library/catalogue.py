"""The library's sets, and the values that each lists. Nothing here is checked: see `entries` for that.

A set is three files in `sets/`:

- SET.csv has a `Listing` for each instance.
- SET-instances.zip has NAME.json, an instance file. A released one never changes.
- SET-best.zip has NAME.json, the `Evidence` for the listed values. It changes when a value is improved.
"""

import csv
from dataclasses import dataclass, fields
from fractions import Fraction
from pathlib import Path

from setupsched.model.errors import InputError, show, suggest

FOLDER = Path(__file__).parent / "sets"
SETS = {
    "small": "Random families and plants. Every optimum is certified",
    "medium": "The same families, at sizes where some optima are open",
    "large": "The same families, at sizes where most optima are open",
    "adversarial": "The hardness constructions, and the worst cases known for single algorithms",
}


@dataclass(frozen=True)
class Listing:
    """A row of a set's table."""

    instance: str
    family: str
    jobs: int
    machines: int
    classes: int
    makespan: Fraction
    """Of the best schedule known."""
    lower_bound: Fraction
    """The best bound known."""
    certified_bound: Fraction
    """The bound that the certificate proves. It is at most `lower_bound`."""
    rests_on: str
    """What `lower_bound` rests on: a `certificate`, or else `arithmetic`, a `construction` or a `solver`."""
    schedule_by: str
    bound_by: str
    sha256: str
    """Of the instance file."""


def files_of(set_name: str) -> tuple[Path, Path, Path]:
    """The set's table, its archive of instances and its archive of evidence."""
    if set_name not in SETS:
        raise InputError(f"the library has no set {show(set_name)}. {suggest(set_name, SETS)}")
    return FOLDER / f"{set_name}.csv", FOLDER / f"{set_name}-instances.zip", FOLDER / f"{set_name}-best.zip"


def listings(set_name: str) -> dict[str, Listing]:
    """The rows of the set's table, by the instance's name."""
    table, _, _ = files_of(set_name)
    try:
        with table.open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
    except (OSError, UnicodeError, csv.Error) as error:
        raise damaged(table, f"cannot be read: {error}") from None
    parsed = [_listing(row, f"{table}, line {line}") for line, row in enumerate(rows, start=2)]
    if not parsed:
        raise damaged(table, "lists no instance")
    return {listing.instance: listing for listing in parsed}


def _listing(row: dict[str, str], place: str) -> Listing:
    values = {}
    for column in fields(Listing):
        assert callable(column.type)
        cell = row.get(column.name)
        try:
            values[column.name] = column.type(cell)
        except (TypeError, ValueError, ZeroDivisionError):
            raise damaged(place, f"{column.name} is {show(cell)}, which is no number") from None
    return Listing(**values)


def damaged(place: object, fault: str) -> InputError:
    """The error for a file of the library that is not as it was released."""
    return InputError(f"{place}: {fault}. The library is damaged, so install setupsched again.")
