"""One schedule as a Gantt chart."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from setupsched.formats.gantt import draw
from setupsched.model.errors import InputError, show
from setupsched.model.instance import Instance
from setupsched.model.result import Result
from setupsched.model.timetable import slots
from setupsched.model.verify import checked

from ..results import ResultTables, require_known
from .style import axes_or_new, chosen, keep_names_literal


def gantt(
    results: ResultTables | Instance,
    instance: str | Result | Sequence[int],
    algorithm: str | None = None,
    ax: Axes | None = None,
    *,
    seed: int | None = None,
) -> Axes:
    """A schedule from an experiment, or with `gantt(instance, result)` one from `solve`.

    Colours are classes, and setups are dark.

    Args:
        results: What `setupsched.load` returns, or an `Instance`.
        instance: The instance's name. After an `Instance`, a `Result` or an assignment.
        algorithm: A label, or the name of an algorithm that has one variant on this instance. None takes the best
            schedule known.
        ax: The axes to draw on. None makes a new pyplot figure.
        seed: The seed of the run. None takes the lowest.

    Returns:
        The axes.

    Raises:
        InputError: A name is not in the results, there is no such schedule, the algorithm has several variants, or
            the instance's file is needed and missing.
    """
    if isinstance(results, Instance):
        if algorithm is not None or seed is not None:
            raise InputError("`algorithm` and `seed` pick a run of an experiment. With an Instance, give only `ax=`.")
        drawn = results
        assignment = checked(drawn.given, instance.schedule() if isinstance(instance, Result) else instance).tolist()
    elif isinstance(instance, str):
        assignment = _assignment(results, instance, algorithm, seed)
        drawn = results.instance(instance)
    else:
        raise InputError("gantt takes results and an instance's name, or an Instance and a Result.")
    ax = axes_or_new(ax)
    draw(drawn, assignment, ax)
    keep_names_literal(ax, None)
    return ax


def gantt_data(
    results: ResultTables, instance: str, algorithm: str | None = None, seed: int | None = None
) -> pd.DataFrame:
    """One row for each job and setup. A setup has no `job`."""
    timetable = slots(results.instance(instance), _assignment(results, instance, algorithm, seed))
    rows = [(slot.machine, slot.job, slot.k, float(slot.start), float(slot.end)) for slot in timetable]
    return pd.DataFrame(rows, columns=["machine", "job", "class", "start", "end"]).astype({"job": "Int64"})


def _assignment(results: ResultTables, instance: str, algorithm: str | None, seed: int | None) -> Any:
    part = chosen(results, algorithm, None, None)
    require_known(instance, results.instances["instance"], "instance")
    if algorithm is None:
        assignment = results.cell("instances", "best_assignment", instance=instance)
        if assignment is None:
            raise InputError(f"no schedule is known for {show(instance)}. The runs' `message` says why.")
        return assignment
    runs = part.solved[part.solved["instance"] == instance]
    if algorithm in part.labels:  # A variant without parameters has its algorithm's name as its label.
        runs = runs[runs["label"] == algorithm]
    if seed is not None:
        runs = runs[runs["seed"] == seed]
    if runs.empty:
        with_seed = "" if seed is None else f" with the seed {seed}"
        raise InputError(f"{show(algorithm)} has no schedule for {show(instance)}{with_seed}. See `results.runs`.")
    if runs["label"].nunique() > 1:
        raise InputError(f"{show(algorithm)} has several variants. Name one: {show(list(runs['label'].unique()))}.")
    run = runs.sort_values("seed").iloc[0]
    match = {"algorithm": run["algorithm"], "params": run["params"], "seed": int(run["seed"])}
    return results.cell("runs", "assignment", instance=instance, **match)
