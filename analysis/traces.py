"""How the best makespan of each run fell over time."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from setupsched.model.numbers import Floats
from setupsched.model.result import SOLVED

from .reading import RUN_KEY

if TYPE_CHECKING:
    from .results import ResultTables


def with_traces(results: "ResultTables") -> pd.DataFrame:
    """Return the tried runs, with their trace as a list in `steps` and the instance's `best_makespan`."""
    runs = results.tried
    stored = results.stored("runs", [*RUN_KEY, "trace"], runs["instance"].unique().tolist())
    stored = stored.filter(stored["trace"].is_valid())
    traces = {tuple(row[key] for key in RUN_KEY): row["trace"] for row in stored.to_pylist()}
    steps = [traces.get(key, []) for key in runs[RUN_KEY].itertuples(index=False, name=None)]
    best = runs["instance"].map(results.instances.set_index("instance")["best_makespan"])
    return runs.assign(steps=pd.Series(steps, index=runs.index, dtype=object), best_makespan=best.astype(float))


def traced_labels(runs: pd.DataFrame) -> list[str]:
    """Return the anytime variants among runs `with_traces`: those for which some run recorded its improvements."""
    return list(runs["label"][runs["steps"].astype(bool)].unique())


def history(run: dict[Any, Any]) -> tuple[Floats, Floats]:
    """Return the moments at which a run's ratio to the best schedule known changed, and the ratio from each on.

    The first moment is 0, at which the ratio is infinite. A failed run stays there.
    """
    steps = []
    if run["status"] in SOLVED:
        steps = [(step["seconds"], step["makespan"]) for step in run["steps"]]
        steps.append((run["seconds"], run["makespan"]))
    steps.sort()
    best = run["best_makespan"]
    ratios = [makespan / best if best else (np.inf if makespan else 1.0) for _, makespan in steps]
    return np.array([0.0, *(moment for moment, _ in steps)]), np.minimum.accumulate(np.array([np.inf, *ratios]))


def primal_integral(run: dict[Any, Any], horizon: float) -> float:
    """Return Berthold's primal integral, in seconds: the integral of 1 − best known / makespan so far, up to `horizon`.

    The integrand is 1 until the run has a schedule. A run that has ended keeps its best one.

    >>> run = {"status": "feasible", "steps": [{"seconds": 1, "makespan": 20}], "seconds": 3, "makespan": 10}
    >>> primal_integral(run | {"best_makespan": 10}, horizon=5)
    2.0
    """
    moments, ratios = history(run)
    durations = np.diff(np.minimum([*moments, horizon], horizon))
    return float(durations @ (1 - 1 / ratios))


def horizons(results: "ResultTables") -> "pd.Series[float]":
    """Return for each instance the time that all of its anytime runs were allowed, whichever of them are selected.

    That is their shortest time limit. If all have work limits, it is the longest that a run under the least one took.
    """
    columns = ["instance", "time_limit", "work_limit", "seconds"]
    stored = results.stored("runs", [*columns, "trace"], results.instances["instance"].tolist())
    runs = stored.filter(stored["trace"].is_valid()).select(columns).to_pandas()
    timed = runs[runs["work_limit"].isna()]
    counted = runs[runs["work_limit"] == runs.groupby("instance")["work_limit"].transform("min")]
    shortest: pd.Series[float] = timed.groupby("instance")["time_limit"].min()
    return shortest.combine_first(counted.groupby("instance")["seconds"].max())
