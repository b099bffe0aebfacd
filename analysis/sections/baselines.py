"""An algorithm of the paper beside what anyone would try first: `greedy`, `local-search`, and its own polishing."""

import pandas as pd

from .. import wording
from ..document.parts import ReportTable
from ..labels import BASELINES, SUBJECTS
from ..results import ResultTables
from . import means
from .subsets import (
    RANDOM_FAMILIES,
    each_variant,
    families,
    main_variants,
    of_labels,
    on_families,
    polished,
    unconstructed,
)

_UNIFORM = ("identical", "uniform")
HOME_FAMILIES = {
    "lpt": _UNIFORM,
    "ptas": _UNIFORM,
    "randomized-rounding": ("unrelated", "restricted", "plant", "correlated", "class-restricted", "class-times"),
    "class-restricted": ("class-restricted",),
    "class-times": ("class-times",),
    "deppert-jansen": ("identical",),
}
"""The random families of the machine model that each algorithm is made for."""
MANY_JOBS = 100
"""Wins over Greedy are counted apart from this size on, since the curves cross."""


def at_home(variant: ResultTables) -> ResultTables:
    """The runs on their algorithm's `HOME_FAMILIES`, or if there are none, on whatever the experiment has."""
    part = on_families(variant, *_home_families(variant)) if _has_home(variant) else unconstructed(variant)
    return part.on(part.tried)


def beside(results: ResultTables, variants: ResultTables, *rivals: str) -> ResultTables:
    """These variants with their polished runs, the rivals and the baselines, on the instances of the variants."""
    others = main_variants(results, *rivals, *BASELINES)
    labels = [*variants.labels, *polished(results, variants).labels, *others.labels]
    return of_labels(results.on(variants.tried), dict.fromkeys(labels))


def standing(results: ResultTables, variant: ResultTables) -> str:
    """The range of one variant's means `at_home`, and in how many settings `greedy` does better."""
    label = variant.labels[0]
    greedy = main_variants(results, "greedy").labels
    home = results.on(at_home(variant).tried)
    cases = means.shared_cases(of_labels(home, [label]))
    if cases.empty:
        return f"{label} solved no setting whole."
    settings = len(means.by_setting(cases, label))
    sample = wording.count(settings, "setting")
    sizes = wording.extent(cases["jobs"])
    where = _families(home, cases) if _has_home(variant) else "this experiment"
    text = f"In {sample} of {where}, with {sizes} jobs, the mean ratio of {label} is "
    text += f"{means.range_text(cases, label)}."
    cases = means.shared_cases(of_labels(home, [label, *greedy]))
    if greedy and greedy[0] in set(cases["label"]):
        behind = means.leads(cases, greedy[0], label).sum()
        ahead = means.leads(cases, label, greedy[0]).sum()
        shared = len(means.by_setting(cases, label))
        ties = f", equal in {shared - ahead - behind}" if shared > ahead + behind else ""
        text += f" That is below {greedy[0]}'s in {ahead} of them{ties}, and above it in {behind}"
        text += "." if shared == settings else f", of the {shared} that both solved."
    return text + _away(variant)


def _has_home(variant: ResultTables) -> bool:
    return not on_families(variant, *_home_families(variant)).solved.empty


def _home_families(variant: ResultTables) -> tuple[str, ...]:
    return HOME_FAMILIES[variant.runs["algorithm"].iloc[0]]


def _away(variant: ResultTables) -> str:
    """The means on the random families that `at_home` leaves out."""
    others = set(RANDOM_FAMILIES) - set(_home_families(variant))
    away = on_families(variant, *others)
    if not _has_home(variant) or away.solved.empty or (cases := means.shared_cases(away)).empty:
        return ""
    label = variant.labels[0]
    sample = wording.count(len(means.by_setting(cases, label)), "setting")
    return f" In {sample} of {_families(away, cases)}, its mean is {means.range_text(cases, label)}."


def _families(results: ResultTables, cases: pd.DataFrame) -> str:
    """Such as "identical and uniform instances"."""
    present = set(families(results.on(cases).instances))
    return f"{wording.listing(name for name in RANDOM_FAMILIES if name in present)} instances"


def summary_table(results: ResultTables, caption_end: str) -> ReportTable:
    """One row for each algorithm with a section, on the settings `at_home` that `greedy` also solved."""
    greedy = main_variants(results, "greedy").labels
    rows = []
    variants = each_variant(main_variants(results, *SUBJECTS))
    for variant in variants:
        label = variant.labels[0]
        home = results.on(at_home(variant).tried)
        pair = of_labels(home, [label, *greedy])
        cases = means.shared_cases(pair)
        if cases.empty:
            continue
        duel = ["", "", ""]
        if len(pair.labels) > 1:
            is_large = cases.groupby(["suite", "setting"])["jobs"].transform("max") >= MANY_JOBS
            wins = [_wins(part, label, greedy[0]) for part in (cases[~is_large], cases[is_large])]
            duel = [means.range_text(cases, greedy[0]), *wins]
        polishing = _polishing_cells(polished(home, variant))
        rows.append([label, wording.extent(cases["jobs"]), means.range_text(cases, label), *duel, *polishing])
    columns = ["algorithm", "n", "mean ratio", "Greedy's", f"wins, n < {MANY_JOBS}", f"wins, n ≥ {MANY_JOBS}"]
    columns += ["polished", "polished up to n"]
    where = "the random families of its own machine model"
    if not all(map(_has_home, variants)):
        where += ", or if it ran on none, on the instances that it did run on"
    caption = (
        f"Each algorithm on {where}: the least and the largest mean ratio of a "
        "setting, and the same for Greedy. It wins a setting if its mean is below Greedy's. Polished is its schedule "
        f"after local search. A run that reached its limit counts with the schedule that it had then.{caption_end}"
    )
    return ReportTable("baselines", caption, columns, rows)


def _wins(cases: pd.DataFrame, label: str, rival: str) -> str:
    leads = means.leads(cases, label, rival)
    return f"{leads.sum()} of {len(leads)}" if len(leads) else ""


def _polishing_cells(runs: ResultTables) -> list[str]:
    cases = means.shared_cases(of_labels(runs, runs.labels[:1]))
    return ["", ""] if cases.empty else [means.range_text(cases, runs.labels[0]), f"{cases['jobs'].max():,}"]
