"""Randomized rounding (Section 3.1): how its ratio grows with m and n, and what the number of rounds changes."""

from .. import wording
from ..document.parts import ReportFigure, ReportTable, Section
from ..guarantees import worst_run
from ..quantities import measure
from ..results import ResultTables, from_json
from . import baselines, closeness, means, setcover, trends
from .subsets import each_variant, main_variants, of_algorithms, richest_suite, with_defaults, with_measure

ALGORITHM = "randomized-rounding"
DEFAULT_C = 2.0
"""Where the config names none. The tables hold only the parameters that were given."""
_FALLBACK = "share of runs with a fallback"
_EXPLANATION = (
    "It draws from the LP's solution for up to ⌈c·ln n⌉ rounds, and a job that no round draws falls back to its "
    "cheapest machine. Seeds are averaged, except in a worst ratio. The guarantee O(log n + log m) names no constant, "
    "so none is drawn."
)


def section(results: ResultTables) -> Section | None:
    """The section on `randomized-rounding`."""
    main = main_variants(results, ALGORITHM)
    if main.solved.empty:
        return None
    home = baselines.at_home(main)
    field = baselines.beside(results, home)
    sweeps = trends.first_sweeps(home, baselines.HOME_FAMILIES[ALGORITHM])
    panels = [trends.sweep_panel(field, sweep) for sweep in sweeps]
    every_c = richest_suite(with_defaults(of_algorithms(results, ALGORITHM), {"c": DEFAULT_C}))
    return Section(
        "rounding",
        "Randomized rounding on unrelated machines",
        f"{baselines.standing(results, main)} {closeness.worst_sentence(main)}",
        [_EXPLANATION],
        [
            ReportFigure("rounding", f"Randomized rounding on random instances. {trends.how_to_read(panels)}", panels),
            _hard_figure(baselines.beside(results, main)),
            _rounds_figure(every_c),
        ],
        [means.table(field, "rounding", "Randomized rounding beside the baselines."), _rounds_table(every_c)],
        sweeps,
    )


def _hard_figure(field: ResultTables) -> ReportFigure:
    """Yes and No instances of the SetCover reduction are two families, which one mean would mix."""
    reductions = setcover.by_answer(field)
    panels = [trends.sweep_panel(reductions, sweep) for sweep in trends.first_sweeps(reductions, ["setcover"])]
    panels += [trends.sweep_panel(field, sweep) for sweep in trends.first_sweeps(field, ["integrality-gap"])]
    caption = (
        "Randomized rounding on the hard families: the No and the Yes instances of the reduction from SetCover with "
        f"N elements and a cover of t, and the integrality gap in dimension d. {trends.how_to_read(panels)}"
    )
    return ReportFigure("rounding-hard", caption, panels)


def _varies_c(part: ResultTables) -> bool:
    return from_json(part.solved["params"], "c").nunique() > 1


def _rounds_figure(part: ResultTables) -> ReportFigure:
    if not _varies_c(part):
        return ReportFigure("rounds", "", [])
    labels = {ALGORITHM: "Randomized rounding"}
    fallbacks = with_measure(part, _FALLBACK, measure(part, part.runs, "fallback_jobs") > 0)
    panels = [
        trends.trend_panel("ratio", "Ratio", part, "c", labels=labels),
        trends.trend_panel("fallback", "How often some job is never drawn", fallbacks, "c", _FALLBACK, labels),
    ]
    caption = f"What c changes, on {trends.setting_of(part)}. {trends.how_to_read(panels)}"
    return ReportFigure("rounds", caption, panels)


def _rounds_table(part: ResultTables) -> ReportTable:
    if not _varies_c(part):
        return ReportTable("rounds", "", [], [])
    rows = []
    for variant in each_variant(part.of(part.runs.sort_values("params", key=lambda texts: from_json(texts, "c")))):
        runs = variant.sample.solved
        fallbacks = int((from_json(runs["details"], "fallback_jobs", 0).astype(int) > 0).sum())
        ratios = [wording.mean_ratio(variant.cases), wording.worst_ratio(worst_run(variant))]
        rows.append([variant.labels[0], *ratios, len(runs), fallbacks, len(variant.sample.runs) - len(runs) or ""])
    columns = ["algorithm", "mean ratio", "worst", "runs", "runs with a fallback", "failed"]
    return ReportTable("rounds", f"Each c, on {trends.setting_of(part)}.", columns, rows)
