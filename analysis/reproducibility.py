"""Why a run's result may differ when it is repeated."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from setupsched.model.result import ANSWERED

from . import wording
from .results import ResultTables, from_json

CUT = "cut by the wall clock"
PLUG_IN = "of a plug-in"
THREADS = "with several threads"
TIME_LIMIT = "under a time limit alone"
CRASHED = "crashed or out of memory"
UNRECORDED = "stored by an older release"
REASONS = (CUT, PLUG_IN, THREADS, TIME_LIMIT, CRASHED, UNRECORDED)
"""Each can follow a number of runs."""


def obstacles(runs: pd.DataFrame, about: Mapping[str, Any]) -> "pd.Series[str]":
    """For each run, the one of `REASONS` that keeps it from being reproducible, or "" if it is.

    Args:
        runs: Rows of the table of runs, without those that were not applicable.
        about: The description of their experiment.
    """
    is_recorded = runs["reproducible"].notna()
    # An installed plug-in is not marked in the config. It is known by having counted no work.
    uncounted = runs["algorithm"][is_recorded & runs["status"].isin(ANSWERED) & runs["work"].isna()]
    if runs["work"].isna().all():  # The column may have been trimmed.
        uncounted = uncounted[:0]
    has_threads = from_json(runs["params"], "threads", 1) != 1
    first_that_holds = {
        "": runs["reproducible"].eq(True),
        PLUG_IN: runs["algorithm"].isin({*_declared_plugins(about), *uncounted}),
        UNRECORDED: ~is_recorded,
        THREADS: has_threads,
        CRASHED: ~runs["status"].isin([*ANSWERED, "timeout"]),
        TIME_LIMIT: runs["work_limit"].isna(),
    }
    reasons = pd.Series(CUT, index=runs.index, dtype=object)
    for reason, holds in reversed(first_that_holds.items()):
        reasons[holds] = reason
    return reasons


def unreproducible_searches(results: ResultTables) -> int:
    """How many instances come from a search in which the wall clock may have had a say. Their `meta` tells."""
    found = results.instances["instance"][results.instances["generator"] == "search"]
    files = results.stored("instances", ["data"], list(found))["data"].to_pylist() if len(found) else []
    return sum(not json.loads(text or "{}").get("meta", {}).get("reproducible") for text in files)


def tally_text(reasons: "pd.Series[str]") -> str:
    """How many runs have each reason.

    >>> tally_text(pd.Series([PLUG_IN, "", CUT, PLUG_IN]))
    '1 cut by the wall clock and 2 of a plug-in'
    """
    counts = reasons.value_counts()
    return wording.listing(f"{counts[reason]:,} {reason}" for reason in REASONS if reason in counts)


def _declared_plugins(about: Mapping[str, Any]) -> list[str]:
    entries = about.get("config", {}).get("algorithms", [])
    return [entry["name"] for entry in entries if isinstance(entry, dict) and entry.keys() & {"python", "command"}]
