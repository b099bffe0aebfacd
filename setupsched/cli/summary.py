"""A schedule as text for people."""

import math
from typing import NamedTuple

import numpy as np

from setupsched.model.instance import Instance, size_text
from setupsched.model.numbers import Time, decimal_text
from setupsched.model.printing import Rounding, gap_text
from setupsched.model.result import SLACK, Result
from setupsched.model.timetable import clock_unit, label, time_text

MOST_MACHINES = 50
"""The table of loads lists this many machines, the fullest ones."""
MOST_CLASSES = 8
"""A machine's line names this many of its classes."""


class _Line(NamedTuple):
    machine: str
    load: str
    jobs: str
    classes: str


def summary(instance: Instance, result: Result) -> str:
    """What `solve` prints."""
    solver = f" with {result.solver}" if result.solver else ""
    lines = [
        f"instance     {size_text(instance)}",
        f"algorithm    {result.algorithm}{solver}, {result.seconds:.2f} s",
    ]
    if result.makespan is None:
        return "\n".join([*lines, "makespan     none: it gave only a bound", *_claim(instance, result)])
    lines += [
        f"makespan     {shown(instance, result.makespan)}",
        f"lower bound  {shown(instance, result.lower_bound, 'down')}",
        f"proven gap   {_gap(result.makespan, result.lower_bound)}",
        *_claim(instance, result),
    ]
    if result.rests_on == "solver":
        claim = "optimum" if result.status == "optimal" else "lower bound"
        lines.append(
            f"rests on     the word of {result.solver or 'a MIP solver'}: the {claim} is not checked in integers"
        )
    if "fallback" in result.details:
        lines.append(f"note         {result.details['fallback']}")
    return "\n".join([*lines, "", load_table(instance, result.schedule())])


def shown(instance: Instance, time: Time, rounding: Rounding = "nearest") -> str:
    """A time in the instance's unit. One that has to be rounded is followed by its exact value."""
    text = time_text(time, rounding=rounding)
    exactly = "" if decimal_text(time) else f"exactly {time}"
    seconds_in_unit = clock_unit(instance)
    if seconds_in_unit is None:
        return f"{text} ({exactly})" if exactly else text
    on_clock = time_text(time, seconds_in_unit, 3, rounding)
    remarks = [f"{text} {instance.meta['time_unit']}", exactly]
    return f"{on_clock} ({', '.join(filter(None, remarks))})"


def load_table(instance: Instance, assignment: list[int]) -> str:
    """One line for each machine: its load, and what it runs."""
    loads = instance.loads(assignment)
    machine_of = np.array(assignment, dtype=np.int64)
    seconds_in_unit = clock_unit(instance)
    fullest = sorted(range(instance.machines), key=lambda i: -loads[i])[:MOST_MACHINES]

    lines = [_Line("machine", "load", "jobs", "classes")]
    for i in sorted(fullest):
        classes = instance.job_class[machine_of == i]
        names = [label(instance.class_names, k) for k in np.unique(classes)]
        load = time_text(loads[i], seconds_in_unit, 3 if seconds_in_unit else 6)
        lines.append(_Line(label(instance.machine_names, i), load, str(len(classes)), _class_list(names)))

    text = _aligned(lines)
    if instance.machines > MOST_MACHINES:
        text += f"\n... and {instance.machines - MOST_MACHINES} machines with no more load"
    return text


def _gap(makespan: Time, bound: Time) -> str:
    if makespan == bound:
        return "0, optimal"
    if not bound:
        return "none: there is no bound above 0"
    return f"at most {gap_text(makespan, bound)} above the optimum"


def _claim(instance: Instance, result: Result) -> list[str]:
    """The line on a plug-in's own bound, if it has one."""
    claim, makespan = result.claimed_bound, result.makespan
    if claim is None:
        return []
    remark = ", which is not proven"
    if makespan is not None and math.isclose(claim, makespan, rel_tol=SLACK):
        remark = " and so an optimum, which is not proven"
    elif makespan is not None and claim > makespan:
        remark = ", which this schedule refutes"
    return [f"claimed      a lower bound of {shown(instance, claim, 'down')}{remark}"]


def _class_list(names: list[str]) -> str:
    text = ", ".join(names[:MOST_CLASSES])
    return f"{text} and {len(names) - MOST_CLASSES} more" if len(names) > MOST_CLASSES else text


def _aligned(lines: list[_Line]) -> str:
    name_width = max(len(line.machine) for line in lines)
    load_width = max(len(line.load) for line in lines)
    jobs_width = max(len(line.jobs) for line in lines)
    return "\n".join(
        f"{line.machine:<{name_width}}  {line.load:>{load_width}}  {line.jobs:>{jobs_width}}  {line.classes}".rstrip()
        for line in lines
    )
