"""Instances with the same numbers under different names. They are one observation, and count once in a statistic."""

from collections.abc import Mapping

import pandas as pd

from setupsched.formats.digests import fingerprint

from .reading import TableFile

Originals = Mapping[str, str]
"""For each instance that equals an earlier one of its table, the name of the first."""


def find_originals(table: TableFile) -> dict[str, str]:
    """The `Originals` of an experiment's instances.

    A folder without fingerprints has the numbers of its small instances in `data`. Its large instances are seen to be
    equal only if their files are, names and meta included.
    """
    columns = ["instance", "fingerprint", "content"]
    rows = table.read(columns)
    if rows["fingerprint"].null_count:
        rows = table.read([*columns, "data"])
    first_with: dict[str, str] = {}
    originals = {}
    for batch in rows.to_batches(max_chunksize=256):
        for row in batch.to_pylist():
            identity = row["fingerprint"] or (fingerprint(row["data"]) if row["data"] else row["content"])
            first = first_with.setdefault(identity, row["instance"])
            if first != row["instance"]:
                originals[row["instance"]] = first
    return originals


def original_of(rows: pd.DataFrame, originals: Originals) -> "pd.Series[str]":
    """For each row, a name that its instance shares with all equal ones."""
    names = rows["instance"]
    return names.map(lambda name: originals.get(name, name)) if originals else names


def runs_counted_once(runs: pd.DataFrame, originals: Originals) -> pd.DataFrame:
    """Each variant's runs on only one instance of each set of equal ones.

    That is the instance on which the most variants ran, so that variants can still be compared instance by instance.
    """
    if not originals or runs.empty:
        return runs
    cases = runs[["label", "instance"]].drop_duplicates()
    cases = cases.assign(
        original=original_of(cases, originals), variants=cases.groupby("instance")["label"].transform("size")
    )
    by_preference = cases.sort_values(["variants", "instance"], ascending=[False, True])
    kept = by_preference.drop_duplicates(["label", "original"])[["label", "instance"]]
    return runs[pd.MultiIndex.from_frame(runs[["label", "instance"]]).isin(pd.MultiIndex.from_frame(kept))]


def instances_counted_once(instances: pd.DataFrame, originals: Originals) -> pd.DataFrame:
    """One of each set of equal instances: the one whose optimum is known best."""
    if not originals:
        return instances
    by_preference = instances.sort_values(
        ["lower_bound", "best_makespan", "certified_bound", "instance"], ascending=[False, True, False, True]
    )
    kept = by_preference["instance"][~original_of(by_preference, originals).duplicated()]
    return instances[instances["instance"].isin(kept)]
