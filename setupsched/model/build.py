"""Check users' lists and turn them into a Problem. Every message names the field, the index and the value."""

import math
import numbers
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from setupsched.model.errors import InputError, show
from setupsched.model.numbers import BARRED, Bools, Floats, Ints
from setupsched.model.problem import Problem
from setupsched.model.scaling import MOST_DRIFT, scale
from setupsched.runtime import limits

_BIG_M = "If it stands for a machine that cannot be used, mark the pair as not eligible (None, null, or x in a table)"


def uniform(job_class: Any, sizes: Any, setup_sizes: Any, speeds: Any) -> tuple[Problem, Fraction]:
    """The problem, and the unit of its speeds."""
    given = as_list(speeds, "speeds")
    _check_machine_count(len(given), "speeds")
    rates, speed_unit, speed_drift = scale(
        given,
        lambda i: f"speeds[{i}]",
        total=lambda scaled: int(scaled.max()),
        drift=_speed_drift,
        way_out="Leave out the machines that are too slow to matter",
    )
    if not rates.all():
        slowest = int(rates.argmin())
        raise InputError(f"speeds[{slowest}]: {show(given[slowest])} is not above 0.")
    classes, work, setup, unit = _shared_sizes(job_class, sizes, setup_sizes, rates.astype(float), speed_drift)
    return Problem(classes, work, setup, rates, unit / speed_unit), speed_unit


def restricted(job_class: Any, sizes: Any, setup_sizes: Any, machines: Any, eligible: Any) -> Problem:
    """Identical machines, with a list of machines for each job."""
    if not is_index(machines):
        raise InputError(f"machines: {show(machines)} is not a whole number.")
    _check_machine_count(machines, "machines")
    classes, work, setup, unit = _shared_sizes(job_class, sizes, setup_sizes, np.ones(machines))
    starts, hosts = _eligible_machines(eligible, len(classes), machines)
    return Problem(classes, work, setup, np.ones(machines, dtype=np.int64), unit, starts, hosts)


def unrelated(job_class: Any, processing: Any, setup: Any) -> Problem:
    """A time for each machine and job, and a setup for each machine and class. None means not eligible."""
    given = as_list(job_class, "job_class")
    time_rows = [as_list(row, f"processing[{i}]") for i, row in enumerate(as_list(processing, "processing"))]
    setup_rows = [as_list(row, f"setup[{i}]") for i, row in enumerate(as_list(setup, "setup"))]
    m = len(time_rows)
    n = len(given)
    _check_machine_count(m, "processing")
    _check_length(setup_rows, m, "setup", "machines in processing")
    class_count = len(setup_rows[0])
    limits.require_at_most(m * max(n, class_count), limits.CELLS, "table cells")
    for i in range(m):
        _check_length(time_rows[i], n, f"processing[{i}]", "jobs in job_class (the table is machines × jobs)")
        _check_length(setup_rows[i], class_count, f"setup[{i}]", "classes in setup[0]")
    classes = _job_classes(given, class_count)

    # Times and setups are scaled as one list, so that they get one unit.
    def place(at: int) -> str:
        if at < m * n:
            return "processing[{}][{}]".format(*divmod(at, n))
        return "setup[{}][{}]".format(*divmod(at - m * n, class_count))

    def tables(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        setups = flat[m * n :].reshape(m, class_count)
        return np.where(setups[:, classes] == BARRED, BARRED, flat[: m * n].reshape(m, n)), setups

    def worst_total(flat: Ints) -> int:
        """Each job and each setup on the machine where it takes longest."""
        return sum(sum(np.maximum(table, 0).max(axis=0).tolist()) for table in tables(flat))

    def drift(times: Floats, errors: Floats) -> float:
        return _drift(classes, tables(times), tables(errors), np.ones(m))

    values = list(chain(*time_rows, *setup_rows))
    flat, unit, _ = scale(values, place, total=worst_total, drift=drift, way_out=_BIG_M, barred=True)
    work, setups = tables(flat)
    if (j := _first((work == BARRED).all(axis=0))) is not None:
        raise InputError(
            f"processing[*][{j}]: job {j} fits no machine: on each one its time, or the setup of its class "
            f"{classes[j]}, is null."
        )
    return Problem(classes, np.ascontiguousarray(work), setups, np.ones(m, dtype=np.int64), unit)


def names(given: Any, count: int, field: str) -> tuple[str, ...] | None:
    """`count` different names, or None if none are given."""
    if given is None:
        return None
    labels = as_list(given, field)
    _check_length(labels, count, field, "that need a name")
    seen: dict[str, int] = {}
    for at, label in enumerate(labels):
        if not isinstance(label, str) or not label.strip() or not is_text(label):
            raise InputError(f"{field}[{at}]: {show(label)} is not a name. Use text that is not empty.")
        if seen.setdefault(label, at) != at:
            raise InputError(f"{field}[{at}]: {show(label)} is already the name of entry {seen[label]}.")
    return tuple(labels)


def is_text(label: str) -> bool:
    """False for half a surrogate pair, which JSON can spell but no file or terminal can hold."""
    return label.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in label)


