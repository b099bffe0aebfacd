"""The history of a run: when it had which makespan."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from setupsched.model.numbers import Time, plain
from setupsched.model.result import Improvement
from setupsched.runtime.clock import Clock


class Trace:
    """Keeps those of the reported makespans that beat all before them."""

    def __init__(self) -> None:
        self.steps: list[Improvement] = []

    def add(self, seconds: float, makespan: Time | None) -> None:
        """Keep the makespan if there is one, and it is an improvement."""
        if makespan is not None and (not self.steps or makespan < self.steps[-1].makespan):
            self.steps.append(Improvement(seconds, makespan))

    @contextmanager
    def following(self, clock: Clock) -> Iterator[None]:
        """Listen in on what a built-in algorithm reports to the clock's observer."""
        observer = clock.observer
        front_end = observer.report

        def report(makespan: Fraction, bound: Fraction) -> None:
            self.add(clock.elapsed(), plain(Fraction(makespan)))
            front_end(makespan, bound)

        observer.report = report
        try:
            yield
        finally:
            observer.report = front_end

    def end_at(self, seconds: float, makespan: Time) -> None:
        """Close a built-in algorithm's history with its verified result. A report that was better is not believed."""
        if self.steps:
            self.steps = [step for step in self.steps if step.makespan >= makespan]
            self.add(seconds, makespan)
