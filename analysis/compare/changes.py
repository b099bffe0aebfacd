"""What changed between two experiments: settings, code and results."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..costs import load_warning
from ..reading import progress_text
from ..results import ResultTables

MOST_LISTED = 20
VARIANT = ["algorithm", "params"]
_ALWAYS_DIFFERENT = {"finished", "environments", "partial"}


def differences(first: ResultTables, second: ResultTables) -> Iterator[str]:
    """List what differs in the settings, the code, the instances and the runs.

    Args:
        first: Experiment A.
        second: Experiment B.

    Yields:
        Lines of text.
    """
    for name, results in (("A", first), ("B", second)):
        yield f"{name}: {results.folder}" + (f" (partial: {progress_text(results.about)})" if results.partial else "")
    yield from _settings(first.about, second.about)
    yield from _code(first, second)
    in_a = set(first.instances["content"])
    in_b = set(second.instances["content"])
    yield f"\ninstances: {len(in_a & in_b)} in both, {len(in_a - in_b)} only in A, {len(in_b - in_a)} only in B\n"
    runs = matched_runs(first, second)
    if len(runs):
        yield _tally(runs)
        yield "time B/A is the median over the runs, on the wall clock."
    yield from _changed_runs(runs[runs["side"] == "both"])


def cautions(first: ResultTables, second: ResultTables) -> Iterator[str]:
    """Lines on why the times of experiments A and B may differ for other reasons than their code."""
    in_a, in_b = (_processors(results) for results in (first, second))
    if in_a and in_b and in_a != in_b:
        yield f"The times are from different processors: {', '.join(in_a)} in A, and {', '.join(in_b)} in B."
    for name, results in (("A", first), ("B", second)):
        if warning := load_warning(results.tried):
            yield f"{name}: {warning}"


def _processors(results: ResultTables) -> list[str]:
    environments = results.about.get("environments", {}).values()
    return sorted({cpu for found in environments if (cpu := (found or {}).get("hardware", {}).get("cpu"))})


def _settings(a: dict[str, Any], b: dict[str, Any], place: str = "") -> Iterator[str]:
    for key in sorted((a.keys() | b.keys()) - _ALWAYS_DIFFERENT):
        old = a.get(key)
        new = b.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _settings(old, new, f"{place}{key}.")
        elif isinstance(old, list) and isinstance(new, list):
            yield from (f"{place}{key}, only in A: {json.dumps(item)}" for item in old if item not in new)
            yield from (f"{place}{key}, only in B: {json.dumps(item)}" for item in new if item not in old)
        elif old != new:
            yield f"{place}{key}: {old} -> {new}"


def _code(first: ResultTables, second: ResultTables) -> Iterator[str]:
    """The algorithms whose code differs, judged on the variants that both experiments have."""
    a, b = (results.runs[[*VARIANT, "code"]].drop_duplicates() for results in (first, second))
    unrecorded = []
    for algorithm, pairs in a.merge(b, on=VARIANT, suffixes=("_a", "_b")).groupby("algorithm"):
        known = pairs.dropna(subset=["code_a", "code_b"])
        if known.empty:
            unrecorded.append(str(algorithm))
        elif (known["code_a"] != known["code_b"]).any():
            yield f"the code of {algorithm} changed"
    if unrecorded:
        yield f"one side does not record which code ran for: {', '.join(unrecorded)}"


def joined(a: pd.DataFrame, b: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The rows of a table of A and of B side by side, in columns that end in `_a` and `_b`.

    The column `side` says who has the row: "both", "left_only" or "right_only".
    """
    as_objects = dict.fromkeys(key, object)  # pandas cannot join two empty columns of Arrow strings.
    return a.astype(as_objects).merge(
        b.astype(as_objects), on=key, how="outer", suffixes=("_a", "_b"), indicator="side"
    )


def matched_runs(first: ResultTables, second: ResultTables) -> pd.DataFrame:
    """The runs of A and B, `joined`.

    Runs are matched by the instance's content, since one name may stand for two instances, and never by label.
    """

    def keyed(results: ResultTables) -> pd.DataFrame:
        instances = results.instances.set_index("instance")[["content", "best_makespan"]]
        instances = instances.assign(copy=instances.groupby("content").cumcount())
        return results.runs.assign(
            **{name: results.runs["instance"].map(instances[name]) for name in instances.columns}
        )

    runs = joined(keyed(first), keyed(second), ["content", "copy", *VARIANT, "seed"])
    variants = [runs["algorithm"], runs["params"]]
    label_in_b = runs["label_b"].groupby(variants).transform("first")
    return runs.assign(label=label_in_b.fillna(runs["label_a"]))


def _tally(runs: pd.DataFrame) -> str:
    is_in_both = runs["side"] == "both"
    flags = {
        "in both": is_in_both,
        "only A": runs["side"] == "left_only",
        "only B": runs["side"] == "right_only",
        "B better": runs["makespan_b"] < runs["makespan_a"],
        "B worse": runs["makespan_b"] > runs["makespan_a"],
        "status changed": is_in_both & (runs["status_a"] != runs["status_b"]),
    }
    labels = runs["label"].rename("algorithm")
    tally = pd.DataFrame(flags).groupby(labels).sum()
    tally["time B/A"] = (runs["seconds_b"] / runs["seconds_a"]).replace(np.inf, np.nan).groupby(labels).median()
    return tally.reset_index().to_string(index=False, na_rep="", float_format="{:.2f}".format)


def _changed_runs(shared: pd.DataFrame) -> Iterator[str]:
    old = shared["status_a"] + " " + shared["makespan_exact_a"].fillna("")
    new = shared["status_b"] + " " + shared["makespan_exact_b"].fillna("")
    changed = shared.assign(old=old, new=new)[old != new]
    yield f"\n{len(changed)} of {len(shared)} shared runs changed in makespan or status{':' if len(changed) else '.'}"
    for run in changed[:MOST_LISTED].to_dict("records"):
        yield f"  {run['label']} on {run['instance_a']}, seed {run['seed']}: {run['old']} -> {run['new']}"
    if len(changed) > MOST_LISTED:
        yield f"  ... and {len(changed) - MOST_LISTED} more"
