"""A run's limits, its stop signal and its progress reports.

A clock runs on one of two scales. Under a time limit alone it is the wall clock. Otherwise it moves only when a step
calls `spend` with its *effort*: the nanoseconds that the step would take on a fast processor, estimated from counts
such as loop passes or simplex pivots. Users see that as *work*. Algorithms read no other clock, so on that scale every
decision depends on counts alone, and the wall clock is only a guard that ends the run and marks it.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from setupsched.model.errors import TimeLimitError

EFFORT_PER_UNIT = 5 * 10**8
"""What a unit takes depends on the machine. `algorithms/pace.py` measures it."""
DEFAULT_TIME_LIMIT = 10.0
GUARD_SECONDS = 30.0
GUARD_SECONDS_PER_UNIT = 20.0
"""The default guard leaves room for a machine that is very slow, or very busy."""

# An algorithm that looks at the clock between steps ends a little late. docs/experiments.md promises these allowances.
_OVERRUN_FACTOR = 1.1
_PLUGIN_GRACE_SECONDS = 0.5
_BUILTIN_GRACE_SECONDS = 3.0


def hard_limit(time_limit: float | None, *, is_builtin: bool = True) -> float:
    """When a run is killed. Built-in algorithms stop by themselves, so for them this is only a safety net."""
    grace = _BUILTIN_GRACE_SECONDS if is_builtin else _PLUGIN_GRACE_SECONDS
    return _OVERRUN_FACTOR * (time_limit or math.inf) + grace


class Default(Enum):
    """Tells an argument that was left out from any value that the caller can give."""

    TIME_LIMIT = "10 s, or a generous guard beside a work limit"


class Limits(NamedTuple):
    """What a run may use. None is no limit."""

    seconds: float | None = None
    work: float | None = None
    is_budget: bool = False
    """Whether the user has set them, so that a search which could go on for ever uses them up."""

    @classmethod
    def given(cls, seconds: float | None, work: float | None) -> "Limits":
        """Return a run's limits from those that the user has set. There is always one on its seconds."""
        limits = cls(seconds or DEFAULT_TIME_LIMIT) if work is None else cls.guarded(work, seconds)
        return limits._replace(is_budget=seconds is not None or work is not None)

    @classmethod
    def guarded(cls, work: float, seconds: float | None = None) -> "Limits":
        """This much work, within these seconds or else so many that they should never run out first."""
        return cls(seconds or GUARD_SECONDS + GUARD_SECONDS_PER_UNIT * work, work)

    def in_seconds(self, seconds_per_unit: Callable[[], float]) -> "Limits":
        """Return the limits for a run that counts no work: it gets the time that the work takes."""
        if self.work is None:
            return self
        seconds = float(f"{self.work * seconds_per_unit():.3g}")
        return Limits(min(seconds, self.seconds or math.inf), None, self.is_budget)


@dataclass
class Observer:
    """Lets a front end watch a run and end it early."""

    stop: bool = False
    """Once it is set, every clock of the run has expired."""
    report: Callable[[Fraction, Fraction], None] = lambda makespan, bound: None
    """An anytime algorithm calls this, in the user's units, whenever its makespan or its bound gets better."""


@dataclass
class _Tally:
    """What all clocks of one run share."""

    effort: int = 0
    is_reproducible: bool = True
    started: float = field(default_factory=lambda: time.perf_counter())


