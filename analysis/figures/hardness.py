"""The paper's negative results."""

import numpy as np

from ..claims import gap_instances, reduction_instances
from ..experiment import Experiment
from .style import Plot, Style, new_figure

_ANSWERS = {"Yes": ("#0077BB", "o", -0.17), "No": ("#EE7733", "s", 0.17), "unknown": ("#777777", "^", 0.0)}


def integrality_gap(experiment: Experiment, style: Style) -> Plot | None:
    data = gap_instances(experiment.instances).sort_values("d")[["instance", "d", "jobs", "lp_value", "optimum", "gap"]]
    if data.empty:
        return None
    figure = new_figure(7, 3.6)
    ax = figure.subplots()
    ax.plot(data["d"], data["optimum"], "s--", color="#777777", label="optimum")
    ax.plot(data["d"], data["gap"], "o-", color="black", label="gap: optimum / LP value")
    ax.plot(data["d"], data["lp_value"], "^:", color="#777777", label="LP value")
    ax.set(xlabel="d = log₂(m + 1)", ylabel="makespan, or gap", xticks=data["d"].unique(), ylim=(0, None))
    ax.legend(frameon=False)
    caption = (
        "The optimum, proven by the construction's bound and its verified witness, against the LP's value 2m/(m + 1). "
        "The gap grows like d/2, so no rounding of this LP can prove a constant factor."
    )
    return Plot("integrality-gap", "The integrality gap", caption, figure, data)


def separation(experiment: Experiment, style: Style) -> Plot | None:
    columns = [
        "instance",
        "size",
        "answer",
        "cover_min",
        "cover_max",
        "lower_bound",
        "best_makespan",
        "witness_makespan",
    ]
    data = reduction_instances(experiment.instances)[columns]
    if data.empty:
        return None
    sizes = list(data["size"].unique())
    figure = new_figure(8, min(1.8 + 0.55 * len(sizes), 30))
    ax = figure.subplots()
    for answer, own in data.groupby("answer"):
        colour, marker, shift = _ANSWERS[str(answer)]
        row = own["size"].map(sizes.index) + shift + np.random.default_rng(0).uniform(-0.1, 0.1, len(own))
        ax.hlines(row, own["lower_bound"], own["best_makespan"], color=colour)
        ax.plot(own["best_makespan"], row, marker, color=colour, markersize=5, label=f"{answer}: best schedule")
        if answer == "Yes":
            ax.plot(own["witness_makespan"], row, "x", color=colour, markersize=5, label="Yes: the cover's witness")
    ax.set_yticks(range(len(sizes)), sizes)
    ax.set(xlabel="makespan", ylim=(len(sizes) - 0.5, -0.5), xlim=(0, None))
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    caption = (
        "The SetCover reduction for N elements, m sets and K classes. Yes instances have a cover of t sets, and No "
        "instances provably have none. A line runs down to the proven bound where the optimum is open. The paper's gap "
        "is asymptotic, so at these sizes the two may overlap."
    )
    return Plot("setcover-separation", "Yes and No instances of the reduction", caption, figure, data)
