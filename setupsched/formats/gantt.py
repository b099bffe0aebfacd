"""Draw a schedule."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from setupsched.formats.files import replacing
from setupsched.model.instance import Instance
from setupsched.model.result import Result
from setupsched.model.timetable import Slot, clock_unit, label, slots, time_text

CLASS_COLOURS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#AAAA00", "#DDDDDD")
"""Paul Tol's light scheme, which is colour-blind safe and takes black labels."""
SETUP_COLOUR = "#555555"
BOUND_LABEL = "proven lower bound"

FONT_POINTS = 8
LETTERS_PER_INCH = 13
TEXT_INCHES = 0.13
"""The width and the height of text in that font."""
LONGEST_NAME = 30
MOST_NAMED_JOBS = 150
MOST_LISTED_CLASSES = 100

# The figure of `write_gantt`, in inches.
WIDTH = 11
WIDTH_FOR_MANY_JOBS = 16
ROW_INCHES = 0.36
CAPTIONED_ROW_INCHES = 0.55
ALL_ROWS_INCHES = 20
TITLE_AND_AXIS_INCHES = 1.6
LEGEND_ROW_INCHES = 0.22
SWATCH_INCHES = 0.55

# Machine i has the row from i − 0.5 at the top to i + 0.5 at the bottom.
BAR_BOTTOM = 0.4
BAR_TOP_BELOW_CAPTION = -0.1
EDGE_WIDTHS = ((30, 0.6), (150, 0.2))
"""Up to so many slots a machine, the lines between them are so many points wide. Past that there are none."""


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


class _Scale(NamedTuple):
    """How much room the axes have."""

    letters_per_time: float
    row_inches: float


def draw(instance: Instance, assignment: object, ax: Axes, horizon: float | None = None) -> None:
    """Draw one bar for each machine on `ax`, up to the `horizon` or else the makespan.

    A job is named where its name fits. Where colours repeat, each batch has its class's name above it, or else the
    class's number in `legend_handles`.
    """
    visible = [slot for slot in slots(instance, assignment) if slot.end > slot.start]
    horizon = horizon or max((float(slot.end) for slot in visible), default=1)
    box = ax.get_window_extent()
    dpi = ax.figure.dpi
    scale = _Scale(box.width / dpi * LETTERS_PER_INCH / horizon, box.height / dpi / instance.machines)

    has_captions = colours_repeat(instance) and scale.row_inches >= 2 * TEXT_INCHES
    top = BAR_TOP_BELOW_CAPTION if has_captions else -BAR_BOTTOM
    _draw_bars(visible, instance.machines, top, ax)
    if scale.row_inches >= TEXT_INCHES:
        for (machine, k), group in groupby(visible, key=lambda slot: (slot.machine, slot.k)):
            batch = list(group)
            jobs = [slot for slot in batch if slot.job is not None]
            middle = machine + (top + BAR_BOTTOM) / 2
            if has_captions:
                _write(_class_labels(instance, k), batch, machine + top, scale, ax, is_caption=True)
            if instance.jobs <= MOST_NAMED_JOBS and (has_captions or not colours_repeat(instance)):
                for slot in jobs:
                    _write([label(instance.job_names, slot.job or 0)], [slot], middle, scale, ax)
            elif jobs and not has_captions:
                _write(_class_labels(instance, k), jobs, middle, scale, ax)

    ticks = range(0, instance.machines, int(TEXT_INCHES / scale.row_inches) + 1)
    ax.set_yticks(ticks, [label(instance.machine_names, i)[:LONGEST_NAME] for i in ticks])
    ax.set(xlim=(0, horizon * 1.01), ylim=(instance.machines - 0.5, -0.5), ylabel="machine")
    ax.set_xlabel(f"time ({instance.meta['time_unit']})" if clock_unit(instance) else "time")
    ax.grid(False)


def colours_repeat(instance: Instance) -> bool:
    """Whether there are more classes than colours."""
    return instance.classes > len(CLASS_COLOURS)


