"""Draw a schedule."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from setupsched.formats.files import replacing
from setupsched.model.instance import Instance
from setupsched.model.result import Result
from setupsched.model.timetable import clock_unit, label, slots, time_text

CLASS_COLOURS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#AAAA00", "#DDDDDD")
"""Paul Tol's light scheme, which is colour-blind safe and takes black labels."""
SETUP_COLOUR = "#555555"


@contextmanager
def plain_text(look: Mapping[Any, Any] | None = None) -> Iterator[None]:
    """A $ in a user's name stays a $, and letters that the font lacks get one note in place of one each."""
    with matplotlib.rc_context({**(look or {}), "text.parse_math": False, "pdf.fonttype": 42}):
        with warnings.catch_warnings(record=True) as caught:
            yield
        messages = (
            "a name has letters that the chart's font lacks." if "Glyph" in str(w.message) else str(w.message)
            for w in caught
        )
        for message in dict.fromkeys(messages):
            warnings.warn(message, stacklevel=3)


def draw(instance: Instance, assignment: object, ax: Axes, horizon: float | None = None) -> None:
    """One bar a machine. A job is named where its name fits, and else its batch is."""
    entries = list(slots(instance, assignment))
    horizon = horizon or max((float(slot.end) for slot in entries), default=0) or 1
    box = ax.get_window_extent()
    letters_per_time = box.width / ax.figure.dpi * 13 / horizon
    row_inches = box.height / ax.figure.dpi / instance.machines
    shapes, colours = [], []
    batches: dict[tuple[int, int], list[tuple[float, float, str]]] = {}
    for slot in entries:
        start, end, i = float(slot.start), float(slot.end), slot.machine
        if end > start:
            shapes.append([(start, i - 0.4), (end, i - 0.4), (end, i + 0.4), (start, i + 0.4)])
            colours.append(SETUP_COLOUR if slot.job is None else CLASS_COLOURS[slot.k % len(CLASS_COLOURS)])
            if slot.job is not None:
                batches.setdefault((i, slot.k), []).append((start, end, label(instance.job_names, slot.job)))
    edge = 0.6 if len(shapes) < 30 * instance.machines else 0.2 if len(shapes) < 150 * instance.machines else 0
    ax.add_collection(PolyCollection(shapes, facecolors=colours, edgecolors="white", linewidths=edge))
    for (i, k), spans in batches.items() if row_inches > 0.12 else ():
        if instance.jobs > 150:
            spans = [(spans[0][0], spans[-1][1], instance.class_names[k] if instance.class_names else f"class {k}")]
        for start, end, name in spans:
            if (end - start) * letters_per_time >= len(name):
                ax.text((start + end) / 2, i, name, ha="center", va="center", fontsize=8)
    ticks = range(0, instance.machines, int(0.14 / row_inches) + 1)
    ax.set_yticks(ticks, [label(instance.machine_names, i)[:30] for i in ticks])
    ax.set(xlim=(0, horizon * 1.01), ylim=(instance.machines - 0.5, -0.5), ylabel="machine")
    ax.set_xlabel(f"time ({instance.meta['time_unit']})" if clock_unit(instance) else "time")
    ax.grid(False)


def write_gantt(instance: Instance, result: Result, path: Path) -> None:
    with plain_text():
        size = (11 if instance.jobs <= 150 else 16, min(1.8 + 0.36 * instance.machines, 20))
        figure = Figure(figsize=size, layout="constrained")
        ax = figure.subplots()
        draw(instance, result.assignment, ax)
        ax.axvline(float(result.lower_bound), color="black", linestyle=":", label="proven lower bound")
        makespan = time_text(result.makespan, clock_unit(instance), 3)
        ax.set_title(f"{result.algorithm}: makespan {makespan} ({result.status})")
        handles = [*ax.get_legend_handles_labels()[0], Patch(color=SETUP_COLOUR, label="setup")]
        if instance.classes <= len(CLASS_COLOURS):
            names = instance.class_names or [f"class {k}" for k in range(instance.classes)]
            handles += [
                Patch(color=colour, label=f" {name[:30]}") for colour, name in zip(CLASS_COLOURS, names, strict=False)
            ]
        figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False)
        with replacing(path) as partial:
            figure.savefig(partial, dpi=130, format=path.suffix[1:].lower())
