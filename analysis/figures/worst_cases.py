"""Each algorithm's worst schedule beside the best one."""

from collections.abc import Iterator

import pandas as pd

from setupsched.formats import gantt, native
from setupsched.formats.files import slug
from setupsched.model.timetable import slots

from ..claims import worst_run
from ..experiment import Experiment
from .style import Plot, new_figure, short

MOST_CHARTS = 20


def worst_cases(experiment: Experiment) -> Iterator[Plot]:
    for algorithm, runs in list(experiment.runs.groupby("algorithm"))[:MOST_CHARTS]:
        if (overall := worst_run(runs)) is None:
            continue
        # A large instance is not in the table, and its chart would say little.
        if (worst := worst_run(runs[runs["instance"].isin(experiment.embedded)])) is None:
            continue
        name = worst["instance"]
        instance = native.loads(experiment.bulky("instances", "data", instance=name))
        match = {key: worst[key] for key in ("instance", "algorithm", "params", "seed")}
        reference = "best known" if pd.isna(worst["optimum"]) else "optimum"
        schedules = [
            (worst["label"], experiment.bulky("runs", "assignment", **match)),
            (reference, experiment.bulky("instances", "best_assignment", instance=name)),
        ]
        figure = new_figure(11, min(1.3 + 0.3 * instance.machines, 7))
        for ax, (title, assignment) in zip(figure.subplots(1, 2), schedules, strict=True):
            gantt.draw(instance, assignment, ax, worst["makespan"])
            ax.set_title(f"{short(title)}: makespan {float(instance.makespan(assignment)):.6g}")
        rows = [
            (title, *slot[:3], float(slot.start), float(slot.end))
            for title, placed in schedules
            for slot in slots(instance, placed)
        ]
        data = pd.DataFrame(rows, columns=["schedule", "machine", "job", "class", "start", "end"]).astype(
            {"job": "Int64"}
        )
        caption = "{label} on {instance}, seed {seed}: {ratio_min:.3f} times the ".format(**worst)
        caption += f"{reference}. Colours are classes, and setups are grey."
        if overall["instance"] != name:
            caption += (
                f" Its worst case of all, {overall['instance']} with {overall['ratio_min']:.3f}, is too large to draw."
            )
        yield Plot(f"worst-{slug(str(algorithm))}", f"Worst case of {algorithm}", caption, figure, data)