def legend_handles(instance: Instance) -> list[Patch]:
    """The setup and each class, with its number where colours repeat. Too many classes to list are left out."""
    handles = [Patch(color=SETUP_COLOUR, label="setup")]
    if instance.classes > MOST_LISTED_CLASSES:
        return handles
    for k in range(instance.classes):
        name = _class_labels(instance, k)[0]
        is_numbered = colours_repeat(instance) and instance.class_names
        # The space keeps a name that starts with an underscore from being dropped.
        handles.append(Patch(color=_colour(k), label=f"#{k + 1} {name}" if is_numbered else f" {name}"))
    return handles


def write_gantt(instance: Instance, result: Result, path: Path) -> None:
    """The chart of a result, with its lower bound and a legend, in the format that the path's suffix names."""
    with plain_text():
        handles: list[Artist] = [*legend_handles(instance)]
        width = WIDTH if instance.jobs <= MOST_NAMED_JOBS else WIDTH_FOR_MANY_JOBS
        longest = max(len(str(handle.get_label())) for handle in handles)
        columns = int(width / (SWATCH_INCHES + max(longest, len(BOUND_LABEL)) / LETTERS_PER_INCH))
        legend_inches = LEGEND_ROW_INCHES * math.ceil((len(handles) + 1) / columns)
        row_inches = CAPTIONED_ROW_INCHES if colours_repeat(instance) else ROW_INCHES
        height = TITLE_AND_AXIS_INCHES + legend_inches + min(row_inches * instance.machines, ALL_ROWS_INCHES)

        figure = Figure(figsize=(width, height), layout="constrained")
        ax = figure.subplots()
        draw(instance, result.schedule(), ax)
        bound = ax.axvline(float(result.lower_bound), color="black", linestyle=":", label=BOUND_LABEL)
        makespan = time_text(instance.makespan(result.schedule()), clock_unit(instance), 3)
        ax.set_title(f"{result.algorithm}: makespan {makespan} ({result.status})")
        figure.legend(handles=[bound, *handles], loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
        with replacing(path) as partial:
            figure.savefig(partial, dpi=130, format=path.suffix[1:].lower())


def _colour(k: int) -> str:
    return CLASS_COLOURS[k % len(CLASS_COLOURS)]


def _class_labels(instance: Instance, k: int) -> list[str]:
    """What a class may be called, from the longest to the shortest."""
    if not instance.class_names:
        return [f"class {k}", str(k)]
    name = instance.class_names[k][:LONGEST_NAME]
    return [name, f"#{k + 1}"] if colours_repeat(instance) and instance.classes <= MOST_LISTED_CLASSES else [name]


def _draw_bars(visible: list[Slot], machines: int, top: float, ax: Axes) -> None:
    shapes = []
    for slot in visible:
        left = float(slot.start)
        right = float(slot.end)
        upper = slot.machine + top
        lower = slot.machine + BAR_BOTTOM
        shapes.append([(left, upper), (right, upper), (right, lower), (left, lower)])
    colours = [SETUP_COLOUR if slot.job is None else _colour(slot.k) for slot in visible]
    edge = next((width for most, width in EDGE_WIDTHS if len(shapes) < most * machines), 0)
    ax.add_collection(PolyCollection(shapes, facecolors=colours, edgecolors="white", linewidths=edge))


def _write(texts: list[str], span: list[Slot], y: float, scale: _Scale, ax: Axes, *, is_caption: bool = False) -> None:
    """Write the first of the texts that fits the span: in its middle, or as a caption above its start."""
    start = float(span[0].start)
    end = float(span[-1].end)
    text = next((text for text in texts if len(text) <= (end - start) * scale.letters_per_time), None)
    if text is None:
        return
    if is_caption:
        ax.text(start, y, text, ha="left", va="bottom", fontsize=FONT_POINTS)
    else:
        ax.text((start + end) / 2, y, text, ha="center", va="center", fontsize=FONT_POINTS)
