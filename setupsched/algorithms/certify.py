"""Add a certificate to a finished result. It has a clock of its own, so the run's seconds and work stay as they are."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from setupsched.bounds import kinds
from setupsched.model.numbers import plain
from setupsched.model.problem import Problem
from setupsched.model.result import Proof, Prover, Result
from setupsched.runtime.clock import Clock, Limits, Observer
from setupsched.verify import checker

# Set by hand on the broad mix of benchmarks/draws.py.
LEAST_WORK = 2.0
WORK_FACTOR = 2.0


def limits_after(result: Result) -> Limits:
    """The least work, and so many times the run's. The seconds are only a guard."""
    return Limits.guarded(LEAST_WORK + WORK_FACTOR * (result.work or 0))


def format_of(steps: list[list[Any]]) -> str:
    """Return the earliest format that has these steps, which suits the most checkers."""
    names = {step[0] for step in steps}
    return next(name for name, allowed in checker.FORMATS.items() if names <= allowed)


def with_certificate(
    result: Result, problem: Problem, prove: Prover | None, limits: Limits, observer: Observer
) -> Result:
    """The result with a certificate, and with details that say why if there is none or it proves less."""
    clock = Clock.within_limits(limits, observer)
    proof = None
    reason = "the instance is too large for the checker"
    if result.lower_bound == 0:
        proof = Proof(Fraction(0), [])
    elif prove and kinds.is_affordable(problem):
        try:
            proof = prove(problem, clock)
            reason = _why_stopped(clock, limits)
        except MemoryError:
            reason = "there was too little memory for the proof"

    details = result.details | {"certificate_seconds": clock.elapsed()}
    if proof is None:
        return replace(result, details=details | {"no_certificate": reason})
    if proof.bound < result.lower_bound:
        details["weaker_certificate"] = f"it proves only the bound {plain(proof.bound)}, because {reason}"
    certificate = {
        "format": format_of(proof.steps),
        "lower_bound": str(proof.bound),
        "assignment": list(result.schedule()),
        "proof": proof.steps,
    }
    return replace(result, details=details, certificate=certificate)


def _why_stopped(clock: Clock, limits: Limits) -> str:
    if clock.observer.stop:
        return "the run was interrupted"
    if not clock.is_reproducible:
        return f"the proof was not finished within its guard of {limits.seconds:.0f} s"
    return f"the proof was not found within {limits.work:.3g} units of work and the checker's caps"
