"""How a measure changes with one size or parameter."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from setupsched.model.result import SOLVED

from ..equal_instances import original_of
from ..labels import described, value_text
from ..quantities import is_algorithm_parameter, is_number, measure, setting, title_of
from ..results import Names, ResultTables
from ..statistics import mean_interval
from .looks import Look, looks_in_turn, looks_of
from .style import (
    THIN,
    Labels,
    add_legend,
    axes_or_new,
    chosen,
    keep_names_literal,
    log_axis,
    swept_axis,
)

COLUMNS = ["series", "algorithm", "x", "mean", "low", "high", "mean_max", "instances", "unproven", "failed"]
WEIGHT_BINS = 5
"""No two instances have the same `setup_weight`, so it is cut into this many equal ranges."""
SHARE = "share "
"""A measure whose name starts with this is drawn on a linear axis from 0 to 1."""
SHARE_MARGIN = 0.04


def trend(
    results: ResultTables,
    algorithms: Names = None,
    labels: Labels = None,
    suites: Names = None,
    ax: Axes | None = None,
    *,
    x: str = "jobs",
    y: str = "ratio",
) -> Axes:
    """The mean of `y` for each value of `x`, with its 95% interval. Each suite has lines of its own.

    Where some optimum is unproven, the point is hollow and a pale bar spans the mean ratios that are possible.
    Instances with a failed run are in no mean, and are counted in the legend.

    Args:
        results: What `setupsched.load` returns.
        algorithms: Names or labels, in the legend's order. A name stands for all of its variants. None takes all.
        labels: New names for them, such as `{"lpt": "LPT"}`.
        suites: The suites to draw. None takes all.
        ax: The axes to draw on. None makes a new pyplot figure.
        x: A parameter of the generator or the algorithm, or a column of either table, also one that you have added.
        y: "ratio", any such column with numbers, or a number in `stats` or `details`.

    Returns:
        The axes.

    Raises:
        InputError: A name is not in the results, or no chosen algorithm ran on a chosen suite.
            Also if the chosen runs have no such `x` or `y`.
    """
    part = chosen(results, algorithms, labels, suites)
    data = trend_data(part, x, y, labels)
    ax = axes_or_new(ax)
    draw_trend(ax, data, _looks(part, x, labels), x, y)
    keep_names_literal(ax, labels)
    return ax


def draw_trend(ax: Axes, data: pd.DataFrame, looks: Mapping[str, Look], x: str, y: str) -> None:
    """Draw what `trend_data` gives, with a look for each of its series."""
    data = data.copy()
    if all(is_number(value) for value in data["x"]):
        data["place"] = data["x"].astype(float)
        swept_axis(ax, data["place"])
    else:
        names = sorted(set(data["x"].map(value_text)))
        data["place"] = data["x"].map(value_text).map(names.index)
        ax.set_xticks(range(len(names)), names)
        ax.set_xlim(-0.5, len(names) - 0.5)
    for name in data["series"].unique():
        _draw_series(ax, data[data["series"] == name].sort_values("place"), name, looks[name])
    means = data["mean"].dropna()
    if y.startswith(SHARE):
        ax.set_ylim(-SHARE_MARGIN, 1 + SHARE_MARGIN)
    elif y != "ratio" and len(means) and means.min() > 0 and means.max() > 10 * means.min():
        log_axis(ax, "y", means)
    ax.set(xlabel=title_of(x), ylabel=title_of(y))
    add_legend(ax)


def trend_data(results: ResultTables, x: str, y: str = "ratio", labels: Labels = None) -> pd.DataFrame:
    """One row for each point. For ratios, `mean` is against the best schedules and `mean_max` against the bounds."""
    runs = results.tried
    if y == "ratio":
        values = {"least": runs["ratio_min"], "most": runs["ratio_max"], "unproven": runs["optimum"].isna()}
    else:
        values = dict.fromkeys(["least", "most"], measure(results, runs, y))
    runs = runs.assign(x=setting(results, runs, x), failed=~runs["status"].isin(SOLVED), unproven=False).assign(
        **values
    )
    runs = runs[runs["x"].notna()]
    if x == "setup_weight":
        runs["x"] = (np.minimum(runs["x"] * WEIGHT_BINS // 1, WEIGHT_BINS - 1) + 0.5) / WEIGHT_BINS
    runs["x"] = [_place_of(value) for value in runs["x"]]
    runs["series"] = _series_names(results, runs, x, labels)

    point = ["series", "algorithm", "x"]
    by_case = runs.groupby([*point, "instance"], sort=False, as_index=False)
    cases = by_case.agg({"least": "mean", "most": "mean", "unproven": "any", "failed": "any"})
    cases = cases[~cases.assign(instance=original_of(cases, results.originals)).duplicated([*point, "instance"])]
    rows = []
    for key, own in cases.groupby(point, sort=False):
        solved = own[~own["failed"]]
        counts = (solved["least"].count(), solved["unproven"].sum(), own["failed"].sum())
        estimate = mean_interval(solved["least"])
        left_open = (solved["most"] - solved["least"])[solved["unproven"]].sum() / max(len(solved), 1)
        rows.append((*key, *estimate, estimate.mean + left_open, *counts))
    return pd.DataFrame(rows, columns=COLUMNS)


def _place_of(value: Any) -> Any:
    """Return a number for the axis, or else a name. A range from `pd.cut` stands at its middle."""
    if isinstance(value, pd.Interval):
        value = value.mid
    if isinstance(value, np.generic):
        value = value.item()
    return value if is_number(value) else value_text(value)


def _series_names(results: ResultTables, runs: pd.DataFrame, x: str, labels: Labels) -> "pd.Series[Any]":
    """A line joins one variant on one suite, or the variants that differ only in the parameter `x`."""
    names = runs["label"]
    if is_algorithm_parameter(results, x):
        lines = {}
        for label, algorithm, params in runs[["label", "algorithm", "params"]].drop_duplicates().to_numpy():
            others = {key: value for key, value in json.loads(params).items() if key != x}
            lines[label] = described((labels or {}).get(algorithm, algorithm), others)
        names = names.map(lines)
    if runs["suite"].nunique() <= 1:
        return names
    return runs["suite"] if names.nunique() == 1 else names + " on " + runs["suite"]


def _looks(results: ResultTables, x: str, labels: Labels) -> dict[str, Look]:
    """The look of each series: its variant's, unless the lines are there to tell suites apart."""
    runs = results.tried[setting(results, results.tried, x).notna()]
    runs = runs.assign(series=_series_names(results, runs, x, labels))
    if runs["suite"].nunique() > 1:
        return looks_in_turn(list(runs["series"].unique()))
    if is_algorithm_parameter(results, x):  # An algorithm's only line stands for all of its variants.
        runs = runs.assign(label=runs["label"].where(runs.groupby("algorithm")["series"].transform("nunique") > 1, ""))
    return looks_of(results, runs, "series")


def _draw_series(ax: Axes, points: pd.DataFrame, name: str, look: Look) -> None:
    failed = points["failed"].sum()
    ax.plot(points["place"], points["mean"], label=f"{name} ({failed} failed)" if failed else name, **look.line)
    ax.vlines(points["place"], points["low"], points["high"], color=look.color, linewidth=THIN)
    unproven = points[points["unproven"] > 0]
    if len(unproven):
        ax.vlines(unproven["place"], unproven["mean"], unproven["mean_max"], color=look.color, linewidth=5, alpha=0.3)
        ax.plot(unproven["place"], unproven["mean"], markerfacecolor="white", **look.points)
