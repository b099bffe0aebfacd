"""Put the times of the jobs and the setups of the classes together into an instance."""

from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from setupsched.formats.tables import grids
from setupsched.formats.tables.cells import Number, exact
from setupsched.formats.tables.dialogue import Dialogue, listing, quoted
from setupsched.formats.tables.grids import EVERY, Grid, times_on
from setupsched.formats.tables.headers import Unit, machine_key
from setupsched.formats.tables.names import finder, spelling
from setupsched.formats.tables.table import Table
from setupsched.model.errors import InputError, located, show, suggest
from setupsched.model.instance import Instance, Labels
from setupsched.model.scaling import PrecisionError
from setupsched.runtime import limits

Times = list[list[Number | None]]
"""Machines × jobs, or machines × classes."""


class Plant(NamedTuple):
    """What the tables say, once all their names agree."""

    row_jobs: list[str]
    """The job of each row of the jobs' table."""
    classes: list[str]
    job_class: list[int]
    machines: list[str]
    times: Grid
    setups: Grid


def collect(jobs: Table, setups: Table | None, row_jobs: list[str], dialogue: Dialogue) -> Plant:
    """Match the classes and the machines of the jobs with those of the setups."""
    row_classes = grids.class_names(jobs, setups, dialogue)
    paying = setups or jobs
    paying_classes = (setups and setups.names("class")) or row_classes
    index = {name: k for k, name in enumerate(dict.fromkeys(paying_classes))}
    job_class = [index[name] for name in _class_of(jobs, row_jobs, row_classes).values()]

    times = grids.grid_of(jobs, "time", row_jobs, dialogue)
    given: Grid = {EVERY: [0] * len(index)}
    if paying.one("setup") and paying.one("class"):
        given = grids.grid_of(paying, "setup", paying_classes, dialogue)
    find = finder(times, spelling, machine_key)
    paid = {find(machine) or machine: own for machine, own in given.items()}
    if len(paid) < len(given):
        raise paying.error(f"has one machine twice, among {quoted(given)}.")
    machines = _machines(jobs, times, paying, paid, dialogue)
    _settle_missing_setups(times, paid, job_class, paying, paying_classes, dialogue)
    return Plant(row_jobs, list(index), job_class, machines, times, paid)


def _class_of(jobs: Table, names: list[str], classes: list[str]) -> dict[str, str]:
    class_of: dict[str, str] = {}
    for row, (name, own) in enumerate(zip(names, classes, strict=True)):
        if class_of.setdefault(name, own) != own:
            raise jobs.error(f"job {show(name)} has the class {show(own)} here and {show(class_of[name])} above.", row)
    return class_of


def _machines(jobs: Table, times: Grid, paying: Table, paid: Grid, dialogue: Dialogue) -> list[str]:
    """Return the machines that the tables name, or else M1, M2 and so on."""
    speeds = dialogue.options.speeds or []
    with_times = [machine for machine in times if machine != EVERY]
    with_setups = [machine for machine in paid if machine != EVERY]
    for name in with_times:
        if EVERY not in paid and name not in paid:
            raise paying.error(f"there are no setups for machine {show(name)}. {suggest(name, with_setups)}")
    for name in with_setups:
        if with_times and not jobs.hosts and name not in times:
            raise paying.error(f"machine {show(name)} has setups, but no times. {suggest(name, with_times)}")
    machines = list(dict.fromkeys(with_times + with_setups))
    if machines and speeds and (len(speeds) != len(machines) or (with_times and set(speeds) != {1})):
        problem = f"has the machines {quoted(machines)}, which --machines or --speeds contradicts."
        raise jobs.error(f"{problem} If they are right, leave that option out.")
    return machines or [f"M{i + 1}" for i in range(len(speeds))]


