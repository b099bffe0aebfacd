"""Open an instance of the library, and check every value that is stored with it."""

import hashlib
import json
import zipfile
import zlib
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from setupsched.certificates import checker
from setupsched.formats import native
from setupsched.library.catalogue import Listing, damaged, files_of
from setupsched.model.errors import InputError, show
from setupsched.model.instance import Instance

CERTIFICATE = "certificate"
"""What a bound rests on if the certificate proves all of it."""


@dataclass(frozen=True)
class Evidence:
    """What stands behind the values of one instance, as JSON values."""

    certificate: dict[str, Any]
    """With the best schedule as its `assignment`. Where no proof could be made, it is for the bound 0."""
    schedule_by: str
    """Who or what found that schedule."""
    lower_bound: str
    """The best bound. Where it is above the certificate's, only repeating the run in `bound_by` can check it."""
    rests_on: str
    bound_by: str


@dataclass(frozen=True)
class Entry:
    """An instance with its evidence."""

    text: str
    """The instance file."""
    evidence: Evidence

    @cached_property
    def instance(self) -> Instance:
        """As the file has it."""
        return native.loads(self.text)

    @property
    def assignment(self) -> list[int]:
        """The best schedule known."""
        assignment: list[int] = self.evidence.certificate.get("assignment", [])
        return assignment

    @property
    def certificate_text(self) -> str:
        """The certificate's file."""
        return json.dumps(self.evidence.certificate, separators=(",", ":")) + "\n"

    @cached_property
    def listing(self) -> Listing:
        """The values that the evidence supports, by the verifier and the certificate checker.

        Raises:
            InputError: The schedule or the certificate does not hold, or the bound does not fit them.
        """
        instance = self.instance
        evidence = self.evidence
        makespan = Fraction(instance.makespan(self.assignment))
        try:
            certified = checker.check(self.text, self.certificate_text).lower_bound
        except checker.Rejected as reason:
            raise InputError(f"its certificate is rejected: {reason}") from None
        bound = Fraction(evidence.lower_bound)
        if not certified <= bound <= makespan:
            raise InputError(f"its bound {bound} is not between the certified {certified} and the makespan {makespan}")
        if (evidence.rests_on == CERTIFICATE) != (bound == certified):
            raise InputError(f"its bound {bound} rests on {show(evidence.rests_on)}, and {certified} is certified")
        return Listing(
            instance=str(instance.name),
            family=instance.meta["family"],
            jobs=instance.jobs,
            machines=instance.machines,
            classes=instance.classes,
            makespan=makespan,
            lower_bound=bound,
            certified_bound=certified,
            rests_on=evidence.rests_on,
            schedule_by=evidence.schedule_by,
            bound_by=evidence.bound_by,
            sha256=sha256(self.text),
        )


def checked_entry(set_name: str, listed: Listing) -> Entry:
    """The entry behind a row of the set's table. Raises `InputError` unless it supports every cell of that row."""
    table, instances, _ = files_of(set_name)
    entry = stored_entry(set_name, listed.instance)
    if sha256(entry.text) != listed.sha256:
        raise damaged(instances, f"{listed.instance} has the SHA-256 {sha256(entry.text)}, and not the listed one")
    try:
        found = entry.listing
    except (ValueError, ArithmeticError) as error:
        raise damaged(f"{table}: {listed.instance}", str(error).removesuffix(".")) from None
    for column in fields(Listing):
        said, right = getattr(listed, column.name), getattr(found, column.name)
        if said != right:
            fault = f"{column.name} is listed as {show(said)}, and its check gives {show(right)}"
            raise damaged(f"{table}: {listed.instance}", fault)
    return entry


def stored_entry(set_name: str, name: str) -> Entry:
    """As the archives have it, unchecked."""
    _, instances, best = files_of(set_name)
    text, stored = _member(instances, name), _member(best, name)
    try:
        return Entry(text, Evidence(**json.loads(stored)))
    except (ValueError, TypeError) as error:
        raise damaged(best, f"{name}.json cannot be read: {error}") from None


def _member(archive: Path, name: str) -> str:
    try:
        with zipfile.ZipFile(archive) as opened:
            return opened.read(f"{name}.json").decode()
    except (OSError, KeyError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise damaged(archive, f"{name}.json cannot be read: {error}") from None


def sha256(text: str) -> str:
    """What `sha256sum` prints for a file with this text."""
    return hashlib.sha256(text.encode()).hexdigest()
