"""The library's sets, and the values that each lists. `entries` checks those values.

A set is three files in `sets/`:

- SET.csv has a `Listing` for each instance.
- SET-instances.zip has NAME.json, an instance file. A released one never changes.
- SET-best.zip has NAME.json, the `BestKnown` schedule and proof behind those values. It changes with them.
"""

import csv
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from fractions import Fraction
from pathlib import Path

from setupsched.model.errors import InputError, located, show, suggest

FOLDER = Path(__file__).parent / "sets"
SETS = {
    "small": "Random families and plants. Every optimum is certified",
    "medium": "The same families, at sizes where some optima are open",
    "large": "The same families, at sizes where most optima are open",
    "adversarial": "The hardness constructions, and the worst cases known for single algorithms",
}
CERTIFICATE = "certificate"
"""What a bound rests on if the certificate proves all of it."""
_READING_ERRORS = (OSError, KeyError, ValueError, EOFError, RuntimeError, csv.Error, zipfile.BadZipFile, zlib.error)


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


COLUMNS = [column.name for column in fields(Listing)]


def files_of(set_name: str) -> tuple[Path, Path, Path]:
    """The set's table, its archive of instances and its archive of evidence."""
    if not isinstance(set_name, str) or set_name not in SETS:
        raise InputError(f"the library has no set {show(set_name)}. {suggest(set_name, SETS)}")
    return FOLDER / f"{set_name}.csv", FOLDER / f"{set_name}-instances.zip", FOLDER / f"{set_name}-best.zip"


def listings(set_name: str) -> dict[str, Listing]:
    """The rows of the set's table, by the instance's name. Raises `InputError` unless it has one for each instance."""
    table, instances, _ = files_of(set_name)
    with reading(table), table.open(newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    if header != COLUMNS:
        raise damaged(table, f"has the columns {show(header)}")
    parsed = [_listing(row, f"{table}, line {line}") for line, row in enumerate(rows, start=2)]
    with reading(instances), zipfile.ZipFile(instances) as archive:
        files = archive.namelist()
    if [f"{listing.instance}.json" for listing in parsed] != files:
        raise damaged(table, f"its {len(parsed)} rows are not for the {len(files)} instances in {instances.name}")
    return {listing.instance: listing for listing in parsed}


def chosen_listings(set_name: str, patterns: Sequence[str] | None) -> dict[str, Listing]:
    """Return the rows whose names match one of the patterns, or all rows without any. Each pattern must match."""
    with located("library"):
        rows = listings(set_name)
    for pattern in patterns or ():
        if not any(fnmatchcase(name, pattern) for name in rows):
            raise InputError(
                f"instances: {show(pattern)} matches nothing in the set {set_name}. {suggest(pattern, rows)}"
            )
    return {name: row for name, row in rows.items() if any(fnmatchcase(name, each) for each in patterns or ["*"])}


def _listing(row: list[str], place: str) -> Listing:
    if len(row) != len(COLUMNS):
        raise damaged(place, f"has {len(row)} cells, and not {len(COLUMNS)}")
    values = {}
    for column, cell in zip(fields(Listing), row, strict=True):
        assert callable(column.type)
        try:
            values[column.name] = column.type(cell)
        except (ValueError, ZeroDivisionError):
            raise damaged(place, f"{column.name} is {show(cell)}, which is no number") from None
    return Listing(**values)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn all that a damaged table or archive can raise into one error."""
    try:
        yield
    except _READING_ERRORS as error:
        raise damaged(path, f"cannot be read: {error}") from None


def damaged(place: object, fault: str) -> InputError:
    """The error for a file of the library that is not as it was released."""
    return InputError(f"{place}: {fault}. The library is damaged, so install setupsched again.")
