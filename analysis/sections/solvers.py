"""ILP-UM (Section 3) beside `exact` and the plug-ins that claim bounds: the proofs and schedules of each."""

import pandas as pd

from setupsched.model.result import ANSWERED, FAILED, SLACK

from .. import wording
from ..costs import limits_text, steadiest_cost
from ..document.parts import Panel, ReportFigure, ReportTable, Section
from ..figures.cumulative import cactus, cactus_data
from ..guarantees import CLAIMED, claimants, with_claimed_optima
from ..quantities import sweeps as sweeps_of
from ..results import ResultTables, from_json
from . import trends
from .subsets import MOST_SERIES, each_variant, leading, of_algorithms, of_labels, on_suite, with_measure

SOLVER_TOLERANCE = 1e-6
"""A solver's unchecked bound may be too high by this share, from its floating point alone."""
MOST_SWEEPS = 2
_PROVEN = "share proven optimal"
_SOLVER_NAMES = {"gurobi": "Gurobi", "highs": "HiGHS"}


def section(results: ResultTables) -> Section | None:
    """The section on `ilp` and on claimed bounds, on the instances that all of those variants and `exact` ran on."""
    results = with_claimed_optima(results)
    claiming = claimants(results)
    ilp = of_algorithms(results, "ilp")
    if ilp.tried.empty and not claiming:
        return None
    subjects = [*claiming[:MOST_SERIES], *(leading(ilp).labels if len(ilp.tried) else ())]
    both = of_labels(results, [*subjects, *of_algorithms(results, "exact").labels[:1]])
    is_shared = both.tried.groupby("instance")["label"].transform("nunique") == len(both.labels)
    both = both.on(both.tried[is_shared]) if is_shared.any() else of_labels(results, subjects[:1])
    variants = each_variant(both)
    cost = steadiest_cost(both.runs)

    sweeps = [
        sweep for sweep in sweeps_of(both) if sweep.parameter == "jobs" and sweep.suite in set(both.runs["suite"])
    ]
    sweeps = sorted(sweeps, key=lambda sweep: -len(on_suite(both, sweep.suite).runs))[:MOST_SWEEPS]
    marked = {label: label + CLAIMED for label in claimants(both)}
    panels = []
    for sweep in sweeps:
        part = on_suite(both, sweep.suite)
        proofs = with_measure(part, _PROVEN, _is_closed(part.runs))
        # Here a run without a schedule is a run without a proof, and belongs in the share.
        proofs = proofs.of(proofs.runs.assign(status="feasible"))
        panels.append(trends.trend_panel(sweep.suite, trends.setting_of(part, "jobs"), proofs, "jobs", _PROVEN, marked))
    caption = f"Proofs of optimality within {limits_text(both.tried)}."
    if marked:
        caption += " What a plug-in claims is not checked, and counts unless a known schedule refutes it."
    if panels:
        caption += f" {trends.how_to_read(panels)}"
    if len(proven := cactus_data(both, "proven", cost)):
        title = "Instances proven at a given cost"
        panels.append(Panel("cactus", title, lambda ax: cactus(both, ax=ax, goal="proven", measure=cost), proven))

    return Section(
        "solvers",
        "Claimed bounds beside the solvers" if claiming else "The textbook ILP beside the exact solver",
        " ".join(filter(None, [*map(_tally, variants), _agreement(both)])),
        [_who(ilp.on(both.runs), len(results.distinct_instances))],
        [ReportFigure("solvers", caption, panels)],
        [_table(both)],
    )


def contradicted(runs: pd.DataFrame) -> "pd.Series[bool]":
    """For each run, whether a bound that it proved or claimed is above the makespan of one of these runs."""
    unchecked = from_json(runs["details"], "solver_bound").astype(float) * (1 - SOLVER_TOLERANCE)
    claimed = runs["claimed_bound"] * (1 - SLACK)
    bounds = runs[["lower_bound"]].assign(claimed=claimed, unchecked=unchecked).max(axis=1)
    return bounds > runs.groupby("instance")["makespan"].transform("min")


