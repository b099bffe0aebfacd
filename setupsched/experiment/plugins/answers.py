"""What a plug-in is asked, what it may answer, and which of its answers counts."""

import json
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from setupsched.model import verify
from setupsched.model.errors import InvalidScheduleError, TimeLimitError, located, show, suggest
from setupsched.model.instance import Instance
from setupsched.model.numbers import Ints, Time, plain
from setupsched.model.result import Improvement, Result
from setupsched.runtime.clock import Clock

ANSWER_KEYS = ("assignment", "lower_bound", "stats")


@dataclass(frozen=True)
class Question:
    """All that a plug-in is told about one run."""

    instance: Instance
    seed: int
    time_limit: float | None
    params: Mapping[str, Any]


@dataclass(frozen=True)
class Answer:
    """A verified schedule from a plug-in with what the plug-in says about it, or a claimed bound alone."""

    seconds: float
    """When it was given, counted from the start of the run."""
    assignment: Ints | None
    makespan: Time | None
    claimed_bound: Time | None
    stats: dict[str, Any] | None

    def after(self, earlier: "Answer | None") -> "Answer":
        """Return this answer with the schedule and the bound of an earlier one, where it has none itself."""
        if earlier is None:
            return self
        scheduled = earlier if self.assignment is None else self
        claim = earlier.claimed_bound if self.claimed_bound is None else self.claimed_bound
        return Answer(self.seconds, scheduled.assignment, scheduled.makespan, claim, self.stats or scheduled.stats)

    def as_result(
        self, algorithm: str, seconds: float, details: dict[str, Any], trace: Sequence[Improvement]
    ) -> Result:
        """Whatever a plug-in claims, it proves no bound."""
        return Result(
            algorithm=algorithm,
            makespan=self.makespan,
            lower_bound=0,
            guarantee=None,
            assignment=None if self.assignment is None else self.assignment.tolist(),
            seconds=seconds,
            solver=None,
            details=details,
            trace=tuple(trace),
            claimed_bound=self.claimed_bound,
            stats=self.stats,
        )


class Referee:
    """Verifies a run's answers as they come, and keeps the one that counts.

    Of an anytime plug-in, that is the last one within the limit. Any other plug-in answers once.
    """

    def __init__(self, question: Question, clock: Clock, *, anytime: bool, on_answer: Callable[[Answer], None]) -> None:
        self.clock = clock
        self.time_limit = question.time_limit
        self.anytime = anytime
        self.last: Answer | None = None
        self.was_cut_short = False
        """Whether the limit ended the run, and not the plug-in itself."""
        self.peak_bytes: int | None = None
        """The peak memory of the plug-in's largest process, where it has processes of its own and that is known."""
        self.interrupt_at: float | None = None
        """The moment of the run at which an anytime function that has not yielded gets a TimeLimitError."""
        self._instance = question.instance
        self._on_answer = on_answer
        self._count = 0
        self._first_late: float | None = None

    def is_late(self, seconds: float) -> bool:
        """Whether this moment of the run is past the time limit."""
        return self.time_limit is not None and seconds > self.time_limit

    def take(self, value: object, seconds: float) -> None:
        """Judge what the plug-in gave at this moment. An invalid answer ends the run, whatever came before it."""
        if not self.anytime:
            self.last = read_answer(self._instance, value, seconds)
            return
        if self.is_late(seconds):
            self.was_cut_short = True
            self._first_late = self._first_late or seconds
            return
        self._count += 1
        with located(f"answer {self._count}, after {seconds:.3g} s"):
            answer = read_answer(self._instance, value, seconds)
        if answer is not None:
            self.last = answer.after(self.last)
            self._on_answer(self.last)

    def verdict(self) -> Answer:
        """The answer that counts."""
        if self.last is not None:
            return self.last
        if not self.was_cut_short:
            raise InvalidScheduleError("it ended without giving an answer.")
        message = f"it gave no answer within the time limit of {self.time_limit:g} s."
        if self._first_late is not None:
            message += f" The first came after {self._first_late:.4g} s."
        raise TimeLimitError(message)

    def result(self, algorithm: str, seconds: float, trace: Sequence[Improvement]) -> Result:
        """The result of a run that took this long."""
        answer = self.verdict()
        details = {}
        if self.is_late(answer.seconds):
            details["late"] = True
        if self.was_cut_short:
            details["time_limited"] = True
        if self.anytime and self.time_limit is not None:
            seconds = min(seconds, self.time_limit)  # Nothing that it did later counts.
        return answer.as_result(algorithm, seconds, details, trace)


def is_meant_as_answer(value: object) -> bool:
    """Whether a JSON value among a command's output is an answer, and no line of its log."""
    if isinstance(value, dict):
        return "assignment" in value or ("lower_bound" in value and value.keys() <= set(ANSWER_KEYS))
    return isinstance(value, list)


def read_answer(instance: Instance, value: object, seconds: float) -> Answer | None:
    """Check a list of machine indices, or a mapping with `ANSWER_KEYS`. Return None for "no bound yet" alone."""
    parts = value if isinstance(value, Mapping) else {"assignment": value}
    if "assignment" not in parts and "lower_bound" not in parts:
        raise InvalidScheduleError(
            f"an answer is a list with one machine index per job, or has that list under 'assignment', or has a "
            f"'lower_bound'. This one is {show(dict(parts))}."
        )
    for key in parts:
        if key not in ANSWER_KEYS:
            raise InvalidScheduleError(
                f"the answer has the unknown key {show(key)}. {suggest(key, ANSWER_KEYS)} "
                "Anything else goes under 'stats'."
            )
    claim = _claim(parts.get("lower_bound"))
    stats = _stats(parts.get("stats"))
    if parts.get("assignment") is None and "lower_bound" in parts:
        return None if claim is None else Answer(seconds, None, None, claim, stats)
    assignment = verify.checked(instance.given, parts["assignment"])
    return Answer(seconds, assignment, instance.makespan(assignment), claim, stats)


def _claim(value: object) -> Time | None:
    """The exact value, where a float means the decimal that it prints as. Solvers write −∞ for "no bound yet"."""
    if value is None or (isinstance(value, float | np.floating) and value == -math.inf):
        return None
    with suppress(ValueError, ZeroDivisionError):
        claim = Fraction(str(value))
        if abs(claim) <= sys.float_info.max:
            return plain(claim)
    raise InvalidScheduleError(f"lower_bound: {show(value)} is not a finite number.")


def _stats(value: object) -> dict[str, Any] | None:
    """A copy in JSON's own types, since the plug-in may go on changing its own. NaN and ±∞ become null."""
    if value is None:
        return None
    if not isinstance(value, Mapping):
        raise InvalidScheduleError(f"stats: {show(value)} is not a mapping of names to values.")
    try:
        text = json.dumps(dict(value), default=_as_json)
    except (TypeError, ValueError, RecursionError) as error:
        raise InvalidScheduleError(f"stats: {error}.") from None
    return dict(json.loads(text, parse_constant=lambda name: None))


def _as_json(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Decimal | Fraction):
        return float(value)
    return str(value)
