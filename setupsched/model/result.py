"""What algorithms return, and what users get."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from setupsched.model.errors import Error
from setupsched.model.numbers import Ints, Time, approximate
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

Status = Literal["optimal", "feasible", "bound", "not_applicable", "timeout", "memory", "error", "invalid"]
SOLVED = ("optimal", "feasible")
FAILED = ("timeout", "memory", "error", "invalid")
ANSWERED = (*SOLVED, "bound")
"""With the status `bound`, a plug-in has claimed a lower bound and has given no schedule."""
STATUSES = (*ANSWERED, "not_applicable", *FAILED)

SLACK = 1e-12
"""Allows for the rounding of two floats where a claim meets a makespan. It is far below one unit in 10⁹."""

Evidence = Literal["arithmetic", "construction", "solver"]
"""What a lower bound rests on: integer arithmetic, the way a generator built the instance, or a MIP solver's word."""


class Improvement(NamedTuple):
    """A moment of a run at which it had a better schedule than before."""

    seconds: float
    makespan: Time


class Proof(NamedTuple):
    """The steps of a certificate, and the bound that they prove, in the user's units."""

    bound: Fraction
    steps: list[Any]


Prover = Callable[[Problem, Clock], Proof | None]
"""Proves an algorithm's bound to the checker, or else a weaker one, before the clock ends."""


@dataclass(frozen=True)
class Outcome:
    """An algorithm's answer before the verifier has seen it. The bound is in the problem's unit."""

    assignment: Ints
    lower_bound: Fraction
    guarantee: float | None = None
    solver: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    """`reused_seconds` is time that an earlier call spent on work which this one took over. It counts again."""
    rests_on: Evidence = "arithmetic"
    prove: Prover | None = None
    """Called after the run, and only if a certificate is wanted."""


@dataclass(frozen=True)
class Result:
    """A verified schedule. Times are exact and in the user's units: an int where whole, else a Fraction.

    A plug-in may answer with a `claimed_bound` alone. Only then are `makespan` and `assignment` None.
    """

    algorithm: str
    makespan: Time | None
    lower_bound: Time
    """Proven: no schedule is shorter."""
    guarantee: float | None
    """The makespan is at most this factor above the optimum. None where the algorithm promises no fixed factor."""
    assignment: list[int] | None = field(repr=False)
    seconds: float
    solver: str | None
    details: dict[str, Any]
    rests_on: Evidence = "arithmetic"
    """What the lower bound rests on."""
    trace: tuple[Improvement, ...] = field(default=(), repr=False)
    """Each improvement of an anytime algorithm. Empty for one that answers only once."""
    claimed_bound: Time | None = None
    """The lower bound that a plug-in claims. It has no part in `lower_bound`, `gap` or `status`."""
    stats: dict[str, Any] | None = None
    """The statistics that a plug-in gave with its answer."""
    work: float | None = None
    """The work counted, in the units of `work_limit`. None for a plug-in."""
    reproducible: bool = False
    """Whether the same call gives the same result again: neither the wall clock nor a race has had a say."""
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    """A proof of the bound that the checker can verify, where one was asked for and could be made."""

    @property
    def status(self) -> Literal["optimal", "feasible", "bound"]:
        """`optimal` where the proven bound meets the makespan, and `bound` where there is no schedule."""
        if self.makespan is None:
            return "bound"
        return "optimal" if self.makespan == self.lower_bound else "feasible"

    @property
    def gap(self) -> float:
        """Proven distance from the optimum: makespan / lower_bound − 1."""
        return math.inf if self.makespan is None else ratio(self.makespan, self.lower_bound) - 1

    def schedule(self) -> list[int]:
        """Return the assignment, or raise `Error` if there is none. Not public."""
        if self.assignment is None:
            raise Error(f"{self.algorithm} gave only a bound, so there is no schedule to show.")
        return self.assignment

    def to_dict(self) -> dict[str, Any]:
        """The object that `solve --json` prints. Times that are not whole become floats, and bounds never grow."""
        return {
            "algorithm": self.algorithm,
            "status": self.status,
            "makespan": None if self.makespan is None else approximate(self.makespan),
            "lower_bound": _bound_for_json(self.lower_bound),
            "guarantee": self.guarantee,
            "assignment": self.assignment,
            "seconds": self.seconds,
            "solver": self.solver,
            "details": self.details,
            "rests_on": self.rests_on,
            "trace": [{"seconds": step.seconds, "makespan": approximate(step.makespan)} for step in self.trace],
            "claimed_bound": None if self.claimed_bound is None else _bound_for_json(self.claimed_bound),
            "stats": self.stats,
            "work": self.work,
            "reproducible": self.reproducible,
        }


def bound_as_float(bound: Time) -> float:
    """The float that prints as exactly this bound, or else the largest one that neither is nor prints above it.

    So a proven optimum of 2.6 has the same float as its makespan, and so has any whose nearest float is below it.

    >>> bound_as_float(Fraction(13, 5)), bound_as_float(Fraction(5, 3)), 5 / 3
    (2.6, 1.6666666666666665, 1.6666666666666667)
    """
    near = float(bound)
    if Fraction(repr(near)) == bound and bound.denominator > 1:
        return near
    while near > bound or Fraction(repr(near)) > bound:
        near = math.nextafter(near, -math.inf)
    return near


def _bound_for_json(bound: Time) -> int | float:
    return int(bound) if bound.denominator == 1 else bound_as_float(bound)


def ratio(top: Time, bottom: Time) -> float:
    """top / bottom, where 0/0 is 1."""
    if bottom == 0:
        return 1.0 if top == 0 else float("inf")
    return float(Fraction(top) / bottom)


def proven_factor(makespan: Time, bound: Time) -> float:
    """The ratio as a float that is never below the exact value."""
    nearest = ratio(makespan, bound)
    if bound == 0 or Fraction(nearest) * bound >= makespan:
        return nearest
    return math.nextafter(nearest, math.inf)
