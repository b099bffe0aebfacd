"""Performance profiles and cactus plots. In both, a failed run stays in the count."""

import warnings
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from setupsched.model.errors import InputError, show
from setupsched.model.result import ANSWERED

from .. import wording
from ..costs import UNITS, Cost, require_cost
from ..guarantees import CLAIMED, claimants, with_claimed_optima
from ..results import Names, ResultTables, was_stopped
from .looks import looks_of
from .style import (
    LONGEST_NAME,
    Labels,
    add_legend,
    axes_or_new,
    chosen,
    keep_names_literal,
    log_axis,
    reference,
    short,
    whole,
)

Goal = Literal["finished", "proven"]
MARKER_SPACING = 0.25
"""As a share of the axes' diagonal."""
MARKER_SHIFT = 0.05
"""From one curve to the next, so that curves which coincide have their markers at different places."""
OVERHANG = 1.08
"""The curves go on a little past the largest factor, so that their last steps show."""
LEAST_LARGEST_FACTOR = 1.01
"""Gives the axis a width where every algorithm is optimal throughout."""
SHARE_LIMITS = (-0.03, 1.03)


def profile(
    results: ResultTables, algorithms: Names = None, labels: Labels = None, suites: Names = None, ax: Axes | None = None
) -> Axes:
    """For each factor τ, the share of the instances on which an algorithm is within τ of the best schedule known.

    It takes the instances that all chosen algorithms ran on. A failed run is never within, and keeps a curve below 1.

    Args:
        results: What `setupsched.load` returns.
        algorithms: Names or labels, in the legend's order. A name stands for all of its variants. None takes all.
        labels: New names for them, such as `{"lpt": "LPT"}`.
        suites: The suites to draw. None takes all.
        ax: The axes to draw on. None makes a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: A name is not in the results, or no chosen algorithm ran on a chosen suite.

    Warns:
        UserWarning: The algorithms share no instance, so each curve has its own.
    """
    part = on_shared_instances(chosen(results, algorithms, labels, suites))
    data = profile_data(part)
    ax = axes_or_new(ax)
    finite = data[np.isfinite(data["factor"])]
    end = 1 + OVERHANG * (finite["factor"].to_numpy().max(initial=LEAST_LARGEST_FACTOR) - 1)
    for place, (label, look) in enumerate(looks_of(part, data).items()):
        own = finite[finite["label"] == label]
        shares = [0, *own["share"]]
        markers = (MARKER_SHIFT * place % MARKER_SPACING, MARKER_SPACING)
        ax.plot(
            *_staircase([1, *own["factor"], end], [*shares, shares[-1]]), markevery=markers, label=label, **look.line
        )
    sample = wording.count(part.cases["instance"].nunique(), "instance")
    ax.set(xlabel="factor τ of the best schedule known", ylabel=f"share of {sample} within τ", ylim=SHARE_LIMITS)
    add_legend(ax)
    keep_names_literal(ax, labels)
    return ax


def profile_data(results: ResultTables) -> pd.DataFrame:
    """The corners of each curve. A failed case has the factor infinity."""
    curves = []
    for label in results.labels:
        cases = results.cases[results.cases["label"] == label]
        curve = cases[["label", "algorithm"]].assign(factor=np.sort(cases["ratio_min"].fillna(np.inf)))
        curve["share"] = np.arange(1, len(cases) + 1) / len(cases)
        curves.append(curve.drop_duplicates("factor", keep="last"))
    return pd.concat(curves)


def cactus(
    results: ResultTables,
    algorithms: Names = None,
    labels: Labels = None,
    suites: Names = None,
    ax: Axes | None = None,
    *,
    goal: Goal = "finished",
    measure: Cost = "seconds",
) -> Axes:
    """For each time, how many instances an algorithm is done with if each may take that long.

    It takes the instances that all chosen algorithms ran on. Of several seeds the slowest counts.

    Args:
        results: What `setupsched.load` returns.
        algorithms: Names or labels, in the legend's order. A name stands for all of its variants. None takes all.
        labels: New names for them, such as `{"lpt": "LPT"}`.
        suites: The suites to draw. None takes all.
        ax: The axes to draw on. None makes a new pyplot figure.
        goal: With "finished", a run is done once it ends with a schedule before its limit. With "proven", its own
            bound must also prove that schedule optimal. A plug-in's claim counts unless it is refuted, and the legend
            marks its curve as claimed.
        measure: "seconds" on the wall clock, "cpu_seconds", or counted "work".

    Returns:
        The axes.

    Raises:
        InputError: A name is not in the results, or no chosen algorithm ran on a chosen suite.
            Also if `goal` or `measure` is none of its values, or an algorithm has no such measure.

    Warns:
        UserWarning: The algorithms share no instance, so each curve has its own.
    """
    if goal not in ("finished", "proven"):
        raise InputError(f"goal: {show(goal)} is neither 'finished' nor 'proven'.")
    part = on_shared_instances(chosen(with_claimed_optima(whole(results)), algorithms, labels, suites))
    require_cost(part.solved, measure)
    data = cactus_data(part, goal, measure)
    marked = claimants(part) if goal == "proven" else []
    ax = axes_or_new(ax)
    for label, look in looks_of(part, part.tried).items():
        own = data[data["label"] == label]
        last = [len(own) - 1] if len(own) else None
        name = f"{short(label, LONGEST_NAME - len(CLAIMED))}{CLAIMED}" if label in marked else label
        ax.step(own[measure], own["instances"], where="post", markevery=last, label=name, **look.line)
    reference(ax, part.cases["instance"].nunique(), "all instances")
    if (data[measure] > 0).any():
        log_axis(ax, "x", data[measure])
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=f"{UNITS[measure]} a run", ylabel=f"instances {'proven optimal' if goal == 'proven' else 'finished'}")
    ax.set_ylim(bottom=0)
    add_legend(ax)
    keep_names_literal(ax, labels)
    return ax


def cactus_data(results: ResultTables, goal: Goal, measure: Cost) -> pd.DataFrame:
    """The cases that reach the goal, by rising cost. It needs results `with_claimed_optima`."""
    runs = results.sample.runs
    is_done = runs["status"] == "optimal"
    is_done |= runs["status"].isin(ANSWERED) & ~was_stopped(runs) if goal == "finished" else runs["claims_optimum"]
    groups = runs.assign(done=is_done).groupby(["label", "instance"], as_index=False)
    cases = groups.agg({"done": "all", measure: "max"})
    done = cases[cases["done"]].drop(columns="done").sort_values(["label", measure])
    return done.assign(instances=done.groupby("label").cumcount() + 1)


def on_shared_instances(results: ResultTables) -> ResultTables:
    """The instances that every variant ran on. If there are none, it warns and keeps all."""
    cases = results.cases
    is_shared = cases.groupby("instance")["label"].transform("size") == len(results.labels)
    if not is_shared.any():
        message = "the chosen algorithms share no instance, so each curve has its own. Choose algorithms or suites."
        warnings.warn(message, stacklevel=3)
        return results
    return results.on(cases[is_shared])


def _staircase(x: list[float], y: list[float]) -> tuple[list[float], list[float]]:
    """The corners of a step function, so that markers can be spaced along its line."""
    return np.repeat(x, 2)[1:].tolist(), np.repeat(y, 2)[:-1].tolist()
