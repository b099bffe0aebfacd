"""How ratio and runtime change with the instance."""

import numpy as np
import pandas as pd

from ..experiment import Experiment
from ..statistics import summarise
from .style import Plot, Style, left_out, log_axis, new_figure, panels, with_enough_instances

_BARS = " Lines join means over instances, and bars are 95% bootstrap intervals."


def setup_weight(experiment: Experiment, style: Style) -> Plot | None:
    cases = experiment.cases.assign(setup_share=((experiment.cases["setup_weight"] * 5).clip(upper=4.5) // 1 + 0.5) / 5)
    caption = "Ratio against the setups' share of the least total work, in bins of 0.2."
    names = ("ratio-by-setup-weight", "Ratio against setup weight", "setups' share of the work", "mean ratio")
    return _trend(cases, style, "setup_share", "ratio", names, caption)


def size(experiment: Experiment, style: Style) -> Plot | None:
    names = ("ratio-by-size", "Ratio against size", "jobs", "mean ratio")
    return _trend(
        experiment.cases[experiment.cases["jobs"] > 0],
        style,
        "jobs",
        "ratio",
        names,
        "Ratio against the number of jobs.",
    )


def runtime_scaling(experiment: Experiment, style: Style) -> Plot | None:
    caption = "Runtime against the number of jobs. A run that used up its time limit counts with that time."
    names = ("runtime-scaling", "Runtime scaling", "jobs", "mean seconds")
    return _trend(experiment.cases[experiment.cases["jobs"] > 0], style, "jobs", "seconds", names, caption)


def _trend(
    cases: pd.DataFrame, style: Style, x: str, y: str, names: tuple[str, str, str, str], caption: str
) -> Plot | None:
    means = summarise(cases, ["suite", "label", x], y)
    if means.empty:
        return None
    enough, note = with_enough_instances(cases[cases["suite"].isin(means["suite"])])
    figure = new_figure(1, 1)
    for ax, own in panels(figure, means[means["suite"].isin(enough["suite"])]):
        style.draw_means(ax, own, x)
        if x == "jobs":
            log_axis(ax, "x", fine=own[x].max() < 50 * own[x].min())
            ticks = np.unique(own[x])
            if len(ticks) <= 5 and (ticks[1:] > ticks[:-1] * (ticks[-1] / ticks[0]) ** 0.15).all():
                ax.set_xticks(ticks)
        else:
            ax.set_xlim(0, 1)
        if y == "seconds":
            log_axis(ax, "y")
        ax.set_xlabel(names[2])
    figure.supylabel(names[3])
    style.legend(figure, means["label"])
    return Plot(*names[:2], caption + _BARS + note + left_out(cases, y), figure, means)