@dataclass(frozen=True)
class Clock:
    """What a run, or a step of one, has left. Amounts are units of work if it `counts_work`, and else seconds."""

    observer: Observer = field(default_factory=Observer)
    counts_work: bool = True
    deadline: float = math.inf
    """On the scale of `time.monotonic`."""
    last_effort: float = math.inf
    """The clock ends when the run has spent this much."""
    is_budget: bool = False
    """As in `Limits`."""
    is_done: Callable[[], bool] | None = None
    """Ends the clock early, once the work has reached its goal."""
    _tally: _Tally = field(default_factory=_Tally)

    @classmethod
    def start(cls, seconds: float | None, observer: Observer | None = None, *, work: float | None = None) -> "Clock":
        """A clock that ends after `seconds` or after `work`, whichever comes first."""
        return cls(
            observer or Observer(),
            counts_work=work is not None or seconds is None,
            deadline=math.inf if seconds is None else time.monotonic() + seconds,
            last_effort=math.inf if work is None else work * EFFORT_PER_UNIT,
        )

    @classmethod
    def within_limits(cls, limits: Limits, observer: Observer | None = None) -> "Clock":
        """The clock of a whole run."""
        return replace(cls.start(limits.seconds, observer, work=limits.work), is_budget=limits.is_budget)

    def spend(self, effort: float) -> None:
        """Count a step's effort. It must be computed from counts, and never measured."""
        self._tally.effort += int(effort)

    @property
    def effort(self) -> int:
        """What the run has spent so far."""
        return self._tally.effort

    @property
    def work(self) -> float:
        """The same in units of work."""
        return self._tally.effort / EFFORT_PER_UNIT

    @property
    def is_reproducible(self) -> bool:
        """Whether the run has so far been steered by counts alone."""
        return self._tally.is_reproducible

    def mark_unreproducible(self) -> None:
        """Note that the wall clock, an interrupt or a race between threads has had a say in the run."""
        self._tally.is_reproducible = False

    def elapsed(self) -> float:
        """Seconds since the run began, for the record. No decision may rest on it."""
        return time.perf_counter() - self._tally.started

    def expired(self) -> bool:
        """Whether it is time to return what there is."""
        if self._tally.effort >= self.last_effort or (self.is_done and self.is_done()):
            return True
        if self.observer.stop or time.monotonic() >= self.deadline:
            self.mark_unreproducible()
            return True
        return False

    def left(self) -> tuple[float, float]:
        """The seconds and the work to give a solver. If it stops at the seconds, the caller must mark the run."""
        seconds = max(0.0, self.deadline - time.monotonic())
        work = (self.last_effort - self._tally.effort) / EFFORT_PER_UNIT
        return seconds, 0.0 if self.expired() else work

    def remaining(self) -> float:
        """The amount that is left. On the wall clock, merely asking marks the run."""
        if self.expired():
            return 0.0
        if not self.counts_work:
            self.mark_unreproducible()
        return self._amount_left()

    def within(self, amount: float) -> "Clock":
        """A clock that ends after this amount, or with this one."""
        if self.counts_work:
            return replace(self, last_effort=min(self.last_effort, self._tally.effort + amount * EFFORT_PER_UNIT))
        return replace(self, deadline=min(self.deadline, time.monotonic() + amount))

    def capped(self, effort: float) -> "Clock":
        """A clock that counts work and ends after this effort, or this clock if it may end sooner."""
        if not self.affords(effort):
            return self
        return replace(self, counts_work=True, last_effort=self._tally.effort + effort)

    def share(self, part: float) -> "Clock":
        """A clock for this part of what is left."""
        return self.within(self._amount_left() * part)

    def affords(self, effort: float, seconds: float | None = None) -> bool:
        """Whether a step of this effort fits. On the wall clock it takes `seconds`, or at worst 1 s a unit."""
        if self.counts_work:
            return not replace(self, last_effort=self.last_effort - effort).expired()
        seconds = effort / EFFORT_PER_UNIT if seconds is None else seconds
        return not replace(self, deadline=self.deadline - seconds).expired()

    def pace(self) -> Callable[[float], float]:
        """A function that tells by how much the used part of what is left now exceeds an allowed part."""
        total = self._amount_left()

        def excess(allowed_part: float) -> float:
            used_part = 1 - self._amount_left() / total if 0 < total < math.inf else 0.0
            if used_part <= allowed_part:
                return 0.0
            if not self.counts_work:
                self.mark_unreproducible()
            return used_part - allowed_part

        return excess

    def until(self, is_done: Callable[[], bool]) -> "Clock":
        """A clock that ends with this one, or as soon as `is_done` says so."""
        return replace(self, is_done=is_done)

    def pay(self, effort: float) -> bool:
        """Spend the effort of a step that is about to begin, unless the clock has ended or the work would run out."""
        if self.expired() or self._tally.effort + effort >= self.last_effort:
            return False
        self.spend(effort)
        return True

    def check(self, doing: str, effort: float = 0) -> None:
        """Pay for the next step, or raise TimeLimitError. For steps that have no schedule to fall back on."""
        if not self.pay(effort):
            raise TimeLimitError(f"{self.why_ended()} while {doing}, before there was a schedule.")

    def why_ended(self) -> str:
        """The start of a message about a step that was cut short."""
        if self.observer.stop:
            return "interrupted"
        is_out_of_work = self.counts_work and self.is_reproducible
        return "the work limit ran out" if is_out_of_work else "the time limit ran out"

    def _amount_left(self) -> float:
        if self.counts_work:
            return max(0.0, (self.last_effort - self._tally.effort) / EFFORT_PER_UNIT)
        return max(0.0, self.deadline - time.monotonic())
