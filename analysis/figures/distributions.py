"""Ratios and runtimes of every algorithm, family by family."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from ..experiment import Experiment
from .style import Plot, Style, left_out, log_axis, new_figure, panels, short, with_enough_instances

MOST_POINTS = 200
MOST_ROWS = 40


def ratios(experiment: Experiment, style: Style) -> Plot | None:
    caption = (
        "Makespan over the optimum, with seeds averaged. Boxes show quartiles over instances with a proven optimum, "
        "and whiskers the extremes. A grey bar is the interval of an instance without one."
    )
    return _by_family(experiment, style, "ratio", "Ratios by family", "ratio to the optimum", caption)


def runtimes(experiment: Experiment, style: Style) -> Plot | None:
    caption = "Seconds a run, with model building and without imports or compiling." + left_out(
        experiment.cases, "seconds"
    )
    return _by_family(experiment, style, "seconds", "Runtimes by family", "seconds", caption)


def _by_family(experiment: Experiment, style: Style, column: str, title: str, unit: str, caption: str) -> Plot | None:
    cases = experiment.cases
    if cases["failed"].all():
        return None
    drawn, note = with_enough_instances(cases) if column == "seconds" else (cases, "")
    labels, figure = sorted(set(cases["label"]))[:MOST_ROWS], new_figure(1, 1)
    for ax, own in panels(figure, drawn, height=0.9 + 0.17 * len(labels), sharey=True, sharex=column == "seconds"):
        if column == "seconds":
            log_axis(ax, "x")
        _draw_panel(ax, own, labels, style, column)
    figure.set_figwidth(figure.get_figwidth() + 1.5)
    figure.supxlabel(unit)
    if cases["label"].nunique() > MOST_ROWS:
        caption += f" Only the first {MOST_ROWS} variants are drawn. The CSV file has all."
    data = cases[["suite", "label", "instance", "ratio", "ratio_min", "ratio_max", "seconds", "failed"]]
    return Plot(
        f"{column}-by-family", title, caption + note + " Failed instances are counted at the right.", figure, data
    )


def _draw_panel(ax: Axes, cases: pd.DataFrame, labels: list[str], style: Style, column: str) -> None:
    if len(known := cases[cases["label"].isin(labels)].dropna(subset=[column])):
        palette = {label: style.lines[label]["color"] for label in labels}
        shape = {"whis": (0, 100), "fill": False, "linewidth": 1, "legend": False, "dodge": False}
        sns.boxplot(known, x=column, y="label", hue="label", order=labels, palette=palette, ax=ax, **shape)
    rng = np.random.default_rng(0)
    for row, label in enumerate(labels):
        own = cases[cases["label"] == label]
        points = rng.permutation(own[column].dropna().to_numpy(copy=True))[:MOST_POINTS]
        ax.scatter(
            points,
            row + rng.uniform(-0.2, 0.2, len(points)),
            s=6,
            color=style.lines[label]["color"],
            alpha=0.6,
            linewidths=0,
        )
        spans = own[own[column].isna() & np.isfinite(own["ratio_max"])][:MOST_POINTS]
        ax.hlines(
            row + rng.uniform(-0.3, 0.3, len(spans)),
            spans["ratio_min"],
            spans["ratio_max"],
            color="grey",
            linewidth=1.5,
            capstyle="projecting",
        )
        if failed := own["failed"].sum():
            ax.text(
                0.99, row, f"{failed} failed", transform=ax.get_yaxis_transform(), ha="right", va="center", fontsize=7
            )
    ax.set_yticks(range(len(labels)), map(short, labels))
    ax.set(xlabel="", ylabel="", ylim=(len(labels) - 0.4, -0.6))
    ax.tick_params(axis="x", labelbottom=True)
