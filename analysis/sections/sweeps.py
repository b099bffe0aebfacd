"""A plot for each parameter that the config sweeps, unless an earlier section has shown it."""

from collections.abc import Collection
from dataclasses import replace

from ..costs import steadiest_cost
from ..document.parts import Panel, ReportFigure, Section
from ..quantities import Sweep, is_algorithm_parameter, setting, sweeps, varied_keys
from ..results import ResultTables
from . import trends
from .standing import ranked
from .subsets import CONSTRUCTIONS, MOST_SERIES, leading, newcomers, on_suite, unconstructed, with_defaults

MOST_PANELS = 24
"""In each of the two figures."""

_SHOWN_PARAMETERS = {"ptas": ("mode", "epsilon", "accuracy"), "randomized-rounding": ("c",)}
"""The sections on the paper's results cover these two."""


def section(results: ResultTables, shown: Collection[Sweep]) -> Section | None:
    """The section on the sweeps that are not yet `shown`. One that is shown is drawn again if a plug-in ran on it."""
    of_instances = []
    for sweep in sweeps(results):
        part = on_suite(results, sweep.suite)
        is_covered = sweep in shown or sweep.generator in CONSTRUCTIONS
        if len(part.solved) and (newcomers(part) or not is_covered):
            of_instances.append(sweep)
    instance_panels = [
        trends.sweep_panel(leading(on_suite(results, sweep.suite)), sweep) for sweep in of_instances[:MOST_PANELS]
    ]
    algorithm_panels = _algorithm_panels(results)
    if not instance_panels and not algorithm_panels:
        return None
    left_out = max(len(of_instances) - MOST_PANELS, 0) + max(len(algorithm_panels) - MOST_PANELS, 0)
    algorithm_panels = algorithm_panels[:MOST_PANELS]
    of_generators = f"The ratio against each parameter of the instances, for up to {MOST_SERIES} algorithms."
    of_algorithms = (
        f"Ratio and cost against each parameter of an algorithm, for up to {MOST_SERIES} settings of its others."
    )
    return Section(
        "sweeps",
        "Parameter sweeps",
        details=[
            f"There is no room for {left_out} more plots. `setupsched.plot.trend` draws any." if left_out else "",
        ],
        figures=[
            ReportFigure("sweep", f"{of_generators} {trends.how_to_read(instance_panels)}", instance_panels),
            ReportFigure("parameter", f"{of_algorithms} {trends.how_to_read(algorithm_panels)}", algorithm_panels),
        ],
    )


def _algorithm_panels(results: ResultTables) -> list[Panel]:
    """Ratio and cost against each parameter of an algorithm on all its suites together, and then the ratio on each."""
    # Without the generators' parameters, a name that both have means the algorithm's.
    results = replace(results, instances=results.instances.assign(params="{}"))
    overall = []
    by_suite = []
    for algorithm in results.solved["algorithm"].unique():
        own = unconstructed(results.of(results.tried[results.tried["algorithm"] == algorithm]))
        for parameter in varied_keys(own.solved["params"]):
            if parameter in _SHOWN_PARAMETERS.get(algorithm, ()) or not is_algorithm_parameter(own, parameter):
                continue
            shown = _best_lines(own, parameter)
            if shown.runs.empty:
                continue
            name = f"{algorithm}-{parameter}"
            suites = list(shown.runs["suite"].unique())
            title = f"{algorithm} on {suites[0] if len(suites) == 1 else f'all {len(suites)} suites'}"
            pooled = shown.of(shown.runs.assign(suite=""))
            # More threads are there to save wall time, which no other measure shows.
            for y in ("ratio", "seconds" if parameter == "threads" else steadiest_cost(shown.runs)):
                overall.append(trends.trend_panel(f"{name}-{y}", title, pooled, parameter, y))
            for suite in suites if len(suites) > 1 else ():
                part = on_suite(shown, suite)
                by_suite.append(trends.trend_panel(f"{name}-ratio-{suite}", f"{algorithm} on {suite}", part, parameter))
    return overall + by_suite


def _best_lines(own: ResultTables, parameter: str) -> ResultTables:
    """One algorithm's runs for the few settings of its other parameters that have its best variants.

    They are ranked as for the report's opening. A mean is compared only with others over the same instances.
    """
    values = setting(own, own.runs, parameter).dropna()
    runs = own.runs.loc[values.index]
    values_tried = values.map(repr).groupby(runs["instance"]).transform("nunique")
    own = own.of(runs).on(runs[values_tried == values_tried.max()])
    others = with_defaults(own, {}, without=[parameter]).runs["params"]
    if others.nunique() == own.runs["params"].nunique():  # No two variants differ in this parameter alone.
        return own.of(own.runs[:0])
    others_of = dict(zip(own.runs["label"], others, strict=True))
    best = list(dict.fromkeys(others_of[label] for label in ranked(own)))[:MOST_SERIES]
    return own.of(own.runs[others.isin(best)])
