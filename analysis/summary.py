"""The table for a paper: each variant's makespans over its seeds, for each instance or each suite."""

import math
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from setupsched.model.errors import InputError, show
from setupsched.model.result import SOLVED

from . import wording
from .document.parts import Best, ReportTable
from .equal_instances import original_of
from .traces import horizons, primal_integral, traced_labels, with_traces

if TYPE_CHECKING:
    from .results import ResultTables

Grouping = Literal["instance", "suite"]

_VARIANT = ["label", "algorithm"]
_MEANS = ["best_known", "best", "mean", "deviation", "gap"]
_COUNTS = ["hits", "runs", "failed"]
_COSTS = ["seconds", "cpu_seconds", "primal_integral", "horizon"]
_DIGITS = 4
"""A makespan that is not whole is printed with at least this many."""
_PERCENT = 100


def summarise(results: "ResultTables", by: Grouping) -> pd.DataFrame:
    """Return one row for each variant on each instance or suite. docs/report.md defines the columns."""
    if by not in ("instance", "suite"):
        raise InputError(f"by: {show(by)} is neither 'instance' nor 'suite'.")
    cases = _by_instance(results)
    if by == "instance":
        return cases
    cases = cases[
        ~cases.assign(instance=original_of(cases, results.originals)).duplicated(["suite", "instance", "label"])
    ]
    is_whole = cases["failed"] == 0
    cases = cases.assign(instances=is_whole, **{column: cases[column].where(is_whole) for column in _MEANS})
    how = {"instances": "sum"} | dict.fromkeys(_MEANS, "mean") | dict.fromkeys(_COUNTS, "sum")
    groups = cases.groupby(["suite", *_VARIANT], sort=False, as_index=False)
    return groups.agg(how | dict.fromkeys(_COSTS, "mean"))


def _by_instance(results: "ResultTables") -> pd.DataFrame:
    runs = with_traces(results)
    anytime = runs[runs["label"].isin(traced_labels(runs))]
    anytime = anytime.assign(horizon=anytime["instance"].map(horizons(results)).astype(float))
    integrals = [primal_integral(run, run["horizon"]) for run in anytime.to_dict("records")]
    runs = runs.assign(
        horizon=anytime["horizon"],
        primal_integral=pd.Series(integrals, index=anytime.index, dtype=float),
        is_hit=runs["ratio_min"] == 1,
        has_failed=~runs["status"].isin(SOLVED),
    )
    places = {suite.get("name"): at for at, suite in enumerate(results.about.get("config", {}).get("suites", []))}
    runs = runs.assign(place=runs["suite"].map(places)).sort_values(["place", "suite", "instance"], kind="stable")
    cases = runs.groupby(["suite", "instance", *_VARIANT], sort=False, as_index=False).agg(
        best_known=("best_makespan", "first"),
        best=("makespan", "min"),
        mean=("makespan", "mean"),
        deviation=("makespan", "std"),
        gap=("ratio_min", "mean"),
        hits=("is_hit", "sum"),
        runs=("is_hit", "size"),
        failed=("has_failed", "sum"),
        **{column: (column, "mean") for column in _COSTS},
    )
    cases["gap"] -= 1
    cases.loc[cases["failed"] > 0, ["mean", "deviation", "gap"]] = math.nan  # The other seeds would flatter it.
    return cases


def summary_table(results: "ResultTables", by: Grouping) -> ReportTable:
    """Return the summary as it is printed. The least mean is bold among the variants that solved a whole group."""
    summary = summarise(results, by)
    rows: list[list[object]] = []
    for name, group in summary.groupby(by, sort=False):
        is_whole = group["failed"] == 0
        if by == "suite":
            is_whole &= group["instances"] == group["instances"].max()
        least_gap = group["gap"][is_whole].min() if len(group) > 1 else math.nan
        places = _places(group[["best_known", "best"]].melt()["value"].dropna())
        for row, may_lead in zip(group.to_dict("records"), is_whole, strict=True):
            gap = wording.fixed(_PERCENT * row["gap"], 2)
            is_least = may_lead and gap == wording.fixed(_PERCENT * least_gap, 2)
            rows.append(
                [name, row["label"], row.get("instances", ""), *_cells(row, places, Best(gap) if is_least else gap)]
            )
    columns = [by, "algorithm", "instances", "best known", "best", "mean", "s.d.", "gap %", "hits", "failed", "time s"]
    caption = (
        "The best, the mean and the standard deviation of the makespan over the seeds. The gap is the mean's excess "
        "over the best known makespan, and the least is bold. Hits are the runs that reach that makespan."
    )
    if by == "suite":
        caption += " Makespans and gaps are averaged over the instances on which no run failed."
    if summary["primal_integral"].notna().any():
        caption += f" The primal integral is taken over {wording.between(*_horizon_ends(summary))} s."
    table = ReportTable(f"summary-by-{by}", caption, [*columns, "primal integral"], rows)
    return table.without_empty_columns() if rows else table


def _places(makespans: "pd.Series[float]") -> int:
    if (makespans % 1 == 0).all():
        return 0
    return max(1, _DIGITS - 1 - math.floor(math.log10(makespans.max())))


def _cells(row: dict[Any, Any], places: int, gap: object) -> list[object]:
    return [
        *(wording.fixed(row[column], places) for column in ("best_known", "best")),
        *(wording.fixed(row[column], max(places, 1)) for column in ("mean", "deviation")),
        gap,
        f"{row['hits']} of {row['runs']}",
        row["failed"] or "",
        wording.fixed(row["seconds"], 3),
        wording.fixed(row["primal_integral"], 4),
    ]


def _horizon_ends(summary: pd.DataFrame) -> list[str]:
    return [wording.number(seconds, 2) for seconds in (summary["horizon"].min(), summary["horizon"].max())]