def _is_closed(runs: pd.DataFrame) -> "pd.Series[bool]":
    return (runs["status"] == "optimal") | runs["claims_optimum"]


def _proofs(variant: ResultTables) -> "pd.Series[bool]":
    """For each instance, whether every seed proved or claimed its optimum."""
    runs = variant.sample.runs
    return _is_closed(runs).groupby(runs["instance"]).all()


def _tally(variant: ResultTables) -> str:
    proofs = _proofs(variant)
    verb = "claims" if claimants(variant) else "proves"
    text = (
        f"Within {limits_text(variant.tried)}, {variant.labels[0]} {verb} "
        f"{wording.share(int(proofs.sum()), len(proofs), 'instance')} optimal"
    )
    hits = (variant.cases["ratio_min"] == 1).sum()
    return f"{text}, and finds the best schedule known on {hits:,}." if len(variant.solved) else f"{text}."


def _agreement(both: ResultTables) -> str:
    if len(both.labels) < 2:
        return ""
    runs = both.sample.runs
    if len(wrong := runs[contradicted(runs)]):
        where = wording.count(wrong["instance"].nunique(), "instance")
        return f"A schedule CONTRADICTS the bound of {wording.listing(wrong['label'].unique())} on {where}."
    return "They never contradict each other: no bound of one is above a schedule of the other."


def _who(ilp: ResultTables, instances: int) -> str:
    uses = ilp.sample.solved["solver"].value_counts()
    if uses.empty:
        return ""
    solvers = (f"{_SOLVER_NAMES.get(str(name), name)} in {wording.count(runs, 'run')}" for name, runs in uses.items())
    share = wording.share(ilp.cases["instance"].nunique(), instances, "instance")
    text = (
        "The ILP is the paper's, except that it minimises the makespan where the paper guesses it. It has no start "
        f"solution or added cuts. It ran on {share}, and went to {wording.listing(solvers)}. Each solver counts its "
        "own work, so compare their cost by CPU time."
    )
    runs = ilp.solved
    is_claim_only = (from_json(runs["details"], "solver_status") == "optimal") & (runs["status"] != "optimal")
    if claims := int(is_claim_only.sum()):
        text += f" In {wording.count(claims, 'run')} the solver claimed an optimum that does not count as proven."
    return text


def _table(both: ResultTables) -> ReportTable:
    best = both.instances.set_index("instance")["best_makespan"]
    claiming = claimants(both)
    rows = []
    for suite in sorted(set(both.tried["suite"])):
        for variant in each_variant(on_suite(both, suite)):
            cases = variant.cases
            runs = variant.sample.runs
            is_claimed = variant.labels[0] in claiming
            closed = int(_proofs(variant).sum())
            bounds = runs["claimed_bound" if is_claimed else "lower_bound"].fillna(0) / runs["instance"].map(best)
            counts = [len(cases), "" if is_claimed else closed, closed if is_claimed else ""]
            schedules = (
                [int((cases["ratio_min"] == 1).sum()), wording.mean_ratio(cases)] if len(variant.solved) else ["", ""]
            )
            failed = runs["instance"][runs["status"].isin(FAILED)].nunique()
            cost = wording.milliseconds(runs["cpu_seconds"][runs["status"].isin(ANSWERED)].mean())
            name = variant.labels[0] + CLAIMED * is_claimed
            rows.append([suite, name, *counts, wording.ratio(bounds.mean(), "down"), *schedules, cost, failed or ""])
    columns = ["suite", "algorithm", "instances", "proven", "claimed optimal", "mean bound / best"]
    columns += ["best schedule known", "mean ratio", "mean CPU ms", "failed"]
    caption = (
        "The solvers on the instances that all of them ran on. A run may find the optimum without proving it. A run "
        "without a bound counts with the bound 0."
    )
    return ReportTable("solvers", caption, columns, rows)
