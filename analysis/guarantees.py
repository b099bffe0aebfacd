"""Holding runs to what was promised: a built-in algorithm's guarantee, and all that a plug-in claims."""

from dataclasses import replace
from typing import Any

import pandas as pd

from setupsched.model.result import SLACK

from .labels import BUILT_IN
from .results import ResultTables

CLAIMED = " (claimed)"
"""Follows a name or a value that rests on a plug-in's word."""


def broken(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that are past their guarantee against the best schedule known, and so against the optimum too."""
    return runs[runs["ratio_min"] > runs["guarantee"] * (1 + SLACK)]


def undecided(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that are past their guarantee if the optimum is as low as its bound."""
    return runs[runs["ratio_max"] > runs["guarantee"] * (1 + SLACK)]


def alarm(results: ResultTables) -> str | None:
    """What to say if the guarantee of a built-in algorithm is broken. That is a defect, and fails the workflow."""
    runs = broken(results.runs[results.runs["algorithm"].isin(BUILT_IN)])
    return f"A guarantee is broken in {len(runs)} of the runs: {_breach(runs)}" if len(runs) else None


def broken_claims(results: ResultTables) -> list[str]:
    """What to say of each plug-in that breaks the guarantee which it claims. That is a finding."""
    runs = broken(results.runs[~results.runs["algorithm"].isin(BUILT_IN)])
    return [
        f"A claimed guarantee is broken in {len(own)} of the runs: {_breach(own)}"
        for _, own in runs.groupby("algorithm")
    ]


def _breach(runs: pd.DataFrame) -> str:
    run = runs.sort_values(["ratio_min", "jobs"], ascending=[False, True], kind="stable").iloc[0]
    return (
        f"{run['label']} has a ratio of at least {run['ratio_min']:.15g} on {run['instance']}, past its guarantee of "
        f"{run['guarantee']:.15g}."
    )


def claims(results: ResultTables) -> pd.DataFrame:
    """The runs that claim a lower bound, with `best_makespan`, and whether that schedule has `refuted` the claim."""
    runs = results.runs[results.runs["claimed_bound"].notna()]
    best = runs["instance"].map(results.instances.set_index("instance")["best_makespan"]).astype(float)
    return runs.assign(best_makespan=best, refuted=runs["claimed_bound"] > best * (1 + SLACK))


def claimants(results: ResultTables) -> list[str]:
    """Return the variants of plug-ins that claim a lower bound."""
    runs = results.tried
    return list(runs["label"][runs["claimed_bound"].notna() & ~runs["algorithm"].isin(BUILT_IN)].unique())


def with_claimed_optima(results: ResultTables) -> ResultTables:
    """Return the results with the algorithms that give only bounds among the `tried`, and a column `claims_optimum`.

    A run claims an optimum if its bound meets its own schedule, or without one the best known. No refuted claim counts.
    """
    claimed = claims(results)
    claimed = claimed[~claimed["algorithm"].isin(BUILT_IN)]
    makespan = claimed["makespan"].fillna(claimed["best_makespan"])
    closed = claimed[(claimed["claimed_bound"] >= makespan * (1 - SLACK)) & ~claimed["refuted"]]
    runs = results.runs.assign(claims_optimum=results.runs.index.isin(closed.index))
    return replace(results, runs=runs, bounding=())


def worst_run(results: ResultTables) -> "pd.Series[Any] | None":
    """The run with the highest ratio that is certain, and among equals the one with the fewest jobs.

    Its extra field `may_be_worse` says whether unproven optima leave room for a higher ratio, in this run or another.
    """
    runs = results.solved.sort_values(["ratio_min", "jobs", "instance", "seed"], ascending=[False, True, True, True])
    if runs.empty:
        return None
    return runs[:1].assign(may_be_worse=runs["ratio_max"].max() > runs["ratio_min"].max()).iloc[0]
