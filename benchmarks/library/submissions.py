"""Take in the schedules and certificates that someone has sent."""

import json
from collections.abc import Iterable
from pathlib import Path

import setupsched
from benchmarks.library.improving import with_proof, with_schedule
from benchmarks.library.saving import save
from setupsched import InputError
from setupsched.formats.schedule_in import read_schedule
from setupsched.library.catalogue import SETS, Listing, listings
from setupsched.library.entries import Entry, stored_entry
from setupsched.model.errors import located, show, suggest
from setupsched.model.schema import LIBRARY
from setupsched.verify import checker


def take_in(paths: Iterable[Path], by: str) -> list[Listing]:
    """Save what improves on the library, and return its new rows. If any file is refused, nothing is saved.

    Args:
        paths: Results folders, and schedules or certificates in files that are named after their instance.
        by: Who gets the credit.
    """
    set_of = {name: set_name for set_name in SETS for name in listings(set_name)}
    stored = {name: stored_entry(set_name, name) for name, set_name in set_of.items()}
    entries = dict(stored)
    for path in paths:
        if path.is_dir():
            _add_folder(entries, path, by)
        elif not path.exists():
            raise InputError(f"{path}: there is no such file or folder.")
        else:
            entries[path.stem] = _with_file(_entry_called(path.stem, entries, path), path, by)

    improved = {name: entry for name, entry in entries.items() if entry != stored[name]}
    for name, entry in improved.items():
        try:
            entry.check()
        except InputError as error:
            raise InputError(f"{name}: {error}. This refutes a bound of the library: please report it.") from None
    return [save(set_of[name], entry) for name, entry in improved.items()]


def _add_folder(entries: dict[str, Entry], folder: Path, by: str) -> None:
    """Its best schedule of each instance of the library, and its certificate if the folder has that too."""
    rows = setupsched.load(folder).instances
    for row in rows[rows["generator"] == LIBRARY].to_dict("records"):
        name = json.loads(row["notes"])["library_name"]
        entry = _entry_called(name, entries, folder)
        if row["best_assignment"] is not None:  # A trimmed table may lack it.
            with located(f"{folder}: {name}"):
                entry = with_schedule(entry, row["best_assignment"].tolist(), by)
        certificate = folder / "certificates" / f"{row['instance']}.json"
        entries[name] = _with_file(entry, certificate, by) if certificate.exists() else entry


def _entry_called(name: str, entries: dict[str, Entry], place: Path) -> Entry:
    if name not in entries:
        raise InputError(f"{place}: the library has no instance {show(name)}. {suggest(name, entries)}")
    return entries[name]


def _with_file(entry: Entry, path: Path, by: str) -> Entry:
    try:
        text = checker.read_text(str(path))
        verdict = checker.check(entry.text, text) if any(name in text for name in checker.FORMATS) else None
    except checker.Rejected as reason:
        raise InputError(f"{path}: is rejected: {reason}.") from None
    if verdict is None:
        assignment = read_schedule(entry.instance, path).assignment
        with located(path):
            return with_schedule(entry, assignment, by)
    certificate = json.loads(text)
    entry = with_schedule(entry, certificate.get("assignment", entry.assignment), by)
    return with_proof(entry, verdict.lower_bound, certificate["proof"], by)
