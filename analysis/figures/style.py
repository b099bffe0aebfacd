"""What all figures share: colours, panels and legends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

MOST_PANELS = 20
FEW_INSTANCES = 5
# Paul Tol's muted scheme for the built-in algorithms, then dark colours from his other schemes for plug-ins.
_COLOURS = {
    "lpt": "#332288",
    "ptas": "#117733",
    "randomized-rounding": "#CC6677",
    "class-restricted": "#88CCEE",
    "class-times": "#AA4499",
    "greedy": "#DDCC77",
    "local-search": "#44AA99",
    "ilp": "#999933",
    "exact": "#882255",
}
_SPARE = ("#000000", "#EE7733", "#0077BB", "#777777", "#663333", "#225555")
_MARKS = (
    ("o", "-"),
    ("s", "--"),
    ("^", ":"),
    ("D", "-."),
    ("v", (0, (5, 1))),
    ("P", (0, (1, 3))),
    ("X", (0, (3, 1, 1, 1))),
)


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    caption: str
    figure: Figure
    data: pd.DataFrame


class Style:
    """One colour for each algorithm. Its variants differ in marker and line."""

    def __init__(self, runs: pd.DataFrame) -> None:
        variants = runs[["algorithm", "label"]].drop_duplicates().sort_values("label")
        others = sorted(set(variants["algorithm"]) - _COLOURS.keys())
        self.colours = _COLOURS | dict(zip(others, cycle(_SPARE)))
        self.lines: dict[str, dict[str, Any]] = {}
        for colour, labels in variants.groupby(variants["algorithm"].map(self.colours))["label"]:
            for label, (marker, line) in zip(labels, cycle(_MARKS)):
                self.lines[label] = {
                    "color": colour,
                    "marker": marker,
                    "linestyle": line,
                    "markersize": 4,
                    "linewidth": 1.3,
                }

    def legend(self, figure: Figure, labels: "pd.Series[Any]") -> None:
        names = sorted(set(labels))[:30]
        handles = [Line2D([], [], **self.lines[name]) for name in names]
        columns = max(1, min(4, int(figure.get_figwidth() / 2.8)))
        figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(names) / columns))
        # The leading space keeps matplotlib from hiding a name that starts with an underscore.
        figure.legend(
            handles,
            [f" {short(name)}" for name in names],
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            handlelength=3,
        )

    def draw_means(self, ax: Axes, means: pd.DataFrame, x: str) -> None:
        """Lines with confidence bands, from `summarise`."""
        for label, line in means.sort_values(x).groupby("label"):
            style = self.lines[str(label)]
            ax.plot(line[x], line["mean"], **style)
            ax.vlines(line[x], line["low"], line["high"], color=style["color"], linewidth=0.8, alpha=0.6)


def short(name: object) -> str:
    return str(name) if len(str(name)) <= 42 else str(name)[:40] + "…"


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def panels(
    figure: Figure, data: pd.DataFrame, height: float = 2.5, columns: int = 4, **shared: Any
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """One panel for each family, those with the most data first. Sets the figure's size."""
    sizes = data["suite"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    suites = list(sizes.index[:MOST_PANELS])
    rows = math.ceil(len(suites) / columns)
    columns = math.ceil(len(suites) / rows)
    figure.set_size_inches(max(7, 2.9 * columns), max(height * rows + 0.4, 3.4))
    if len(sizes) > len(suites):
        figure.suptitle(f"The largest {len(suites)} of {len(sizes)} families. The CSV file has all.")
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for ax in axes[len(suites) :]:
        ax.set_visible(False)
    for ax, suite in zip(axes, suites, strict=False):
        ax.set_title(short(suite))
        yield ax, data[data["suite"] == suite]


def with_enough_instances(cases: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A curve through a handful of instances says little. Returns the families to draw, and a note for the caption."""
    sizes = cases.groupby("suite")["instance"].nunique()
    small = sizes.index[sizes < FEW_INSTANCES]
    if len(small) in (0, len(sizes)):
        return cases, ""
    note = f" Families with fewer than {FEW_INSTANCES} instances are only in the CSV file."
    return cases[~cases["suite"].isin(small)], note


def log_axis(ax: Axes, which: str, *, fine: bool = False) -> None:
    """With plain numbers, since formulas are off so that users' names stay text."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    ax.set(**{f"{which}scale": "log"})
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if fine else (1,), numticks=12 if fine else 5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def left_out(cases: pd.DataFrame, column: str = "ratio") -> str:
    """The sentence that says what an average does not contain."""
    failed = int(cases["failed"].sum())
    unproven = f"{int(cases['ratio'].isna().sum()) - failed:,} without a proven optimum and " * (column == "ratio")
    return (
        f" Of {len(cases):,} cases (an algorithm on an instance), {unproven}{failed:,} with a failed run are left out."
    )
