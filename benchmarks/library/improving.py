"""Add a schedule, a bound or a certificate to what is known of an instance, where it is better."""

from fractions import Fraction
from typing import Any

from setupsched.algorithms import certify
from setupsched.algorithms.registry import ALGORITHMS
from setupsched.library.catalogue import CERTIFICATE
from setupsched.library.entries import BestKnown, Entry
from setupsched.runtime.clock import Clock, Observer

OPEN_PROOF_SHARE = 0.25
"""Of a run's work limit, for certifying a bound that is no optimum. The checker's rules cannot reach some of those."""


def first_entry(text: str, assignment: list[int], by: str) -> Entry:
    """For an instance of which one schedule is known, and nothing is proven."""
    certificate = {"format": certify.format_of([]), "lower_bound": "0", "assignment": assignment, "proof": []}
    best = BestKnown(certificate=certificate, schedule_by=by, lower_bound="0", rests_on=CERTIFICATE, bound_by="none")
    return Entry(text, best)


def _changed(entry: Entry, **fields: Any) -> Entry:
    return Entry(entry.text, entry.best.model_copy(update=fields))


def with_schedule(entry: Entry, assignment: list[int], by: str) -> Entry:
    """Raises `InvalidScheduleError` if the assignment is no schedule."""
    if entry.instance.makespan(assignment) >= entry.instance.makespan(entry.assignment):
        return entry
    return _changed(entry, certificate=entry.best.certificate | {"assignment": assignment}, schedule_by=by)


def with_bound(entry: Entry, bound: Fraction, rests_on: str, by: str) -> Entry:
    """For a bound without a certificate."""
    if bound <= Fraction(entry.best.lower_bound):
        return entry
    return _changed(entry, lower_bound=str(bound), rests_on=rests_on, bound_by=by)


def with_proof(entry: Entry, bound: Fraction, proof: list[Any], by: str) -> Entry:
    """The proof is checked when the entry is saved."""
    if bound <= Fraction(entry.best.certificate["lower_bound"]):
        return entry
    fields = {"format": certify.format_of(proof), "lower_bound": str(bound), "proof": proof}
    entry = _changed(entry, certificate=entry.best.certificate | fields)
    if bound < Fraction(entry.best.lower_bound):
        return entry
    return _changed(entry, lower_bound=str(bound), rests_on=CERTIFICATE, bound_by=by)


def after_exact(entry: Entry, seed: int, work_limit: float) -> Entry:
    """With what `solve(instance, seed=seed, work_limit=work_limit, solver="highs")` finds, and its certificate.

    The certificate has a budget of its own here: the run's limit again for an optimum, and less for another bound.
    """
    by = f"exact, seed {seed}, work limit {work_limit:g}"
    problem = entry.instance.problem
    exact = ALGORITHMS["exact"]
    settings = exact.settings(solver="highs")
    exact.prepare(problem, settings)
    outcome = exact.run(problem, settings, seed, Clock.start(None, Observer(), work=work_limit))
    bound = outcome.lower_bound * problem.unit
    entry = with_schedule(entry, outcome.assignment.tolist(), by)
    entry = with_bound(entry, bound, outcome.rests_on, by)
    if outcome.prove is None or bound <= Fraction(entry.best.certificate["lower_bound"]):
        return entry
    is_optimal = bound == entry.instance.makespan(entry.assignment)
    budget = work_limit if is_optimal else OPEN_PROOF_SHARE * work_limit
    proof = outcome.prove(problem, Clock.start(None, Observer(), work=budget))
    return entry if proof is None else with_proof(entry, proof.bound, proof.steps, by)
