"""Take in the schedules and certificates that someone has sent."""

import json
from collections.abc import Iterator
from pathlib import Path

import setupsched
from benchmarks.library.improving import with_proof, with_schedule
from benchmarks.library.saving import save
from setupsched import InputError
from setupsched.certificates import checker
from setupsched.formats.schedule_in import read_schedule
from setupsched.library.catalogue import SETS, Listing, listings
from setupsched.library.entries import Entry, checked_entry
from setupsched.model.errors import located, show, suggest


def take_in(path: Path, by: str) -> Iterator[Listing]:
    """Save what improves on the library, and yield its new rows.

    Args:
        path: A results folder, or a schedule or a certificate in a file that is named after its instance.
        by: Who gets the credit.
    """
    if path.is_dir():
        for name, assignment in _schedules_in(path):
            with located(f"{path}: {name}"):
                set_name, entry = _entry_called(name)
                yield from _saved_if_better(set_name, entry, with_schedule(entry, assignment, by))
        return
    with located(path):
        set_name, entry = _entry_called(path.stem)
    yield from _saved_if_better(set_name, entry, _with_file(entry, path, by))


def _schedules_in(folder: Path) -> Iterator[tuple[str, list[int]]]:
    """Those that runs found on the library's instances, each with the instance's name there."""
    rows = setupsched.load(folder).instances
    is_new = (rows["generator"] == "library") & (rows["best_makespan"] < rows["witness_makespan"])
    for notes, assignment in zip(rows["notes"][is_new], rows["best_assignment"][is_new], strict=True):
        yield json.loads(notes)["library_name"], assignment.tolist()


def _entry_called(name: str) -> tuple[str, Entry]:
    set_of = {instance: set_name for set_name in SETS for instance in listings(set_name)}
    if name not in set_of:
        raise InputError(f"the library has no instance {show(name)}. {suggest(name, set_of)}")
    return set_of[name], checked_entry(set_of[name], listings(set_of[name])[name])


def _with_file(entry: Entry, path: Path, by: str) -> Entry:
    try:
        text = checker.read_text(str(path))
        verdict = checker.check(entry.text, text) if checker.FORMAT in text else None
    except checker.Rejected as reason:
        raise InputError(f"{path}: is rejected: {reason}.") from None
    if verdict is None:
        assignment = read_schedule(entry.instance, path).assignment
        with located(path):
            return with_schedule(entry, assignment, by)
    certificate = json.loads(text)
    entry = with_schedule(entry, certificate.get("assignment", entry.assignment), by)
    return with_proof(entry, verdict.lower_bound, certificate["proof"], by)


def _saved_if_better(set_name: str, old: Entry, new: Entry) -> Iterator[Listing]:
    if new != old:
        save(set_name, new)
        yield new.listing
