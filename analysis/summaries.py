"""The report's tables after the claims."""

from collections import Counter

from setupsched.model.result import FAILED, STATUSES

from .claims import counts, guarantee_of
from .experiment import Experiment, from_json
from .statistics import mean_interval, paired_tests
from .table import Table, interval, number

MOST_FAILURES = 50


def statuses(experiment: Experiment) -> Table:
    tallies = {label: Counter(group) for label, group in experiment.runs.groupby("label")["status"]}
    tallies["all"] = Counter(experiment.runs["status"])
    rows = [[label, *(tally[status] for status in STATUSES), tally.total()] for label, tally in tallies.items()]
    caption = "Runs by status. A run is optimal when its own bound proves it, and feasible when it has a schedule."
    return Table("statuses", caption, ["algorithm", *STATUSES, "total"], rows)


def failures(experiment: Experiment) -> Table:
    failed = experiment.runs[experiment.runs["status"].isin(FAILED)].fillna({"message": ""})
    groups = sorted(failed.groupby(["label", "status", "message"])["instance"], key=lambda group: -len(group[1]))
    rows = [[key[0], key[1], len(names), names.iloc[0], str(key[2])[:300]] for key, names in groups[:MOST_FAILURES]]
    caption = f"Failed runs by message: the most frequent {len(rows)} of {len(groups)} messages. runs.parquet has all."
    return Table("failures", caption, ["algorithm", "status", "runs", "for example", "message"], rows)


def optima(experiment: Experiment) -> Table:
    rows = []
    for suite, group in experiment.instances.groupby("suite"):
        open_cases = group[group["optimum"].isna()]
        gap = (open_cases["best_makespan"] / open_cases["lower_bound"] - 1).max()
        sizes = [
            " to ".join(map(str, sorted({group[key].min(), group[key].max()})))
            for key in ("jobs", "machines", "classes")
        ]
        rows.append([suite, *sizes, len(group), len(group) - len(open_cases), number(gap, ".2%")])
    columns = ["family", "jobs", "machines", "classes", "instances", "optimum proven", "largest open gap"]
    return Table(
        "optima", "The instances. An open gap is the best schedule over the best bound, less 1.", columns, rows
    )


def ratios(experiment: Experiment) -> Table:
    runs = experiment.runs[experiment.runs["status"] != "not_applicable"]
    by_case, rows = dict(iter(runs.groupby(["suite", "label"]))), []
    for key, cases in experiment.cases.groupby(["suite", "label"]):
        own, unproven = by_case[key], cases[cases["ratio"].isna() & ~cases["failed"]]
        span = f"{unproven['ratio_min'].mean():.3f} to {unproven['ratio_max'].mean():.3f}" if len(unproven) else ""
        measured = [interval(*mean_interval(cases["ratio"])), number(own["ratio"].max()), span]
        rows.append([*key, guarantee_of(own), *measured, number(cases["seconds"].median(), ".3g"), *counts(cases)])
    columns = [
        "family",
        "algorithm",
        "guarantee",
        "mean ratio [95% CI]",
        "worst",
        "mean where unproven",
        "median seconds",
    ]
    caption = (
        "Ratio and runtime by family and algorithm. Mean and worst use proven optima only. For the other instances the "
        "mean ratio lies in the range shown. Instances with a failed run are counted, and are in no average."
    )
    return Table("ratios", caption, [*columns, "proven", "unproven", "failed"], rows)


def ptas_work(experiment: Experiment) -> Table:
    runs = experiment.runs[(experiment.runs["algorithm"] == "ptas") & experiment.runs["solved"]]
    runs = runs.assign(**{key: from_json(runs["details"], key, "") for key in ("settled_by", "schedule_from")})
    runs = runs.assign(states=from_json(runs["details"], "states", 0))
    groups = runs.groupby(["label", "settled_by", "schedule_from"])["states"]
    caption = "What did the work in the PTAS runs: what supplied the proof, and what supplied the schedule."
    columns = ["algorithm", "settled by", "schedule from", "runs", "most states"]
    return Table("ptas", caption, columns, [[*key, len(states), states.max()] for key, states in groups])


def tests(experiment: Experiment) -> Table:
    found = paired_tests(experiment.cases)
    rows = [
        [*row[:6], number(row[6]), number(row[7], ".2g"), number(row[8], ".2g")]
        for row in found.itertuples(index=False)
    ]
    caption = (
        "Two-sided Wilcoxon signed-rank tests on the instances that both solved, with Holm's correction over "
        "all rows. A / B is the geometric mean of the makespans' quotient. Failed counts the instances left out."
    )
    return Table("tests", caption, list(found.columns), rows)
