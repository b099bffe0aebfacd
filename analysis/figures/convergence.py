"""Quality against time."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from setupsched.model.errors import InputError

from ..results import Names, ResultTables, require_known
from ..traces import history, traced_labels, with_traces
from .cumulative import on_shared_instances
from .looks import looks_of
from .style import Labels, add_legend, axes_or_new, chosen, keep_names_literal, log_axis

MOST_MOMENTS = 200
EARLIEST = 1e-6
"""Seconds. A logarithmic axis has no 0."""
LARGEST_LOWEST_GAP = 0.01
"""The line for a gap of 0 is at least a power of ten below this, and below every gap that is drawn."""


def convergence(
    results: ResultTables,
    algorithms: Names = None,
    labels: Labels = None,
    suites: Names = None,
    ax: Axes | None = None,
    *,
    instance: str | None = None,
) -> Axes:
    """The gap between the best makespan so far and the best known, against wall time: the median of the runs.

    It takes the instances that all chosen algorithms ran on, or the one named. A run counts as infinite until it has
    a schedule, so a curve starts once over half of the runs have one. A run without a trace has one step, at its end.
    Without `algorithms`, those that have a trace are drawn. Both axes are logarithmic, and a gap of 0 is drawn on a
    line of its own below all others.

    Args:
        results: What `setupsched.load` returns.
        algorithms: Names or labels, in the legend's order. A name stands for all of its variants. None takes all.
        labels: New names for them, such as `{"lpt": "LPT"}`.
        suites: The suites to draw. None takes all.
        ax: The axes to draw on. None makes a new pyplot figure.
        instance: The name of the only instance to draw.

    Returns:
        The axes.

    Raises:
        InputError: A name is not in the results, or no chosen algorithm ran on a chosen suite.
            Also if `algorithms` is None and no run has a trace.

    Warns:
        UserWarning: The algorithms share no instance, so each curve has its own.
    """
    part = chosen(results, algorithms, labels, suites)
    if instance is not None:
        require_known(instance, part.tried["instance"], "run of the chosen algorithms on the instance")
        part = part.on(part.instances[part.instances["instance"] == instance])
    if algorithms is None:
        if not (traced := traced_labels(with_traces(part))):
            raise InputError("no chosen run has a trace. Name `algorithms` to draw their final schedules all the same.")
        part = part.of(part.runs[part.runs["label"].isin(traced)])
    part = on_shared_instances(part)
    data = convergence_data(part)
    ax = axes_or_new(ax)
    least_gap = data["gap"][data["gap"] > 0].to_numpy(dtype=float).min(initial=LARGEST_LOWEST_GAP)
    zero = 10.0 ** (math.floor(math.log10(least_gap)) - 1)
    for label, look in looks_of(part, part.tried).items():
        own = data[data["label"] == label]
        ends = [0, len(own) - 1] if len(own) else None
        ax.step(own["seconds"], own["gap"].clip(lower=zero), where="post", markevery=ends, label=label, **look.line)
    if len(data):
        log_axis(ax, "x", data["seconds"])
    log_axis(ax, "y", [*data["gap"].clip(lower=zero)])
    has_zero = bool((data["gap"] == 0).any())
    ax.yaxis.set_major_formatter(lambda gap, _: "0" if has_zero and math.isclose(gap, zero) else f"{100 * gap:g}%")
    if has_zero:
        decades = range(round(math.log10(zero)), math.ceil(math.log10(max(data["gap"].max(), least_gap))) + 1)
        ax.set_yticks([10.0**exponent for exponent in decades])
        ax.set_yticks([], minor=True)
    ax.set(xlabel="seconds", ylabel="gap to the best known")
    add_legend(ax)
    keep_names_literal(ax, labels)
    return ax


def convergence_data(results: ResultTables) -> pd.DataFrame:
    """For each variant, the moments at which its median ratio changes, that ratio, and its excess over 1 as `gap`."""
    rows = []
    for label, own in with_traces(results.sample).groupby("label", sort=False):
        histories = [history(run) for run in own.to_dict("records")]
        moments = np.unique(np.concatenate([seconds[1:] for seconds, _ in histories]).clip(min=EARLIEST))
        if len(moments) > MOST_MOMENTS:
            moments = np.geomspace(moments[0], moments[-1], MOST_MOMENTS)
        so_far = [ratios[np.searchsorted(seconds, moments, side="right") - 1] for seconds, ratios in histories]
        medians = np.median(so_far, axis=0)
        rows += [(label, moment, median) for moment, median in zip(moments, medians, strict=True) if median < np.inf]
    data = pd.DataFrame(rows, columns=["label", "seconds", "ratio"])
    return data.assign(gap=data["ratio"] - 1)
