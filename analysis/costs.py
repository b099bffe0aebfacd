"""What runs cost, in a measure that a busy machine does not move, and whether their wall times can be trusted."""

from typing import Literal

import pandas as pd

from setupsched.model.errors import InputError, show, suggest
from setupsched.model.result import SOLVED

from . import wording
from .labels import BUILT_IN

Cost = Literal["work", "cpu_seconds", "seconds"]

UNITS: dict[Cost, str] = {"work": "units of work", "cpu_seconds": "CPU seconds", "seconds": "seconds"}

LEAST_CPU_SHARE = 0.8
"""A run is *starved* if its CPU time is below this share of its wall time."""
TOLERATED_WAIT_SHARE = 0.05
TOLERATED_WAIT_SECONDS = 0.2
"""Times are distrusted once the starved runs have waited for longer than this, and than that share of all wall time."""
MOST_NAMED = 3
FAIR_OVERRUN = 1.25
"""A plug-in may answer late. Past this multiple of its limit, it has not had the same budget as its rivals."""


def steadiest_cost(runs: pd.DataFrame) -> Cost:
    """The column by which to compare the cost of these runs with one another.

    Counted work is the same on any machine, but each algorithm and solver counts steps of its own. So between two of
    them it is CPU time, and wall time only where a run has none because its worker was killed.
    """
    solved = runs[runs["status"].isin(SOLVED)]
    is_one_method = solved["algorithm"].nunique() == 1 and solved["solver"].nunique() <= 1
    if is_one_method and solved["work"].notna().all() and solved["work"].any():
        return "work"
    return "cpu_seconds" if solved["cpu_seconds"].notna().all() else "seconds"


def require_cost(solved: pd.DataFrame, measure: str) -> None:
    """Raise InputError unless `measure` is a cost that each variant of these solved runs has recorded."""
    if measure not in UNITS:
        raise InputError(f"measure: {show(measure)} is not known here. {suggest(measure, UNITS)}")
    recorded = solved.groupby("label")[measure].count()
    if lacking := list(recorded.index[recorded == 0]):
        raise InputError(f"measure: no run of {show(lacking)} has recorded its {measure}. Choose another measure.")


def limits_text(runs: pd.DataFrame) -> str:
    """The limits of these runs, such as "3 units of work" or "1–6 s".

    Beside a work limit, the time limit is only a guard. It is named for the runs that it cut.
    """
    has_work_limit = runs["work_limit"].notna()
    is_timed = ~has_work_limit | runs["reproducible"].eq(False)
    limits = []
    if amount := wording.extent(runs["work_limit"][has_work_limit]):
        limits.append(f"{amount} {'unit' if amount == '1' else 'units'} of work")
    if amount := wording.extent(runs["time_limit"][is_timed].dropna()):
        limits.append(f"{amount} s")
    return " or ".join(limits)


def overran(runs: pd.DataFrame) -> "pd.Series[bool]":
    """For each run, whether it is a plug-in's, and has a schedule only because it took far longer than its limit."""
    is_late = runs["seconds"] > FAIR_OVERRUN * runs["time_limit"]
    return is_late & runs["status"].isin(SOLVED) & ~runs["algorithm"].isin(BUILT_IN)


def overrun_warning(runs: pd.DataFrame) -> str:
    """What to say if some runs `overran`. Empty if none did."""
    late = runs[overran(runs)]
    if late.empty:
        return ""
    return (
        f"Over the limit: {wording.count(len(late), 'run')} of {wording.listing(late['algorithm'].unique())} took more "
        f"than {FAIR_OVERRUN} times as long as allowed. They win nothing above, but their schedules are in the "
        "tables and figures, which are then no fair comparison."
    )


def load_warning(runs: pd.DataFrame) -> str:
    """What to say if runs spent much of their wall time waiting for a processor. Empty if they did not."""
    timed = runs.dropna(subset=["seconds", "cpu_seconds"])
    starved = timed[timed["cpu_seconds"] < LEAST_CPU_SHARE * timed["seconds"]]
    waits = starved["seconds"] - starved["cpu_seconds"]
    if waits.sum() <= max(TOLERATED_WAIT_SECONDS, TOLERATED_WAIT_SHARE * timed["seconds"].sum()):
        return ""
    labels = starved["label"].unique()
    are_few = len(labels) <= MOST_NAMED and len(labels) < timed["label"].nunique()
    whose = f" (only those of {wording.listing(labels)})" if are_few else ""
    text = (
        f"Wall times are not to be trusted: {wording.share(len(starved), len(timed), 'run')}{whose} had a CPU for less "
        f"than {LEAST_CPU_SHARE:.0%} of their time, and waited {wording.number(waits.sum(), 2)} s in all. The machine "
        "was busy, or they waited for something else."
    )
    if exposed := int(starved["reproducible"].ne(True).sum()):
        text += f" For {exposed:,} of them, an idle machine might also have given another result."
    return text
