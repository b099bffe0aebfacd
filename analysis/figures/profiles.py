"""Cumulative views, in which a failed run stays in the count."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ..experiment import Experiment
from .style import Plot, Style, log_axis, new_figure, panels, with_enough_instances


def performance_profiles(experiment: Experiment, style: Style) -> Plot | None:
    cases = experiment.cases
    if cases["failed"].all():
        return None
    ordered = cases.assign(factor=cases["ratio_min"].fillna(np.inf)).sort_values("factor", kind="stable")
    groups = ordered.groupby(["suite", "label"])
    ordered["share"] = (groups.cumcount() + 1) / groups["factor"].transform("size")
    data = ordered[["suite", "label", "factor", "share"]].drop_duplicates(["suite", "label", "factor"], keep="last")
    figure = new_figure(1, 1)
    enough, note = with_enough_instances(cases)
    for ax, own in panels(figure, data[data["suite"].isin(enough["suite"])], sharey=True):
        solved = own[np.isfinite(own["factor"])]
        end = 1 + 1.1 * (solved["factor"].to_numpy().max(initial=1.01) - 1)
        for label, line in solved.groupby("label"):
            x, y = [1, *line["factor"], end], [0, *line["share"], line["share"].iloc[-1]]
            ax.step(x, y, where="post", markevery=[len(x) - 2], **style.lines[str(label)])
        ax.set(ylim=(0, 1.05), xlabel="factor τ")
    figure.supylabel("share of instances within τ")
    style.legend(figure, data["label"])
    caption = (
        "The share of the instances that an algorithm applies to on which it is within a factor τ of the best schedule "
        "known, so unproven optima are included. Failed runs never count as within, and keep a curve below 1."
    )
    return Plot("performance-profiles", "Performance profiles", caption + note, figure, data)


def cactus(experiment: Experiment, style: Style) -> Plot | None:
    runs = experiment.runs[experiment.runs["algorithm"].isin(["exact", "ilp"])].drop_duplicates(["label", "instance"])
    proved = runs[runs["status"] == "optimal"].sort_values("seconds")
    if proved.empty:
        return None
    # The curves can be compared only on the same instances.
    shared = runs.groupby("instance")["label"].transform("size") == runs["label"].nunique()
    runs = runs[shared] if (shared & (runs["status"] == "optimal")).any() else runs
    proved = proved[proved.index.isin(runs.index)]
    data = pd.DataFrame(proved[["label", "instance", "seconds"]]).assign(proven=proved.groupby("label").cumcount() + 1)
    figure = new_figure(7, 3.8)
    ax = figure.subplots()
    for label, line in data.groupby("label"):
        ax.step(line["seconds"], line["proven"], where="post", markevery=[-1], **style.lines[str(label)])
    ax.axhline(runs["instance"].nunique(), color="grey", linestyle=":")
    log_axis(ax, "x")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="seconds a run", ylabel="instances proven optimal", ylim=(0, None))
    style.legend(figure, runs["label"])
    tally = "; ".join(
        f"{label}: {(own == 'optimal').sum()} of {len(own)}" for label, own in runs.groupby("label")["status"]
    )
    caption = f"Instances proven within a given time, of those that all solvers ran on (dotted). In all, {tally}."
    return Plot("cactus", "The exact solvers", caption, figure, data)
