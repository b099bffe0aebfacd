"""What can be established about one instance without trusting the tables: its file, schedules and certificate."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from setupsched.formats import native
from setupsched.formats.digests import content_digest
from setupsched.formats.files import read_bytes
from setupsched.library.catalogue import SETS, Listing, listings
from setupsched.library.entries import sha256
from setupsched.model.errors import InputError, InvalidScheduleError, located, show
from setupsched.model.instance import Instance
from setupsched.model.schema import LIBRARY
from setupsched.verify import checker

Row = Mapping[str, Any]
"""Of either table, with None for null."""


def read_instance(folder: Path, row: Row) -> tuple[Instance, str]:
    """The instance that a row of `instances.parquet` names, and its file's text.

    Raises:
        InputError: The file is missing or damaged, or does not have the row's digest.
    """
    place = f"instances/{row['instance']}.json"
    with located(place):
        text = read_text(folder / place)
        if (digest := content_digest(text)) != row["content"]:
            raise InputError(f"has the digest {digest}, and the table's content is {show(row['content'])}.")
        return native.loads(text), text


def check_certificate(folder: Path, name: str, instance_text: str) -> checker.Verdict | None:
    """What the installed checker makes of an instance's certificate. None if it has none.

    Raises:
        InputError: The certificate cannot be read, or is rejected.
    """
    place = f"certificates/{name}.json"
    if not (folder / place).exists():
        return None
    with located(place):
        try:
            return checker.check(instance_text, read_text(folder / place))
        except checker.Rejected as error:
            raise InputError(f"is rejected: {error}.") from None


def witness_makespan(instance: Instance) -> Fraction | None:
    """The makespan of the schedule in the instance's meta, if it has a valid one. The workflow ignores any other."""
    try:
        return Fraction(instance.makespan(instance.meta.get("witness")))
    except InvalidScheduleError:
        return None


def library_listing(row: Row, instance_text: str) -> Listing | None:
    """The installed library's row for this very file, if the table says that it comes from there."""
    if row["generator"] != LIBRARY:
        return None
    by_digest = {listed.sha256: listed for set_name in SETS for listed in listings(set_name).values()}
    return by_digest.get(sha256(instance_text))


def read_text(path: Path) -> str:
    """The text of a file in the folder. Raises `InputError` unless it is a plain file in UTF-8."""
    # A pipe or a device in a file's place could keep the reader waiting for ever.
    if not path.is_file():
        raise InputError("is not a plain file." if path.exists() else "is missing.")
    try:
        return read_bytes(path).decode("utf-8")
    except UnicodeError as error:
        raise InputError(f"is not UTF-8 text: {error}.") from None
