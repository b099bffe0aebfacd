"""How a user's algorithm fares against the strongest built-in ones. The report opens with this."""

import numpy as np
import pandas as pd

from .. import wording
from ..costs import limits_text, overran
from ..results import ResultTables, cases_of
from ..statistics import SIGNIFICANCE, holm, paired_test
from .subsets import (
    EXACT_SOLVERS,
    MOST_SERIES,
    by_mean,
    complete,
    listed_algorithms,
    newcomers,
    of_labels,
    unconstructed,
)


def lead(results: ResultTables) -> list[str]:
    """Return a sentence for the best variant of each newcomer against each of its `_rivals`."""
    field = unconstructed(results)
    sentences = []
    for algorithm in newcomers(field)[:MOST_SERIES]:
        own = field.of(field.tried[field.tried["algorithm"] == algorithm])
        label = ranked(own)[0]
        name = label + (f" (the best of its {len(own.labels)} variants here)" if len(own.labels) > 1 else "")
        best = of_labels(own, [label])
        duels = [_duel(field, name, label, rival) for rival in _rivals(field.on(best.runs))]
        sentences += duels or [_alone(name, best.cases)]
    return sentences


def ranked(own: ResultTables) -> list[str]:
    """Return one algorithm's variants from best to worst. Those that met all of its instances come first."""
    return list(dict.fromkeys([*by_mean(complete(own)), *by_mean(own)]))


def _rivals(field: ResultTables) -> list[str]:
    """Return the strongest built-in heuristic, and the strongest solver if one is listed or there is no heuristic.

    The strongest is the one that matches the best schedule known most closely, among those on the most instances.
    """
    built_in = field.tried[~field.tried["algorithm"].isin(newcomers(field))]
    is_solver = built_in["algorithm"].isin(EXACT_SOLVERS)
    solvers = built_in[is_solver & (built_in["algorithm"].isin(listed_algorithms(field)) | bool(is_solver.all()))]
    return [ranked(field.of(runs))[0] for runs in (built_in[~is_solver], solvers) if len(runs)]


def _duel(field: ResultTables, name: str, label: str, rival: str) -> str:
    """An instance on which one of the two failed or overran its limit goes to the other, and is in no mean or test."""
    runs = field.sample.runs
    cases = cases_of(runs.assign(status=runs["status"].mask(overran(runs), "timeout")))
    both = cases[cases["label"] == label].merge(cases[cases["label"] == rival], on="instance", suffixes=("", "_rival"))
    test = paired_test(both["ratio_min"], both["ratio_min_rival"])
    wins = test.lower + int((both["failed_rival"] & ~both["failed"]).sum())
    losses = test.higher + int((both["failed"] & ~both["failed_rival"]).sum())
    verb = "beats" if wins > losses else "loses to" if wins < losses else "wins as often as"
    text = (
        f"{name} {verb} {rival}: it is better on {wins:,} of {wording.count(len(both), 'instance')}, and worse on "
        f"{losses:,}."
    )
    if failed := int(both["failed"].sum()):
        text += f" It has no schedule within its limit on {failed:,}."
    solved = both[~both["failed"] & ~both["failed_rival"]]
    if solved.empty:
        return text
    cost = "cpu_seconds" if solved[["cpu_seconds", "cpu_seconds_rival"]].notna().all(axis=None) else "seconds"
    own, other = (wording.number(solved[column].mean(), 2) for column in (cost, f"{cost}_rival"))
    limits = dict.fromkeys(limits_text(of_labels(field, [each]).on(both).runs) for each in (label, rival))
    return (
        f"{text} {'Where both have one, its' if len(solved) < len(both) else 'Its'} makespans are "
        f"{wording.ratio(test.quotient)} times as long in the geometric mean, in {own} against {other} "
        f"{'CPU s' if cost == 'cpu_seconds' else 's'} a run, under {' against '.join(limits)}. {_significance(solved)}"
    )


def _significance(pairs: pd.DataFrame) -> str:
    """Holm's correction is over the suites of this one comparison."""
    tests = {str(suite): paired_test(own["ratio_min"], own["ratio_min_rival"]) for suite, own in pairs.groupby("suite")}
    adjusted = holm(np.array([test.p for test in tests.values()]))
    suites: dict[str, list[str]] = {"better": [], "worse": []}
    for (suite, test), p in zip(tests.items(), adjusted, strict=True):
        if p < SIGNIFICANCE:
            suites["better" if test.quotient < 1 else "worse"].append(suite)
    if found := [f"{word} on {wording.listing(names)}" for word, names in suites.items() if names]:
        return f"By suite, it is significantly {', and '.join(found)}."
    largest = wording.count(max(test.pairs for test in tests.values()), "instance")
    return f"No single suite shows a significant difference, with at most {largest} to test on."


def _alone(name: str, cases: pd.DataFrame) -> str:
    failed = int(cases["failed"].sum())
    hits = wording.share(int((cases["ratio_min"] == 1).sum()), len(cases), "instance")
    return f"{name} has no built-in rival here. It matches the best schedule known on {hits}, and fails on {failed:,}."
