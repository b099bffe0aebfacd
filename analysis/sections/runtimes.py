"""How each algorithm's time grows with n, and what that time buys on each machine model."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from setupsched.formats.files import slug
from setupsched.model.result import SOLVED

from .. import wording
from ..document.parts import Panel, ReportFigure, ReportTable, Section
from ..figures.looks import looks_of
from ..figures.style import THIN, add_legend, log_axis
from ..labels import BUILT_IN
from ..quantities import sweeps
from ..results import ResultTables, was_stopped
from ..statistics import mean_interval
from . import ptas, trends
from .subsets import (
    MOST_SERIES,
    RANDOM_FAMILIES,
    each_variant,
    families,
    main_variants,
    newcomers,
    on_families,
    on_suite,
    unconstructed,
)

LEAST_GROWTH = 10
"""A sweep of n shows how time grows only if its ends are this factor apart."""
FITTED_SIZES = 3
"""The exponent is fitted on the largest sizes, where fixed costs weigh least."""
MOST_SUITES = 6
SPECIAL_CASES = ("identical", "class-restricted", "class-times")
"""These generators make a narrower machine model than the column `model` names."""
COMPLEXITIES = {
    "lpt": "O(n log n + nm)",
    "ptas": "polynomial for fixed ε",
    "randomized-rounding": "LPs of nm variables",
    "class-restricted": "O(n) + LPs of mK variables",
    "class-times": "O(n) + LPs of mK variables",
    "deppert-jansen": "O(n log(total work) + m)",
    "greedy": "O(n log n + nm)",
    "local-search": "O(n) trials",
    "ilp": "exponential",
    "exact": "exponential",
}


def section(results: ResultTables) -> Section | None:
    """The section on the CPU time of each algorithm's main variant."""
    field = unconstructed(main_variants(results, *newcomers(results)[:MOST_SERIES], *BUILT_IN))
    if field.solved["cpu_seconds"].count() == 0:
        return None
    suites = [on_suite(field, sweep.suite) for sweep in sweeps(field) if sweep.parameter == "jobs"]
    suites = [part for part in suites if part.runs["jobs"].max() >= LEAST_GROWTH * part.runs["jobs"].min()]
    suites.sort(key=lambda part: -part.runs["jobs"].max())  # Where not all fit, those that go furthest say most.
    growing = [part for part in map(_while_finishing, suites[:MOST_SUITES]) if len(part.runs)]
    growth = [
        trends.trend_panel(part.runs["suite"].iloc[0], trends.setting_of(part, "jobs"), part, "jobs", "cpu_seconds")
        for part in growing
    ]
    growth_caption = (
        "Time against the number of jobs. A line ends before the first size at which a run failed, reached its limit "
        f"or was left out as too large. {trends.how_to_read(growth)}"
    )
    parts = _by_model(field)
    trades = [_trade_panel(model, part) for model, part in parts.items() if len(part.labels) > 1]
    trade_caption = (
        "Quality against time for each machine model. Each point is an algorithm's mean over the same instances, "
        "with 95% intervals. A run that reached its limit counts with what it had then. The means pool all settings."
    )
    if not growth and not trades:
        return None
    return Section(
        "runtimes",
        "Running times",
        _headline(growing),
        ["Times are mean CPU times of a run, with the algorithm loaded and compiled."],
        figures=[ReportFigure("growth", growth_caption, growth), ReportFigure("quality-time", trade_caption, trades)],
        tables=[_growth_table(growing, field.labels, ptas.certified_note(results))],
    )


def _headline(suites: list[ResultTables]) -> str:
    """The quickest and the slowest variant at the largest size, each by the suite on which it takes longest."""
    if not suites:
        return ""
    runs = pd.concat(part.sample.runs for part in suites)
    jobs = runs["jobs"].max()
    by_suite = runs[runs["jobs"] == jobs].groupby(["label", "suite"])["cpu_seconds"].mean()
    seconds = by_suite.groupby("label").max().sort_values()
    ends = [f"{wording.milliseconds(time)} ms ({label})" for label, time in seconds.iloc[[0, -1]].items()]
    finishers = wording.count(len(seconds), "algorithm")
    return f"At {jobs:,} jobs, {finishers} ran to their end, in {' to '.join(dict.fromkeys(ends))}."


def exponent(seconds: "pd.Series[float]") -> float:
    """The slope of log time against log n by least squares, from mean times by rising n. NaN for too few sizes."""
    largest = seconds[(seconds > 0) & (seconds.index > 0)].iloc[-FITTED_SIZES:]
    if len(largest) < FITTED_SIZES:
        return np.nan
    return float(np.polyfit(np.log(largest.index.to_numpy(dtype=float)), np.log(largest), 1)[0])


