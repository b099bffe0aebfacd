"""`setupsched compare`"""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .experiment import Experiment

MOST_LISTED = 20


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("a", type=Path, metavar="A", help="an experiment's folder")
    parser.add_argument("b", type=Path, metavar="B", help="the one to compare it with")


def run(args: Namespace) -> None:
    first, second = Experiment.load(args.a), Experiment.load(args.b)
    print("\n".join([f"A: {args.a}", f"B: {args.b}", *_settings(first.about, second.about), *_results(first, second)]))


def _settings(a: dict[str, Any], b: dict[str, Any], place: str = "") -> Iterator[str]:
    for key in sorted((a.keys() | b.keys()) - {"finished", "environments"}):
        old, new = a.get(key), b.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _settings(old, new, f"{place}{key}.")
        elif isinstance(old, list) and isinstance(new, list):
            for side, own, other in (("A", old, new), ("B", new, old)):
                yield from (f"{place}{key}, only in {side}: {json.dumps(item)}" for item in own if item not in other)
        elif old != new:
            yield f"{place}{key}: {old} -> {new}"


def _results(first: Experiment, second: Experiment) -> Iterator[str]:
    """Runs are matched by the instance's content, since one name may stand for two different instances."""
    a, b = (_keyed(experiment) for experiment in (first, second))
    runs = a.merge(b, on=["content", "copy", "label", "seed"], how="outer", suffixes=("_a", "_b"), indicator="side")
    contents = [set(experiment.instances["content"]) for experiment in (first, second)]
    shared = contents[0] & contents[1]
    yield "\ninstances: {} in both, {} only in A, {} only in B\n".format(
        len(shared), *(len(c - shared) for c in contents)
    )

    both = runs["side"] == "both"
    differs = runs["makespan_exact_a"].fillna("") != runs["makespan_exact_b"].fillna("")
    flags = {
        "in both": both,
        "only A": runs["side"] == "left_only",
        "only B": runs["side"] == "right_only",
        "B better": runs["makespan_b"] < runs["makespan_a"],
        "B worse": runs["makespan_b"] > runs["makespan_a"],
        "status changed": both & (runs["status_a"] != runs["status_b"]),
    }
    labels = runs["label"].rename("algorithm")
    table = pd.DataFrame(flags).groupby(labels).sum()
    table["time B/A"] = (runs["seconds_b"] / runs["seconds_a"]).replace(np.inf, np.nan).groupby(labels).median()
    yield table.reset_index().to_string(index=False, na_rep="", float_format="{:.2f}".format)

    changed = runs[both & (differs | flags["status changed"])].fillna({"makespan_exact_a": "", "makespan_exact_b": ""})
    yield f"\n{len(changed)} of {both.sum()} shared runs changed in makespan or status" + (":" if len(changed) else ".")
    for row in changed[:MOST_LISTED].itertuples():
        change = f"{row.status_a} {row.makespan_exact_a} -> {row.status_b} {row.makespan_exact_b}"
        yield f"  {row.label} on {row.instance_a}, seed {row.seed}: {change}"
    if len(changed) > MOST_LISTED:
        yield f"  ... and {len(changed) - MOST_LISTED} more"


def _keyed(experiment: Experiment) -> pd.DataFrame:
    instances = experiment.instances[["instance", "content"]]
    return experiment.runs.merge(instances.assign(copy=instances.groupby("content").cumcount()), on="instance")
