"""A schedule as text for people."""

import numpy as np

from setupsched.model.instance import Instance
from setupsched.model.numbers import Time
from setupsched.model.timetable import clock_unit, label, time_text

MOST_MACHINES = 50


def shown(instance: Instance, time: Time) -> str:
    unit = clock_unit(instance)
    text = time_text(time, unit, 6)
    return f"{text} ({time_text(time, places=3)} {instance.meta['time_unit']})" if unit else text


def load_table(instance: Instance, assignment: list[int]) -> str:
    loads, placed, unit = instance.loads(assignment), np.array(assignment, dtype=np.int64), clock_unit(instance)
    listed = sorted(sorted(range(instance.machines), key=lambda i: -loads[i])[:MOST_MACHINES])
    rows = [("machine", "load", "jobs", "classes")]
    for i in listed:
        classes = instance.job_class[placed == i]
        names = [label(instance.class_names, k) for k in np.unique(classes)]
        text = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
        rows.append((label(instance.machine_names, i), time_text(loads[i], unit, 6), str(len(classes)), text))
    a, b, c = (max(len(row[at]) for row in rows) for at in range(3))
    lines = [f"{row[0]:<{a}}  {row[1]:>{b}}  {row[2]:>{c}}  {row[3]}".rstrip() for row in rows]
    if instance.machines > MOST_MACHINES:
        lines.append(f"... and {instance.machines - MOST_MACHINES} machines with no more load")
    return "\n".join(lines)
