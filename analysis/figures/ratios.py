"""Instance by instance: the ratios of several algorithms, and one algorithm against another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from setupsched.model.errors import InputError, show

from ..costs import UNITS, require_cost
from ..quantities import measure as measure_of
from ..quantities import title_of
from ..results import Names, ResultTables, cases_of
from .looks import Look, looks_of
from .style import GREY, THIN, Labels, axes_or_new, chosen, keep_names_literal, log_axis, short

FEWEST_FOR_A_BOX = 20
MOST_POINTS = 300
"""In one row. The box is of all."""
POINT_SIZE = 3.2
SPREAD = 0.25
"""How far a point may be from the middle of its row, so that equal ratios do not hide one another."""
MARGIN = 0.05
"""Around the points of a scatter plot, as a share of their range."""
LOG_MARGIN = 1.5
"""The same as a factor, for times."""

_BOX = {"whis": (0, 100), "width": 0.7, "fill": False, "linewidth": THIN, "color": "black"}
_BEHIND_A_BOX = {"markersize": 2.4, "alpha": 0.55, "zorder": 1}


def ratios(
    results: ResultTables, algorithms: Names = None, labels: Labels = None, suites: Names = None, ax: Axes | None = None
) -> Axes:
    """One row for each algorithm, with a point for each instance: its makespan over the optimum.

    Where the optimum is unproven, the point is hollow and a line spans the ratios that are possible. From 20 instances
    on, a box shows the quartiles. Failed instances are counted beside the name.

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
    """
    part = chosen(results, algorithms, labels, suites)
    cases = ratios_data(part)
    ax = axes_or_new(ax)
    names = []
    looks = looks_of(part, cases)
    for row, (label, own) in enumerate(cases.groupby("label", sort=False)):
        _draw_row(ax, own[np.isfinite(own["ratio_min"])], row, looks[str(label)])
        failed = own["failed"].sum()
        names.append(short(label) + (f"\n({failed} failed)" if failed else ""))
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel=title_of("ratio"), ylabel="", ylim=(len(names) - 0.5, -0.5))
    keep_names_literal(ax, labels)
    return ax


def ratios_data(results: ResultTables) -> pd.DataFrame:
    """One row for each point: a variant's ratio on an instance."""
    return results.cases[["suite", "instance", "label", "algorithm", "ratio", "ratio_min", "ratio_max", "failed"]]


def _draw_row(ax: Axes, cases: pd.DataFrame, row: int, look: Look) -> None:
    if len(cases) >= FEWEST_FOR_A_BOX:
        values = cases["ratio_min"].to_numpy()
        sns.boxplot(x=values, y=np.full(len(values), row), orient="y", native_scale=True, ax=ax, **_BOX)
    rng = np.random.default_rng(0)
    shown = cases.iloc[rng.permutation(len(cases))[:MOST_POINTS]]
    shown = shown.assign(height=row + (np.linspace(-SPREAD, SPREAD, len(shown)) if len(shown) > 1 else 0))
    proven = shown[shown["ratio"].notna()]
    unproven = shown[shown["ratio"].isna()]
    points: dict[str, Any] = look.points | {"markersize": POINT_SIZE, "markeredgewidth": THIN}
    if len(cases) >= FEWEST_FOR_A_BOX:
        points |= _BEHIND_A_BOX
    ax.plot(proven["ratio"], proven["height"], **points)
    ax.hlines(unproven["height"], unproven["ratio_min"], unproven["ratio_max"], color=look.color, linewidth=THIN)
    ax.plot(unproven["ratio_min"], unproven["height"], markerfacecolor="white", **points)


