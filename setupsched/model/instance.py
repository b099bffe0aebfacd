"""The public, immutable instance."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypedDict, Unpack

import numpy as np

from setupsched.model import build, verify
from setupsched.model.errors import InputError, show, suggest
from setupsched.model.normalise import normalise
from setupsched.model.numbers import BARRED, Floats, Ints, Time, plain
from setupsched.model.problem import Problem

Model = Literal["uniform", "unrelated", "restricted"]


class Labels(TypedDict, total=False):
    """The optional keyword arguments of the three constructors."""

    name: str | None
    job_names: Sequence[str] | None
    machine_names: Sequence[str] | None
    class_names: Sequence[str] | None
    meta: Mapping[str, Any] | None


@dataclass(frozen=True, repr=False, eq=False)
class Instance:
    """Jobs in classes, and machines that pay one setup for each class they run.

    Build one with `uniform`, `unrelated` or `restricted`, or load it with `setupsched.read`.

    >>> Instance.uniform(job_class=[0, 0, 1], sizes=[4, 2, 6], setup_sizes=[1, 2], speeds=[1, 3]).makespan([1, 0, 1])
    Fraction(13, 3)
    """

    model: Model
    given: Problem
    """The numbers as the user gave them, scaled to integers. Not public."""
    speed_unit: Fraction
    """What a speed of 1 in `given` is in the user's terms. Not public."""
    name: str | None
    job_names: tuple[str, ...] | None
    machine_names: tuple[str, ...] | None
    class_names: tuple[str, ...] | None
    _meta: str
    """As JSON text, so that nobody can change it."""

    @classmethod
    def uniform(cls, job_class: Any, sizes: Any, setup_sizes: Any, speeds: Any, **labels: Unpack[Labels]) -> "Instance":
        """Machine i needs sizes[j] / speeds[i] for job j, and setup_sizes[k] / speeds[i] to set up class k.

        Args:
            job_class: Each job's class, counted from 0.
            sizes: One number for each job.
            setup_sizes: One number for each class.
            speeds: One positive number for each machine.
            **labels: `name`, `job_names`, `machine_names`, `class_names` and `meta`, each optional.

        Returns:
            The instance. A float in it means the decimal that it prints as.

        Raises:
            InputError: A number is negative or too large, or the lengths do not fit together.
        """
        return cls._labelled("uniform", *build.uniform(job_class, sizes, setup_sizes, speeds), labels)

    @classmethod
    def unrelated(cls, job_class: Any, processing: Any, setup: Any, **labels: Unpack[Labels]) -> "Instance":
        """Each machine has times of its own.

        Args:
            job_class: Each job's class, counted from 0.
            processing: Machines × jobs times, with None where the machine cannot run the job.
            setup: Machines × classes times, with None where the machine cannot run the class.
            **labels: `name`, `job_names`, `machine_names`, `class_names` and `meta`, each optional.

        Returns:
            The instance. A float in it means the decimal that it prints as.

        Raises:
            InputError: A number is negative or too large, the shapes do not fit together, or a job fits no machine.
        """
        return cls._labelled("unrelated", build.unrelated(job_class, processing, setup), Fraction(1), labels)

    @classmethod
    def restricted(
        cls, job_class: Any, sizes: Any, setup_sizes: Any, machines: int, eligible: Any, **labels: Unpack[Labels]
    ) -> "Instance":
        """Identical machines, of which job j may use those in eligible[j].

        Args:
            job_class: Each job's class, counted from 0.
            sizes: One number for each job.
            setup_sizes: One number for each class.
            machines: How many there are.
            eligible: For each job, a list of machines, counted from 0.
            **labels: `name`, `job_names`, `machine_names`, `class_names` and `meta`, each optional.

        Returns:
            The instance. A float in it means the decimal that it prints as.

        Raises:
            InputError: A number is negative or too large, the lengths do not fit together, or a job fits no machine.
        """
        problem = build.restricted(job_class, sizes, setup_sizes, machines, eligible)
        return cls._labelled("restricted", problem, Fraction(1), labels)

    @classmethod
    def _labelled(cls, model: Model, given: Problem, speed_unit: Fraction, labels: Labels) -> "Instance":
        if unknown := sorted(labels.keys() - Labels.__annotations__.keys()):
            raise InputError(f"{unknown[0]!r} is not an argument. {suggest(unknown[0], Labels.__annotations__)}")
        name = labels.get("name")
        if name is not None and not (isinstance(name, str) and build.is_text(name)):
            raise InputError(f"name: {show(name)} is not text.")
        return cls(
            model,
            given,
            speed_unit,
            name,
            build.names(labels.get("job_names"), given.jobs, "job_names"),
            build.names(labels.get("machine_names"), given.machines, "machine_names"),
            build.names(labels.get("class_names"), given.classes, "class_names"),
            frozen_meta(labels.get("meta")),
        )

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return self.given.jobs

    @property
    def machines(self) -> int:
        """The number of machines."""
        return self.given.machines

    @property
    def classes(self) -> int:
        """The number of classes, including those without a job."""
        return self.given.classes

    @property
    def job_class(self) -> Ints:
        """Each job's class, as a read-only array."""
        return self.given.job_class

    @property
    def meta(self) -> dict[str, Any]:
        """A copy of the free-form notes."""
        return dict(json.loads(self._meta))

    @cached_property
    def processing(self) -> Floats:
        """Machines × jobs times as read-only floats, infinite where not eligible."""
        return self._as_times(self.given.dense_work())

    @cached_property
    def setup(self) -> Floats:
        """Machines × classes setup times as read-only floats, infinite where not eligible."""
        return self._as_times(self.given.setup)

    @cached_property
    def speeds(self) -> Floats | None:
        """Each machine's speed as read-only floats. None unless the model is `uniform`."""
        return _scaled(self.given.speeds, self.speed_unit) if self.model == "uniform" else None

    @cached_property
    def sizes(self) -> Floats | None:
        """Each job's size as read-only floats. None if the model is `unrelated`."""
        return None if self.model == "unrelated" else _scaled(self.given.work[0], self.given.unit * self.speed_unit)

    @cached_property
    def setup_sizes(self) -> Floats | None:
        """Each class's setup size as read-only floats. None if the model is `unrelated`."""
        return None if self.model == "unrelated" else _scaled(self.given.setup[0], self.given.unit * self.speed_unit)

    @cached_property
    def problem(self) -> Problem:
        """What the algorithms work on. Not public."""
        return normalise(self.given)

    def eligible(self, job: int) -> list[int]:
        """The machines that can run a job.

        Args:
            job: Its index, counted from 0.

        Returns:
            Their indices, in rising order.
        """
        return [int(machine) for machine in self.given.machines_of(job)]

    def loads(self, assignment: Any) -> list[Time]:
        """Each machine's exact finishing time.

        Args:
            assignment: Each job's machine, counted from 0.

        Returns:
            One time for each machine, setups included: an int where whole, else a Fraction.

        Raises:
            InvalidScheduleError: A job has no machine, or one that cannot run it.
        """
        work = verify.loads(self.given, assignment).tolist()
        return [plain(self.given.unit * load / v) for load, v in zip(work, self.given.speeds.tolist(), strict=True)]

    def makespan(self, assignment: Any) -> Time:
        """The exact makespan.

        Args:
            assignment: Each job's machine, counted from 0.

        Returns:
            The largest of the `loads`.

        Raises:
            InvalidScheduleError: A job has no machine, or one that cannot run it.
        """
        return plain(verify.makespan(self.given, assignment) * self.given.unit)

    def _as_times(self, work: Ints) -> Floats:
        unit = self.given.unit
        times = work * float(unit.numerator) / (self.given.speeds[:, None] * float(unit.denominator))
        table = np.where(work == BARRED, np.inf, times)
        table.flags.writeable = False
        return table

    def _content(self) -> tuple[object, ...]:
        """What makes two instances equal."""
        given = self.given
        arrays = (given.job_class, given.work, given.setup, given.speeds, given.starts, given.eligible)
        labels = (self.name, self.job_names, self.machine_names, self.class_names, self._meta)
        numbers = [None if array is None else array.tobytes() for array in arrays]
        return (self.model, given.unit, self.speed_unit, *labels, *numbers)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __repr__(self) -> str:
        return f"<Instance {self.model}: {size_text(self)}>"