def _settle_missing_setups(
    times: Grid, paid: Grid, job_class: list[int], paying: Table, row_classes: list[str], dialogue: Dialogue
) -> None:
    """Ask about a setup that is missing where a job of its class has a time. It may be 0, or bar the machine."""
    classes = list(dict.fromkeys(row_classes))
    for machine in times:
        setups = times_on(paid, machine)
        if None not in setups or (machine == EVERY and set(paid) != {EVERY}):
            continue
        with_times = {k for k, time in zip(job_class, times[machine], strict=True) if time is not None}
        for k in sorted(k for k in with_times if setups[k] is None):
            cause = f"{paying.place(row_classes.index(classes[k]))}: class {show(classes[k])} has no setup time"
            if machine not in paid or machine == EVERY:
                raise InputError(f"{cause}. Write 0 if it takes none.")
            readings = {"barred": "a machine without a setup cannot run the class", "zero": "it needs none"}
            cause += f" on {show(machine)}, where its jobs have times."
            if dialogue.decide("empty setup", cause, **readings) != "zero":
                return
            paid[machine][k] = 0


def build(plant: Plant, jobs: Table, setups: Table | None, unit: Unit | None, dialogue: Dialogue) -> Instance:
    """Return the instance. Its machines are uniform if neither a time nor a setup is for a machine of its own."""
    names = list(dict.fromkeys(plant.row_jobs))
    speeds = dialogue.options.speeds or [1] * len(plant.machines)
    is_uniform = {*plant.times, *plant.setups} == {EVERY}
    kind = "; identical" if is_uniform else ""
    if set(speeds) != {1}:
        kind = f"; --speeds divides {'both the sizes and the setups' if is_uniform else 'the sizes, not the setups'}"
    dialogue.say("machines", listing(plant.machines) + kind)

    speed_of = {EVERY: 1} if is_uniform else dict(zip(plant.machines, speeds, strict=True))
    with located(jobs.sheet.name):
        limits.require_at_most(len(speed_of) * max(len(names), len(plant.classes)), limits.CELLS, "table cells")
    processing = [_divided(times_on(plant.times, machine), speed) for machine, speed in speed_of.items()]
    setup = [times_on(plant.setups, machine) for machine in speed_of]
    if is_uniform:  # A class without jobs may lack its setup.
        setup = [[time or 0 for time in setup[0]]]
    for j, k in enumerate(plant.job_class):
        if all(times[j] is None or paid[k] is None for times, paid in zip(processing, setup, strict=True)):
            lack = "its class has no setup" if any(times[j] for times in processing) else "it has no time"
            raise jobs.error(f"job {show(names[j])} fits no machine: {lack}.", plant.row_jobs.index(names[j]))
    meta = {"time_unit": unit.name} if unit else None
    labels = Labels(job_names=names, class_names=plant.classes, machine_names=plant.machines, meta=meta)
    try:
        with located(jobs.sheet.name):
            return _construct(plant.job_class, processing, setup, speeds if is_uniform else None, labels)
    except PrecisionError as error:
        for table in filter(None, (jobs, setups)):
            for column in table.columns:
                if error.value in column.values:
                    raise table.error(error.problem, column.values.index(error.value), column) from None
        raise


def _divided(sizes: list[Number | None], speed: Any) -> list[Number | None]:
    return sizes if speed == 1 else list(map(cache(lambda size: size and exact(size) / exact(speed)), sizes))


def _construct(
    job_class: list[int], processing: Times, setup: Times, speeds: list[Any] | None, labels: Labels
) -> Instance:
    """With `speeds`, the machines are uniform, and the times have just one row."""

    def construct(processing: Times, setup: Times) -> Instance:
        if speeds:
            return Instance.uniform(job_class, processing[0], setup[0], speeds, **labels)
        return Instance.unrelated(job_class, processing, setup, **labels)

    def as_floats(table: Times) -> Times:
        return [[float(time) if isinstance(time, Fraction) else time for time in row] for row in table]

    try:
        return construct(processing, setup)
    except PrecisionError:  # Fractions are never rounded, but these only hold the user's decimals.
        return construct(as_floats(processing), as_floats(setup))
