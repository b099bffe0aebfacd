"""Start and end times for a schedule, and how they are shown."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from setupsched.model import verify
from setupsched.model.instance import Instance
from setupsched.model.numbers import Time, decimal_text

SECONDS_IN = {"minutes": 60, "seconds": 1}
"""The values of `meta["time_unit"]` with which times are shown as on a clock."""


class Slot(NamedTuple):
    machine: int
    job: int | None
    """None for a setup."""
    k: int
    start: Time
    end: Time


def slots(instance: Instance, assignment: object) -> Iterator[Slot]:
    """Each machine runs its classes in index order, each one after its setup, without a pause."""
    problem = instance.given
    machine = verify.checked(problem, assignment)
    job = np.lexsort((problem.job_class, machine))
    machine, classes = machine[job], problem.job_class[job]
    columns = (machine, job, classes, problem.work_on(machine, job), problem.setup_on(machine, classes))
    batch, now = (-1, -1), Fraction(0)
    for i, j, k, work, setup in zip(*(column.tolist() for column in columns), strict=True):
        if i != batch[0]:
            now, pace = Fraction(0), problem.unit / int(problem.speeds[i])
        if (i, k) != batch:
            yield Slot(i, None, k, now, now := now + setup * pace)
        yield Slot(i, j, k, now, now := now + work * pace)
        batch = i, k


def label(names: tuple[str, ...] | None, index: int) -> str:
    return names[index] if names else str(index)


def clock_unit(instance: Instance) -> int | None:
    """Seconds in one unit of time, where the user wrote durations such as 1:30."""
    return SECONDS_IN.get(str(instance.meta.get("time_unit")))


def time_text(time: Time, seconds_in_unit: int | None = None, places: int = 9) -> str:
    """Exact where the decimal ends, else rounded."""
    if seconds_in_unit is None:
        return decimal_text(time) or decimal_text(round(Fraction(time), places)) or ""
    minutes, seconds = divmod(round(Fraction(time * seconds_in_unit), 3), 60)
    text = f"{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{'0' * (seconds < 10)}{decimal_text(seconds)}" if seconds or seconds_in_unit == 1 else text