def _scaled(numbers: Ints, unit: Fraction) -> Floats:
    """Python divides its integers with one rounding, so each float is the one that the JSON file gives."""
    values = np.array([number * unit.numerator / unit.denominator for number in numbers.tolist()], dtype=float)
    values.flags.writeable = False
    return values


def size_text(instance: Instance) -> str:
    """The three counts, as messages print them."""
    return f"{instance.jobs} jobs, {instance.machines} machines, {instance.classes} classes"


def require_instance(value: object) -> None:
    """Refuse anything else that a user passes for an instance, such as a file's name."""
    if not isinstance(value, Instance):
        advice = "Pass its `.instance`." if hasattr(value, "instance") else "Load a file with setupsched.read."
        raise InputError(f"{show(value)} is not an Instance. {advice}")


def frozen_meta(meta: object) -> str:
    """An instance's notes as JSON text. Refuses what JSON cannot hold."""

    def as_json(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        if isinstance(value, Decimal | Fraction):
            return float(value)
        raise TypeError(f"{show(value)} has no JSON form")

    if meta is not None and not isinstance(meta, Mapping):
        raise InputError(f"meta: {show(meta)} is not a mapping.")
    try:
        return json.dumps(dict(meta or {}), default=as_json, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"meta: {error}.") from None