def as_list(value: Any, field: str) -> Sequence[Any]:
    """A list, tuple, range, array or Series as a sequence of Python's own values."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray):
        limits.require_at_most(value.size, limits.CELLS, f"entries in {field}")
        # A float32 keeps its short decimal only as long as it stays one.
        value = list(value) if value.ndim and value.dtype in (np.float16, np.float32) else value.tolist()
    if not isinstance(value, list | tuple | range):
        raise InputError(f"{field}: {show(value)} is not a list.")
    return value


def _shared_sizes(
    job_class: Any, sizes: Any, setup_sizes: Any, speeds: Floats, speed_drift: float = 0
) -> tuple[Ints, Ints, Ints, Fraction]:
    """The jobs' classes, one row of sizes, one row of setup sizes, and their unit."""
    jobs = as_list(sizes, "sizes")
    setups = as_list(setup_sizes, "setup_sizes")
    classes = _job_classes(as_list(job_class, "job_class"), len(setups))
    n = len(classes)
    _check_length(jobs, n, "sizes", "jobs in job_class")

    def place(at: int) -> str:
        return f"sizes[{at}]" if at < n else f"setup_sizes[{at - n}]"

    def tables(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return flat[None, :n], flat[None, n:]

    def drift(times: Floats, errors: Floats) -> float:
        return speed_drift + (1 + speed_drift) * _drift(classes, tables(times), tables(errors), speeds)

    flat, unit, _ = scale(
        [*jobs, *setups],
        place,
        total=lambda scaled: sum(scaled.tolist()),
        drift=drift,
        way_out="If it stands for a job or class that cannot be run, leave that out",
    )
    return classes, *tables(flat), unit


def _drift(job_class: Ints, times: tuple[Floats, Floats], errors: tuple[Floats, Floats], speeds: Floats) -> float:
    """The largest part of itself by which any schedule's makespan moves, if jobs and setups have these errors.

    Errors of up to a part r of their own time move each load by at most r of it. What exceeds that could all fall on
    one machine, so it is summed for each, and compared with a lower bound on the optimum. Any r gives a valid bound.
    """
    used = np.unique(job_class)
    work, setup = (np.where(table == BARRED, np.inf, table) for table in times)
    longest_job = (work + setup[:, job_class]).min(axis=0).max(initial=0)
    # Setups of classes without jobs are never paid, so a huge one must not raise the bound.
    paid = np.hstack([work, setup[:, used]])
    paid_errors = np.hstack([errors[0], errors[1][:, used]])
    least_makespan = max(longest_job / speeds.max(), paid.min(axis=0).sum() / speeds.sum())
    is_eligible = np.isfinite(paid)
    paid, paid_errors = np.where(is_eligible, paid, 0), np.where(is_eligible, paid_errors, 0)

    def bound(part: float) -> float:
        excess = np.maximum(paid_errors - part * paid, 0).sum(axis=1).max() / speeds.min()
        if not excess:
            return part
        return float(part + excess / least_makespan) if least_makespan else math.inf

    return min(bound(part * MOST_DRIFT) for part in (0, 0.5, 1))


def _speed_drift(speeds: Floats, errors: Floats) -> float:
    """A load takes 1/(v − e) in place of 1/v, which is e/(v − e) more."""
    with np.errstate(divide="ignore"):
        return float((errors[errors > 0] / (speeds - errors)[errors > 0]).max(initial=0))


def _eligible_machines(eligible: Any, jobs: int, machines: int) -> tuple[Ints, Ints]:
    """`Problem.starts` and `Problem.eligible`: all jobs' machines in one array, each job's in ascending order."""
    rows = [
        as_list(list(row) if isinstance(row, set | frozenset) else row, f"eligible[{j}]")
        for j, row in enumerate(as_list(eligible, "eligible"))
    ]
    _check_length(rows, jobs, "eligible", "jobs")
    counts = np.array([len(row) for row in rows], dtype=np.int64)
    limits.require_at_most(int(counts.sum()), limits.CELLS, "eligible pairs")
    if (j := _first(counts == 0)) is not None:
        raise InputError(f"eligible[{j}]: [] means that job {j} fits no machine.")

    starts = np.concatenate([[0], np.cumsum(counts)])
    job_of = np.repeat(np.arange(jobs), counts)

    def place(at: int) -> str:
        return f"eligible[{job_of[at]}][{at - starts[job_of[at]]}]"

    hosts = _indices(list(chain(*rows)), machines, place, "machine")
    pairs = np.sort(job_of * machines + hosts)
    if (repeat := _first(pairs[1:] == pairs[:-1])) is not None:
        job, machine = divmod(int(pairs[repeat]), machines)
        raise InputError(f"eligible[{job}]: machine {machine} is listed twice.")
    return starts, pairs % machines


def _first(flags: Bools) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _job_classes(given: Sequence[Any], count: int) -> Ints:
    limits.require_at_most(len(given), limits.JOBS, "jobs")
    limits.require_at_most(count, limits.CLASSES, "classes")
    return _indices(given, count, lambda j: f"job_class[{j}]", "class")


def _indices(values: Sequence[Any], count: int, place: Callable[[int], str], what: str) -> Ints:
    are_ints = set(map(type, values)) <= {int}
    if not are_ints or min(values, default=0) < 0 or max(values, default=-1) >= count:
        for at, value in enumerate(values):
            if not is_index(value) or not 0 <= value < count:
                known = f"Indices run from 0 to {count - 1}" if count else "The setups list none"
                raise InputError(f"{place(at)}: {show(value)} is not a {what}. {known}.")
    return np.array(values, dtype=np.int64)


def is_index(value: Any) -> bool:
    """Whether it is a whole number of Python's or numpy's, and no truth value."""
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _check_length(values: Sequence[Any], expected: int, field: str, what: str) -> None:
    if len(values) != expected:
        raise InputError(f"{field}: has {len(values)} entries, but there are {expected} {what}.")


def _check_machine_count(count: int, field: str) -> None:
    if count < 1:
        raise InputError(f"{field}: gives {count} machines, and at least 1 is needed.")
    limits.require_at_most(count, limits.MACHINES, "machines")
