"""Read an instance from whatever the user has."""

import gc
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from setupsched.formats import native, public
from setupsched.formats.files import as_path, decode, is_workbook, read_bytes
from setupsched.formats.tables.dialogue import Dialogue, QuestionsError
from setupsched.formats.tables.instance import read_tables
from setupsched.formats.tables.options import Options, checked_options
from setupsched.formats.tables.sheets import DELIMITERS, Sheet, from_frame, from_text, from_workbook
from setupsched.model import build
from setupsched.model.errors import InputError, located, show, suggest
from setupsched.model.instance import Instance
from setupsched.runtime import limits

_TABLES = ("csv", "tsv", "xlsx")
_COMPLETE = {"json": native.loads, "fanjul": public.fanjul, "frangioni": public.frangioni, "akram": public.akram}
"""The formats that hold a whole instance, machines included."""
FORMATS = (*_COMPLETE, "bpps", *_TABLES)

_AS_ARGUMENTS = (
    'In `read` and in a suite, these options are written as machines=2, columns={"class": "Ink"}, units={"Run": "h"}, '
    'ignore=["Width"] and answers={"zero": "barred"}.'
)
_TABLE_SIGN = re.compile(r"[,;|]|\b(?:job|time|class|size|duration)", re.IGNORECASE)
"""No public benchmark file has one of these."""


class Reading(NamedTuple):
    """An instance, and how it was read. The dialogue's account is empty unless it came from a table."""

    instance: Instance
    dialogue: Dialogue


class _Text(NamedTuple):
    """A file that is no table."""

    text: str
    format: str


