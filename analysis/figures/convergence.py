"""Quality against time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from setupsched.model.errors import InputError
from setupsched.model.numbers import Floats
from setupsched.model.result import SOLVED

from ..reading import RUN_KEY
from ..results import Names, ResultTables, require_known
from .cumulative import on_shared_instances
from .looks import looks_of
from .style import Labels, add_legend, axes_or_new, chosen, keep_names_literal, log_axis

MOST_MOMENTS = 200
EARLIEST = 1e-6
"""Seconds. A logarithmic axis has no 0."""


def convergence(
    results: ResultTables,
    algorithms: Names = None,
    labels: Labels = None,
    suites: Names = None,
    ax: Axes | None = None,
    *,
    instance: str | None = None,
) -> Axes:
    """The best makespan so far against wall time, over the best schedule known: the median of the runs.

    It takes the instances that all chosen algorithms ran on, or the one named. A run counts as infinite until it has
    a schedule, so a curve starts once over half of the runs have one. A run without a trace has one step, at its end.
    Without `algorithms`, those that have a trace are drawn.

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
        if not (traced := traced_labels(part)):
            raise InputError("no chosen run has a trace. Name `algorithms` to draw their final schedules all the same.")
        part = part.of(part.runs[part.runs["label"].isin(traced)])
    part = on_shared_instances(part)
    data = convergence_data(part)
    ax = axes_or_new(ax)
    for label, look in looks_of(part, part.tried).items():
        own = data[data["label"] == label]
        ends = [0, len(own) - 1] if len(own) else None
        ax.step(own["seconds"], own["ratio"], where="post", markevery=ends, label=label, **look.line)
    if len(data):
        log_axis(ax, "x", data["seconds"])
    ax.set(xlabel="seconds", ylabel="makespan / best known")
    add_legend(ax)
    keep_names_literal(ax, labels)
    return ax


def traced_labels(results: ResultTables) -> list[str]:
    """The variants for which some run recorded its improvements."""
    runs = _with_traces(results)
    return list(runs["label"][[len(steps) > 0 for steps in runs["steps"]]].unique()) if len(runs) else []


def convergence_data(results: ResultTables) -> pd.DataFrame:
    """For each variant, the moments at which its median ratio changes, and that ratio."""
    runs = _with_traces(results.sample)
    best = results.instances.set_index("instance")["best_makespan"]
    rows = []
    for label, own in runs.groupby("label", sort=False):
        histories = [_history(run, best[run["instance"]]) for run in own.to_dict("records")]
        moments = np.unique(np.concatenate([seconds[1:] for seconds, _ in histories]))
        if len(moments) > MOST_MOMENTS:
            moments = np.geomspace(moments[0], moments[-1], MOST_MOMENTS)
        so_far = [ratios[np.searchsorted(seconds, moments, side="right") - 1] for seconds, ratios in histories]
        medians = np.median(so_far, axis=0)
        rows += [(label, moment, median) for moment, median in zip(moments, medians, strict=True) if median < np.inf]
    return pd.DataFrame(rows, columns=["label", "seconds", "ratio"])


def _history(run: dict[Any, Any], best: float) -> tuple[Floats, Floats]:
    """The moments at which a run's ratio changed, from 0 to its end, and the ratio from each on."""
    steps = []
    if run["status"] in SOLVED:
        steps = [(step["seconds"], step["makespan"]) for step in run["steps"]]
        steps.append((run["seconds"], run["makespan"]))
    steps.sort()
    seconds = [max(moment, EARLIEST) for moment, _ in steps]
    ratios = [makespan / best if best else (np.inf if makespan else 1.0) for _, makespan in steps]
    return np.array([0.0, *seconds]), np.minimum.accumulate(np.array([np.inf, *ratios]))


def _with_traces(results: ResultTables) -> pd.DataFrame:
    """The runs, with their trace as a list in `steps`."""
    runs = results.tried
    stored = results.stored("runs", [*RUN_KEY, "trace"], runs["instance"].unique().tolist())
    stored = stored.filter(stored["trace"].is_valid())
    traces = {tuple(row[key] for key in RUN_KEY): row["trace"] for row in stored.to_pylist()}
    steps = [traces.get(key, []) for key in runs[RUN_KEY].itertuples(index=False, name=None)]
    return runs.assign(steps=pd.Series(steps, index=runs.index, dtype=object))
