"""The paper's claims beside what the experiment saw."""

import math
from typing import Any

import pandas as pd

from .experiment import Experiment, from_json
from .statistics import mean_interval
from .table import Link, Table, interval

SLACK = 1e-12
"""For the rounding of two floats. It is far below one unit in 10^9."""

_CLAIMS = {
    "lpt": "3(1 + 1/√3) ≈ 4.74",
    "ptas": "1 + ε",
    "randomized-rounding": "O(log n + log m)",
    "class-restricted": "2",
    "class-times": "3",
}


def broken(experiment: Experiment) -> pd.DataFrame:
    """Runs that are past their guarantee against the best schedule known, and so against the optimum too."""
    runs = experiment.runs
    return runs[runs["ratio_min"] > runs["guarantee"] * (1 + SLACK)]


def alarm(experiment: Experiment) -> str | None:
    if (runs := broken(experiment)).empty:
        return None
    message = "{label} has a ratio of at least {ratio_min:.12g} on {instance}, past its guarantee of {guarantee:.12g}."
    return f"A guarantee is broken in {len(runs)} runs: " + message.format(**runs.iloc[0])


def unpolished(rows: pd.DataFrame, algorithm: str) -> pd.DataFrame:
    """The runs or cases that show the paper's method by itself."""
    own = rows[rows["algorithm"] == algorithm]
    return own[~from_json(own["params"], "polish", False).astype(bool)]


def worst_run(runs: pd.DataFrame) -> Any:
    """The smallest instance among those with the highest proven ratio."""
    solved = runs[runs["solved"]].sort_values(["ratio_min", "jobs", "instance"], ascending=[False, True, True])
    return solved.iloc[0] if len(solved) else None


def guarantee_of(runs: pd.DataFrame) -> str:
    """In a PTAS run that hit a limit, the guarantee is only what was proven by then."""
    algorithm, factors = runs["algorithm"].iloc[0], runs["guarantee"][runs["jobs"] > 0].dropna()
    if algorithm == "ptas" and len(factors):
        low, high = (math.ceil(round(value * 10**4, 8)) / 10**4 for value in (factors.min(), factors.max()))
        return f"{low:g}" if low == high else f"{low:g} to {high:g} (limits hit)"
    return _CLAIMS.get(algorithm, "none")


def claims_table(experiment: Experiment) -> Table:
    runs, rows = experiment.runs, []
    failures = set(broken(experiment)["label"])
    for algorithm, guarantee in _CLAIMS.items():
        own = unpolished(runs[runs["status"] != "not_applicable"], algorithm)
        if own.empty:
            rows.append([algorithm, guarantee, "", "", 0, 0, 0, "not run", ""])
        for label, group in own.groupby("label"):
            cases, worst = experiment.cases[experiment.cases["label"] == label], worst_run(group)
            verdict = "no fixed factor" if algorithm == "randomized-rounding" else "held"
            if (group["ratio_max"] > group["guarantee"] * (1 + SLACK)).any():
                verdict = "not refuted"
            rows.append(
                [
                    label,
                    guarantee_of(group),
                    interval(*mean_interval(cases["ratio"])),
                    "" if worst is None else f"{'≥ ' * pd.isna(worst['ratio'])}{worst['ratio_min']:.3f}",
                    *counts(cases),
                    "BROKEN" if label in failures else "no schedule" if worst is None else verdict,
                    "" if worst is None else Link.to_instance(worst["instance"]),
                ]
            )
    rows += [_gap_row(experiment.instances), _separation_row(experiment.instances)]
    columns = [
        "claim",
        "guarantee",
        "mean ratio [95% CI]",
        "worst",
        "proven",
        "unproven",
        "failed",
        "verdict",
        "worst instance",
    ]
    caption = (
        "The paper's claims. The mean is over instances with a proven optimum, after averaging over seeds, and the "
        "worst ratio is that of a single run. Proven, unproven and failed count instances. Adversarial suites are "
        "included. The last two rows are the paper's negative results, where a larger figure supports the claim."
    )
    return Table("claims", caption, columns, rows)


def counts(cases: pd.DataFrame) -> list[int]:
    """Instances with a proven ratio, with an interval only, and with a failed run."""
    proven, failed = int(cases["ratio"].notna().sum()), int(cases["failed"].sum())
    return [proven, len(cases) - proven - failed, failed]


def gap_instances(instances: pd.DataFrame) -> pd.DataFrame:
    own = instances[instances["generator"] == "integrality-gap"]
    lp_value = from_json(own["notes"], "lp_value").astype(float)
    d = own["machines"].map(lambda m: int(m).bit_length())
    return own.assign(d=d, lp_value=lp_value, gap=own["lower_bound"] / lp_value)


def reduction_instances(instances: pd.DataFrame) -> pd.DataFrame:
    own = instances[instances["generator"] == "setcover"]
    own = own.assign(**{key: from_json(own["notes"], key) for key in ("answer", "target", "cover_min", "cover_max")})
    sizes = zip(own["jobs"], own["machines"], own["classes"], own["target"], strict=True)
    return own.assign(size=[f"N={n // k}, m={m}, t={t}, K={k}" for n, m, k, t in sizes]).sort_values(["jobs", "size"])


def _gap_row(instances: pd.DataFrame) -> list[object]:
    own, start = gap_instances(instances), ["integrality gap: optimum / LP", "Ω(log n + log m)"]
    if own.empty:
        return [*start, "", "", 0, 0, 0, "not run", ""]
    worst, proven = own.sort_values("gap").iloc[-1], int(own["optimum"].notna().sum())
    measured = [f"{own['gap'].mean():.3f}", f"{worst['gap']:.3f}", proven, len(own) - proven, 0]
    return [*start, *measured, f"seen up to d = {own['d'].max()}", Link.to_instance(worst["instance"])]


def _separation_row(instances: pd.DataFrame) -> list[object]:
    """For each size, the least bound of a No instance over the longest best schedule of a Yes instance."""
    own, start = reduction_instances(instances), ["SetCover reduction: No / Yes", "Ω(log n + log m)"]
    no = own[own["answer"] == "No"].sort_values("lower_bound").drop_duplicates("size").set_index("size")
    gaps = (no["lower_bound"] / own[own["answer"] == "Yes"].groupby("size")["best_makespan"].max()).dropna()
    proven = int(own["optimum"].notna().sum())
    tally = [proven, len(own) - proven, 0]
    if gaps.empty:
        return [*start, "", "", *tally, "no Yes/No pair", ""]
    verdict = f"{(gaps > 1).sum()} of {len(gaps)} sizes separated"
    return [
        *start,
        f"{gaps.mean():.3f}",
        f"{gaps.max():.3f}",
        *tally,
        verdict,
        Link.to_instance(no["instance"][str(gaps.idxmax())]),
    ]