def read(
    source: Any,
    *,
    format: str | None = None,
    setups: Any = None,
    machines: int | None = None,
    speeds: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    ignore: Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Instance:
    """Read an instance from a file or a pandas DataFrame. docs/file-formats.md describes the formats.

    Args:
        source: A path, or a DataFrame of jobs.
        format: "json", "csv", "tsv", "xlsx", "fanjul", "frangioni", "akram" or "bpps". By default it is recognised
            from the content.
        setups: The path or the DataFrame of a separate table of setup times.
        machines: The number of identical machines, for a table with one time per job or a bpps file. For any other
            table, it confirms that its columns of numbers, or its names, are so many machines.
        speeds: One positive number per machine, in place of `machines`. It divides the sizes, and also the setups
            unless they are given per machine.
        encoding: The encoding of a text file that is not UTF-8, UTF-16 or Windows-1252, such as "cp1250".
        decimal: The decimal mark, "." or ",". It settles numbers such as 1,234.
        columns: The header of a role, as in `{"class": "Product"}`. The roles are job, class, machine, time, setup
            and quantity, which multiplies a time per piece. A list names several machine or setup columns, the parts
            of a time, or the columns that together name a job.
        ignore: The columns and sheets to skip.
        units: The unit of a column of times, as in `{"Laufzeit": "h"}`: ms, s, min, h, d, a multiple such as "8 h", or
            a clock such as "mm:ss". The keys "time" and "setup" stand for all columns of that kind, and "day" and
            "week" give the length of one.
        answers: The answers to the reader's other questions, as in `{"zero": "barred"}`.

    Returns:
        The instance, with the names that the source has. If times were converted, `meta["time_unit"]` has their unit.

    Raises:
        InputError: The source cannot be read, is past a size limit, describes another problem, or could mean more than
            one instance; or an argument is invalid or names no column. The message has the place and the way out.
    """
    options = reading_options(machines, speeds, encoding, decimal, columns, ignore, units, answers)
    try:
        return read_with_account(source, format, setups, options).instance
    except QuestionsError as error:
        raise InputError(f"{error}\n\n{_AS_ARGUMENTS}") from None


def reading_options(
    machines: Any, speeds: Any, encoding: str | None, decimal: str | None, *about_columns: object
) -> Options:
    """Check the arguments of `read` from `machines` on."""
    if decimal is not None and not (isinstance(decimal, str) and decimal in (".", ",")):
        raise InputError(f'decimal: {show(decimal)} is neither "." nor ",".')
    return checked_options(*about_columns, speeds=_speeds(machines, speeds), encoding=encoding, decimal=decimal)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would spend a quarter of the time on cells that form no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def read_with_account(source: Any, format: str | None, setups: Any, options: Options) -> Reading:
    """`read`, with the account of what was read."""
    if format is not None and not (isinstance(format, str) and format in FORMATS):
        raise InputError(f"unknown format {show(format)}. {suggest(format, FORMATS)}")
    dialogue = Dialogue(options)
    content = _load(source, "the jobs table", format, options)
    if isinstance(content, _Text):
        with located(source):
            if setups is not None or options.columns or options.ignore or options.units:
                what = "takes no setups table" if setups is not None else "has no columns to name or to ignore"
                raise InputError(f"is a {content.format} file, which {what}.")
            return Reading(_read_text(content, options.speeds), dialogue)
    is_same_file = isinstance(source, str | os.PathLike) and type(setups) is type(source) and setups == source
    setup_sheets = None if setups is None or is_same_file else _load(setups, "the setups table", None, options)
    if isinstance(setup_sheets, _Text):
        raise InputError(f"{setups}: is not a table with a header.")
    return Reading(read_tables(content, setup_sheets, dialogue), dialogue)


def _load(source: Any, what: str, format: str | None, options: Options) -> list[Sheet] | _Text:
    """Return the sheets of a table, or else the text. Messages call a DataFrame `what`."""
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        if format not in (None, *_TABLES):
            raise InputError(f"a DataFrame is a table, not a {format} file. Leave out the format.")
        return [from_frame(source, what, options)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{what}: {show(source)} is neither a path nor a DataFrame.")

    path = as_path(source, what)
    with located(source):
        data = read_bytes(path)
        if is_workbook(data):
            if format not in (None, "xlsx"):
                raise _not_the_format(format, "an xlsx workbook or another archive")
            return from_workbook(data, str(source))
        text = decode(data, options.encoding)
        if format == "xlsx":
            raise _not_the_format(format, "a text file")
        recognised = _recognise(text, path)
        if format in _TABLES and _starts_like_json(text):
            raise _not_the_format(format, "JSON")
    if (format or recognised) not in _TABLES:
        return _Text(text, format or recognised)

    sheet = from_text(text, str(source), options)
    if format == "tsv" and sheet.delimiter != "\t" and any(len(row) > 1 for row in sheet.rows.values()):
        with located(source):
            raise _not_the_format(format, f"separated by {DELIMITERS.get(sheet.delimiter or '', sheet.delimiter)}")
    return [sheet]


def _not_the_format(format: str | None, actual: str) -> InputError:
    return InputError(f"is {actual}, not {format}. Leave out the format, and it is recognised from the content.")


def _starts_like_json(text: str) -> bool:
    return re.match(r'\s*\{\s*["}]', text) is not None


def _recognise(text: str, path: Path) -> str:
    if not text or text.isspace():
        raise InputError("is empty.")
    if _starts_like_json(text) or path.suffix.lower() == ".json":
        return "json"
    found = public.recognise(text)
    # A table's title may be a number, such as the year.
    return found if found and not _TABLE_SIGN.search(text[:2000]) else "csv"


def _read_text(content: _Text, speeds: list[object] | None) -> Instance:
    if content.format != "json":
        public.refuse_setup_matrices(content.text)
    if content.format == "bpps":
        return public.bpps(content.text, speeds)
    instance = _COMPLETE[content.format](content.text)
    if speeds is not None and speeds != [1] * instance.machines:
        raise InputError(
            f"is a {content.format} file with {instance.machines} machines of its own. Leave out machines and speeds."
        )
    return instance


def _speeds(machines: Any, speeds: object) -> list[object] | None:
    """One speed for each machine, if either argument is given."""
    if machines is not None and not (build.is_index(machines) and 1 <= machines <= limits.MACHINES):
        raise InputError(f"machines: {show(machines)} is not a whole number from 1 to {limits.MACHINES:,}.")
    if speeds is None:
        return None if machines is None else [1] * int(machines)
    listed = build.as_list(speeds, "speeds")
    if machines not in (None, len(listed)):
        raise InputError(f"machines is {machines}, but there are {len(listed)} speeds.")
    with warnings.catch_warnings(action="ignore"):  # Rounding is reported when the instance is built.
        build.uniform([], [], [], listed)
    return list(listed)
