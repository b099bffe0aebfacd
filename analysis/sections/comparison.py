"""All algorithms side by side, suite by suite. This is where a plug-in meets the built-in algorithms."""

from dataclasses import replace

from setupsched.formats.files import slug

from ..document.parts import FRAME_INCHES, ROW_INCHES, Panel, ReportFigure, ReportTable, Section
from ..figures.convergence import convergence, convergence_data
from ..figures.cumulative import on_shared_instances, profile, profile_data
from ..figures.ratios import ratios, ratios_data
from ..results import ResultTables
from ..summary import summary_table
from ..traces import traced_labels, with_traces
from . import baselines, closeness, means, ptas, trends
from .subsets import (
    MOST_SERIES,
    by_mean,
    complete,
    leading,
    newcomers,
    of_labels,
    on_suite,
    unconstructed,
)

FEWEST_FOR_A_PROFILE = 5
MOST_ROWS = 24
MOST_SUITES = 6
MOST_SUITES_WITHOUT_NEWCOMERS = 2
"""The built-in algorithms have had sections of their own."""


def section(results: ResultTables) -> Section | None:
    """The section that compares all algorithms, on the suites where the most of them ran."""
    suites = _suites(results)
    if not suites:
        return None
    parts = [on_suite(results, suite) for suite in suites]
    comparable = [complete(part) for part in parts]
    profiles = [_profile_panel(part) for part in map(leading, comparable) if _has_profile(part)]
    curves = [_convergence_panel(part) for part in map(_anytime, comparable) if part.labels]
    caption = "Each algorithm's ratios, over all settings of a suite. " + closeness.HOW_TO_READ
    captions = []
    if profiles:
        captions.append(
            f"Performance profiles of up to {MOST_SERIES} leading algorithms. A failed run keeps a curve below 1."
        )
    if curves:
        captions.append("Quality against time is the median gap to the best schedule known, on the wall clock.")
    details = []
    if len(suites) < results.instances["suite"].nunique():
        details.append(
            "The figures show the suites on which the most algorithms meet. The appendix has a table of all."
        )
    return Section(
        "comparison",
        "The algorithms side by side",
        "",
        details,
        [
            ReportFigure("ratios", caption, [_ratios_panel(part) for part in parts]),
            ReportFigure("comparison", " ".join(captions), profiles + curves),
        ],
        _tables(results),
    )


def _suites(results: ResultTables) -> list[str]:
    """Those with a newcomer first, then by the number of algorithms, and then of instances."""
    runs = unconstructed(results).solved
    runs = runs.assign(is_new=runs["algorithm"].isin(newcomers(results)))
    suites = runs.groupby("suite").agg({"is_new": "any", "algorithm": "nunique", "instance": "nunique"})
    suites = suites.sort_values(["is_new", "algorithm", "instance"], ascending=False, kind="stable")
    return list(suites.index[: MOST_SUITES if suites["is_new"].any() else MOST_SUITES_WITHOUT_NEWCOMERS])


def _tables(results: ResultTables) -> list[ReportTable]:
    """The summary of the algorithms that have sections, and the means of any that have none."""
    summary = baselines.summary_table(results, ptas.certified_note(results))
    if summary.rows and not newcomers(results):
        return [summary]
    leaders = leading(unconstructed(results))
    by_suite = replace(summary_table(leaders, "suite"), name="leaders")
    return [by_suite, means.table(leaders, "comparison", "The leading algorithms."), summary]


def _ratios_panel(part: ResultTables) -> Panel:
    """A built-in algorithm that met only some of the instances is left out, as its row would not compare."""
    is_shown = part.tried["label"].isin(complete(part).labels) | part.tried["algorithm"].isin(newcomers(part))
    part = part.of(part.tried[is_shown])
    first = set(leading(part).labels)
    kept = sorted(part.labels, key=lambda label: label not in first)[:MOST_ROWS]
    shown = of_labels(part, [label for label in by_mean(part) if label in kept])
    height = FRAME_INCHES + ROW_INCHES * max(len(kept), MOST_SERIES)
    suite = part.runs["suite"].iloc[0]
    return Panel(slug(suite), trends.setting_of(part), lambda ax: ratios(shown, ax=ax), ratios_data(part), height)


def _has_profile(part: ResultTables) -> bool:
    algorithms_an_instance = part.cases.groupby("instance").size()
    return len(part.labels) > 1 and (algorithms_an_instance == len(part.labels)).sum() >= FEWEST_FOR_A_PROFILE


def _profile_panel(part: ResultTables) -> Panel:
    suite = part.runs["suite"].iloc[0]
    data = profile_data(on_shared_instances(part))
    return Panel(slug(f"profile-{suite}"), f"Profile on {suite}", lambda ax: profile(part, ax=ax), data)


def _anytime(part: ResultTables) -> ResultTables:
    """The variants that have a trace, newcomers first. `exact` alone is no comparison."""
    traced = of_labels(part, traced_labels(with_traces(part)))
    if set(traced.runs["algorithm"]) <= {"exact"}:
        return of_labels(part, [])
    exact = traced.runs["label"][traced.runs["algorithm"] == "exact"]
    return of_labels(traced, dict.fromkeys([*leading(traced).labels[: MOST_SERIES - 1], *exact[:1]]))


def _convergence_panel(part: ResultTables) -> Panel:
    suite = part.runs["suite"].iloc[0]
    data = convergence_data(on_shared_instances(part))
    return Panel(
        slug(f"convergence-{suite}"), f"Quality against time on {suite}", lambda ax: convergence(part, ax=ax), data
    )
