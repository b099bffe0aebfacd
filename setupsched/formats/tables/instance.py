"""Read an instance from the sheets of the jobs and of the setups, step by step."""

from fractions import Fraction
from functools import cache
from typing import Any

from setupsched.formats.tables import grids, questions, roles, rows
from setupsched.formats.tables.cells import Number, exact, rough_value
from setupsched.formats.tables.dialogue import Dialogue, listing, quoted
from setupsched.formats.tables.grids import EVERY, Grid, times_on
from setupsched.formats.tables.headers import machine_key
from setupsched.formats.tables.hosts import read_hosts
from setupsched.formats.tables.marks import read_marks
from setupsched.formats.tables.names import finder, spelling
from setupsched.formats.tables.sheet_roles import choose_tables
from setupsched.formats.tables.sheets import Sheet
from setupsched.formats.tables.table import Table
from setupsched.formats.tables.times import read_times
from setupsched.model.errors import InputError, located, show, suggest
from setupsched.model.instance import Instance, Labels
from setupsched.model.scaling import PrecisionError
from setupsched.runtime import limits

Times = list[list[Number | None]]
"""Machines × jobs, or machines × classes."""


def read_tables(sheets: list[Sheet], setup_sheets: list[Sheet] | None, dialogue: Dialogue) -> Instance:
    """Return the instance, and put what was read into the dialogue's account. Raises the questions that come up."""
    with dialogue.asking():
        jobs, setups = choose_tables(sheets, setup_sheets, dialogue)
        _interpret(jobs, setups, dialogue)
        row_jobs = grids.job_names(jobs, dialogue)
        unit = read_times(jobs, setups, dialogue)
        _settle_zeros(jobs, row_jobs, dialogue)
        row_classes = grids.class_names(jobs, setups, dialogue)
        class_of = _class_of(jobs, row_jobs, row_classes)
        paying = setups or jobs
        paying_classes = (setups and setups.names("class")) or row_classes
        classes = list(dict.fromkeys(paying_classes))
        index = {name: k for k, name in enumerate(classes)}
        job_class = [index[name] for name in class_of.values()]

        times = grids.grid_of(jobs, "time", row_jobs, dialogue)
        paid: Grid = {EVERY: [0] * len(classes)}
        if paying.one("setup") and paying.one("class"):
            paid = grids.grid_of(paying, "setup", paying_classes, dialogue)
        find = finder(times, spelling, machine_key)
        paid = {find(machine) or machine: own for machine, own in paid.items()}
        machines = _machines(jobs, times, paying, paid, dialogue)
        _settle_missing_setups(times, paid, job_class, paying, paying_classes, dialogue)

    meta = {"time_unit": unit.name} if unit else None
    labels = Labels(job_names=list(class_of), class_names=classes, machine_names=machines, meta=meta)
    speeds = dialogue.options.speeds or [1] * len(machines)
    is_uniform = {*times, *paid} == {EVERY}
    divides = "both the sizes and the setups" if is_uniform else "the sizes, not the setups"
    kind = f"; --speeds divides {divides}" if set(speeds) != {1} else "; identical" * is_uniform
    dialogue.say("machines", listing(machines) + kind)

    hosts = {EVERY: 1} if is_uniform else dict(zip(machines, speeds, strict=True))
    with located(jobs.sheet.name):
        limits.require_at_most(len(hosts) * max(len(class_of), len(classes)), limits.CELLS, "table cells")
    processing = [_divided(times_on(times, host), speed) for host, speed in hosts.items()]
    setup = [times_on(paid, host) for host in hosts]
    if is_uniform:  # A class without jobs may lack its setup.
        setup = [[time or 0 for time in setup[0]]]
    for j, (name, k) in enumerate(zip(class_of, job_class, strict=True)):
        if all(own[j] is None or setups_there[k] is None for own, setups_there in zip(processing, setup, strict=True)):
            lack = (
                "its class has no setup where it has a time" if any(own[j] for own in processing) else "it has no time"
            )
            raise jobs.error(f"job {show(name)} fits no machine: {lack}.", row_jobs.index(name))
    return _build(jobs, job_class, processing, setup, speeds if is_uniform else None, labels)


def _interpret(jobs: Table, setups: Table | None, dialogue: Dialogue) -> None:
    """Settle which rows count, and what each column is."""
    rows.settle_extent(jobs, "hidden rows", dialogue)
    if setups:
        rows.settle_extent(setups, "hidden setups", dialogue)
    roles.assign_names(jobs, setups, dialogue.options)
    rows.drop_other_rows(jobs, dialogue)
    if setups:
        rows.drop_setup_totals(setups, jobs, dialogue)
    roles.refuse_other_problems(jobs, setups)
    read_hosts(jobs, setups, dialogue)
    roles.assign_machines(jobs, setups, dialogue.options.machines)
    if setups:
        questions.ask_about_setups(setups, jobs, dialogue)
    questions.ask_about_jobs(jobs, setups, dialogue)
    read_marks(jobs, dialogue)
    jobs.report("jobs", dialogue)
    if setups:
        setups.report("setups", dialogue)
    elif not jobs.one("setup"):
        dialogue.say("setups", "none: the table has no classes with setups")


def _settle_zeros(jobs: Table, names: list[str], dialogue: Dialogue) -> None:
    """Ask about a 0 where the same job takes time on another machine. As a time, it would draw the job there."""
    has_sizes = jobs.shared("time") and not jobs.one("machine")
    columns = [] if has_sizes else jobs.all("time") + [c for c in jobs.all("open") if not c.header.role]
    zeros = [(row, column) for column in columns if 0 in column.values for row, t in enumerate(column.values) if t == 0]
    timed = {name for c in columns for name, time in zip(names, c.values, strict=False) if time} if zeros else set()
    for row, column in zeros:
        if names[row] in timed and not rough_value(column.cells[row]):
            cause = f"{jobs.place(row, column)}: job {show(names[row])} has a 0 here, and a time elsewhere."
            if dialogue.decide("zero", cause, barred="a 0 means not eligible", time="it takes no time") != "barred":
                return
            column.values[row] = None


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


def _divided(sizes: list[Number | None], speed: Any) -> list[Number | None]:
    return sizes if speed == 1 else list(map(cache(lambda size: size and exact(size) / exact(speed)), sizes))


def _build(
    jobs: Table, job_class: list[int], processing: Times, setup: Times, speeds: list[Any] | None, labels: Labels
) -> Instance:
    """With `speeds`, the machines are uniform, and the times have just one row."""

    def construct(processing: Times, setup: Times) -> Instance:
        with located(jobs.sheet.name):
            if speeds:
                return Instance.uniform(job_class, processing[0], setup[0], speeds, **labels)
            return Instance.unrelated(job_class, processing, setup, **labels)

    def as_floats(table: Times) -> Times:
        return [[float(time) if isinstance(time, Fraction) else time for time in row] for row in table]

    try:
        try:
            return construct(processing, setup)
        except PrecisionError:  # Fractions are never rounded, but these only hold the user's decimals.
            return construct(as_floats(processing), as_floats(setup))
    except PrecisionError as error:
        for column in jobs.columns:
            if error.value in column.values:
                raise jobs.error(error.problem, column.values.index(error.value), column) from None
        raise
