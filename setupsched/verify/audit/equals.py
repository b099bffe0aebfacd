"""Hold each instance's claims to the schedules of all equal instances, in the folder and in the installed library."""

import hashlib
from collections.abc import Iterator
from fractions import Fraction

from setupsched.library.catalogue import SETS, Listing, listings
from setupsched.library.entries import stored_entry
from setupsched.model.problem import Problem
from setupsched.verify.audit.claims import InstanceClaims


class EqualInstances:
    """Instances are equal if they have the same times, whatever their names, suites, notes and models."""

    def __init__(self) -> None:
        self._shortest: dict[bytes, tuple[Fraction, str]] = {}
        """The least verified makespan, and who has it."""
        self._claims: list[tuple[bytes, Fraction, str]] = []
        self._unopened: dict[tuple[int, int], list[tuple[str, Listing]]] = {}
        """The library's instances by their jobs and machines. Only those that could be equal to one get opened."""
        for set_name in SETS:
            for listed in listings(set_name).values():
                self._unopened.setdefault((listed.jobs, listed.machines), []).append((set_name, listed))

    def add(self, claims: InstanceClaims) -> None:
        """Take note of an instance that has no fault by itself."""
        name = claims.row["instance"]
        problem = claims.instance.problem
        for set_name, listed in self._unopened.pop((problem.jobs, problem.machines), []):
            entry = stored_entry(set_name, listed.instance)
            makespan = Fraction(entry.instance.makespan(entry.assignment))
            self._offer(_digest(entry.instance.problem), makespan, f"the installed library's {listed.instance}")
        digest = _digest(problem)
        if claims.best is not None:
            self._offer(digest, claims.best, name)
        least, claim = max(claims.implied_bounds())
        self._claims.append((digest, least, f"{name}: {claim}"))

    def faults(self) -> Iterator[str]:
        """A line for each instance of which a claim is refuted."""
        for digest, least, claim in self._claims:
            makespan, owner = self._shortest.get(digest, (least, ""))
            if makespan < least:
                yield f"{claim}, and {owner}, which has the same times, has a verified schedule of makespan {makespan}."

    def _offer(self, digest: bytes, makespan: Fraction, owner: str) -> None:
        if digest not in self._shortest or makespan < self._shortest[digest][0]:
            self._shortest[digest] = (makespan, owner)


def _digest(problem: Problem) -> bytes:
    found = hashlib.sha256(repr((problem.unit, problem.speeds.tolist(), problem.work.shape, problem.classes)).encode())
    for array in (problem.job_class, problem.work, problem.setup, problem.starts, problem.eligible):
        found.update(b"" if array is None else array.tobytes())
    return found.digest()