def _while_finishing(part: ResultTables) -> ResultTables:
    """Each variant's runs on the sizes below the first at which a run did not end by itself."""
    runs = part.tried
    is_cut = ~runs["status"].isin(SOLVED) | was_stopped(runs)
    first_cut = runs["jobs"].where(is_cut, np.inf).groupby(runs["label"]).transform("min")
    return part.of(runs[runs["jobs"] < first_cut])


def _growth_table(suites: list[ResultTables], labels: list[str], caption_end: str) -> ReportTable:
    rows_of: dict[str, list[list[object]]] = {label: [] for label in labels}
    for variant in (variant for part in suites for variant in each_variant(part)):
        run = variant.runs.iloc[0]
        seconds = variant.sample.runs.groupby("jobs")["cpu_seconds"].mean()
        largest = [f"{seconds.index[-1]:,}", wording.milliseconds(seconds.iloc[-1])]
        own = rows_of[run["label"]]
        stated = "" if own else _stated_time(variant)
        own.append([run["label"], stated, run["suite"], *largest, wording.fixed(exponent(seconds), 2)])
    columns = ["algorithm", "stated time", "suite", "largest n", "mean CPU ms there", "fitted exponent"]
    caption = (
        "How time grows with n, beside the time stated for this implementation. Largest n is the last size up to which "
        "every run ended by itself. The exponent is the slope of log time against log n over the last "
        f"{FITTED_SIZES} of those sizes. Fixed costs lower it, and so does ending early with a proof."
    ) + caption_end
    return ReportTable("growth", caption, columns, [row for rows in rows_of.values() for row in rows])


def _stated_time(variant: ResultTables) -> str:
    if ptas.CERTIFIED.runs_in(variant).labels:
        return "none stated"
    return COMPLEXITIES.get(variant.runs["algorithm"].iloc[0], "")


def _by_model(field: ResultTables) -> dict[str, ResultTables]:
    """The `_shared` runs of each machine model. Random instances are not mixed with files of worst cases."""
    random = on_families(field, *RANDOM_FAMILIES)
    instances = random.instances if len(random.solved) else field.instances
    models = instances["model"].mask(families(instances).isin(SPECIAL_CASES), families(instances))
    return {str(model): _shared(field.on(own)) for model, own in instances.groupby(models)}


def _shared(part: ResultTables) -> ResultTables:
    """The variants that solved over half of the instances, on the instances that all of them solved."""
    cases = part.cases[~part.cases["failed"]]
    cases = cases[2 * cases.groupby("label")["instance"].transform("size") > cases["instance"].nunique()]
    cases = cases[cases.groupby("instance")["label"].transform("size") == cases["label"].nunique()]
    return part.of(part.runs[part.runs["label"].isin(cases["label"])]).on(cases)


def _trade_panel(model: str, part: ResultTables) -> Panel:
    rows = []
    for (label, algorithm), cases in part.cases.groupby(["label", "algorithm"], sort=False):
        ratio = mean_interval(cases["ratio_min"])
        ratio_high = mean_interval(cases["ratio_max"]).high
        rows.append((label, algorithm, *mean_interval(cases["cpu_seconds"]), ratio.mean, ratio.low, ratio_high))
    columns = ["label", "algorithm", "cpu_seconds", "cpu_low", "cpu_high", "ratio", "ratio_low", "ratio_high"]
    data = pd.DataFrame(rows, columns=columns)

    def draw(ax: Axes) -> None:
        looks = looks_of(part, data)
        for point in data.to_dict("records"):
            look = looks[point["label"]]
            style: dict[str, Any] = look.points | {"markersize": 5.5}
            ax.plot(point["cpu_seconds"], point["ratio"], label=point["label"], **style)
            ax.hlines(point["ratio"], point["cpu_low"], point["cpu_high"], color=look.color, linewidth=THIN)
            ax.vlines(point["cpu_seconds"], point["ratio_low"], point["ratio_high"], color=look.color, linewidth=THIN)
        if (data["cpu_seconds"] > 0).any():
            log_axis(ax, "x", data["cpu_seconds"])
        ax.set(xlabel="CPU seconds", ylabel="makespan / optimum")
        add_legend(ax)

    sample = wording.count(part.cases["instance"].nunique(), "instance")
    return Panel(slug(model), f"{model}: {sample}, n = {wording.extent(part.runs['jobs'])}", draw, data)