def scatter(
    results: ResultTables,
    algorithms: Names = None,
    labels: Labels = None,
    suites: Names = None,
    ax: Axes | None = None,
    *,
    measure: str = "ratio",
) -> Axes:
    """One point for each instance, with the first of two algorithms along x. Above the diagonal the first is better.

    An instance on which one of the two failed is a cross on that one's edge.

    Args:
        results: What `setupsched.load` returns.
        algorithms: Names or labels, in the legend's order. A name stands for all of its variants. None takes all.
        labels: New names for them, such as `{"lpt": "LPT"}`.
        suites: The suites to draw. None takes all.
        ax: The axes to draw on. None makes a new pyplot figure.
        measure: The "ratio" to the best schedule known, "seconds" on the wall clock, "cpu_seconds", counted "work", or
            any `y` of `trend`.

    Returns:
        The axes.

    Raises:
        InputError: A name is not in the results, or no chosen algorithm ran on a chosen suite.
            Also unless exactly two variants are chosen, which share an instance and have the `measure`.
    """
    part = chosen(results, algorithms, labels, suites)
    if measure in UNITS:
        require_cost(part.solved, measure)
    data = scatter_data(part, measure)
    ax = axes_or_new(ax)
    first_look = looks_of(part, part.tried)[part.labels[0]]
    draw_pairs(ax, data, part.labels, measure, first_look)
    keep_names_literal(ax, labels)
    return ax


def draw_pairs(ax: Axes, pairs: pd.DataFrame, names: Sequence[str], measure: str, look: Look) -> None:
    """A point for each row's `x` and `y`, around the diagonal. A missing value puts a cross on that axis's far edge.

    `names` says whose values the two axes show. Costs get logarithmic axes.
    """
    values = pairs[["x", "y"]].to_numpy(dtype=float)
    is_drawable = np.isfinite(values) & ((values > 0) | (measure not in UNITS))
    finite = values[is_drawable] if is_drawable.any() else np.ones(1)
    if measure == "ratio":
        unit = "makespan / best known"
        margin = MARGIN * max(finite.max() - 1, 0.01)
        low = 1 - margin
        edge = finite.max() + margin
    elif measure not in UNITS:
        unit = title_of(measure)
        margin = MARGIN * (np.ptp(finite) or 1)
        low = finite.min() - margin
        edge = finite.max() + margin
    else:
        unit = UNITS[measure]
        low = finite.min() / LOG_MARGIN
        edge = finite.max() * LOG_MARGIN
        log_axis(ax, "x", [low, edge])
        log_axis(ax, "y", [low, edge])
    has_both = np.isfinite(values).all(axis=1)
    ax.plot([low, edge], [low, edge], color=GREY, linewidth=THIN)
    points: dict[str, Any] = look.points | {"markersize": POINT_SIZE}
    ax.plot(*values[has_both].T, **points)
    if not has_both.all():
        on_edge = np.where(np.isfinite(values), values, edge)[~has_both]
        ax.plot(*on_edge.T, "x", color="black", markersize=POINT_SIZE, clip_on=False)
    first, second = (f"{short(name)}\n({unit})" for name in names)
    ax.set(xlim=(low, edge), ylim=(low, edge), xlabel=first, ylabel=second)


def scatter_data(results: ResultTables, measure: str = "ratio") -> pd.DataFrame:
    """The instances that both variants ran on, with the first one's value as `x` and the second one's as `y`."""
    if len(results.labels) != 2:
        raise InputError(
            f"a scatter plot compares two variants, and the choice has {len(results.labels)}: "
            f"{show(results.labels)}. Name two in `algorithms`, by their labels where an algorithm has several."
        )
    runs = results.sample.runs
    values = runs["ratio_min"] if measure == "ratio" else measure_of(results, runs, measure)
    cases = cases_of(runs.assign(ratio_min=values))[["instance", "label", "ratio_min"]]
    first, second = (cases[cases["label"] == label] for label in results.labels)
    data = first.set_axis(["instance", "x_label", "x"], axis=1).merge(
        second.set_axis(["instance", "y_label", "y"], axis=1)
    )
    if data.empty:
        raise InputError(f"{show(results.labels)} ran on no common instance. Choose other algorithms or suites.")
    return data
