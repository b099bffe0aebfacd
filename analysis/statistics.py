"""Confidence intervals and paired tests. The unit of both is the instance."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from setupsched.model.numbers import Floats

from .equal_instances import Originals, original_of

RESAMPLES = 1000
SEED = 0
FEWEST_FOR_AN_INTERVAL = 3
MOST_VARIANTS = 25
"""With more, each variant is compared with the `BASELINES` only."""
BASELINES = ("exact", "greedy")

_INTERVAL_ENDS = (0.025, 0.975)
_VALUES_AT_ONCE = 10**6
"""Bounds the bootstrap's memory."""
_MOST_FOR_ALL_SIGNS = 13
"""Up to this many differences, all choices of signs are tried. SciPy does the same for ties, but takes seconds."""
_MOST_FOR_EXACT_TEST = 25


class Estimate(NamedTuple):
    """A mean with its 95% confidence interval."""

    mean: float
    low: float
    high: float


class PairedTest(NamedTuple):
    """How the first of two values compares with the second, over some instances."""

    pairs: int
    left_out: int
    lower: int
    """The pairs in which the first value is the lower one."""
    higher: int
    quotient: float
    """The geometric mean of first / second."""
    p: float
    """Two-sided."""


def mean_interval(sample: ArrayLike) -> Estimate:
    """The mean and its percentile bootstrap interval. NaN is left out of the sample."""
    values = np.sort(np.asarray(sample, dtype=float))
    values = values[~np.isnan(values)]
    if len(values) == 0:
        return Estimate(np.nan, np.nan, np.nan)
    if len(values) < FEWEST_FOR_AN_INTERVAL or np.isinf(values).any():
        return Estimate(float(values.mean()), np.nan, np.nan)
    if values[0] == values[-1]:
        return Estimate(float(values[0]), float(values[0]), float(values[0]))
    rng = np.random.default_rng(SEED)
    batch = max(1, _VALUES_AT_ONCE // len(values))
    means = [
        rng.choice(values, (min(batch, RESAMPLES - done), len(values))).mean(axis=1)
        for done in range(0, RESAMPLES, batch)
    ]
    low, high = np.quantile(np.concatenate(means), _INTERVAL_ENDS)
    return Estimate(float(values.mean()), float(low), float(high))


def holm(p_values: Floats) -> Floats:
    """The p-values after Holm's correction for testing all of them at once."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def paired_test(first: ArrayLike, second: ArrayLike) -> PairedTest:
    """Wilcoxon's signed-rank test on the logarithm of first / second, two values for each instance.

    A pair in which a value is missing, infinite or 0 is left out.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        every_log = np.log(np.asarray(first, dtype=float) / np.asarray(second, dtype=float))
    logs = np.round(every_log[np.isfinite(every_log)], 12)  # Equal makespans must tie, whatever the floats' last bits.
    return PairedTest(
        pairs=len(logs),
        left_out=len(every_log) - len(logs),
        lower=int((logs < 0).sum()),
        higher=int((logs > 0).sum()),
        quotient=float(np.exp(logs.mean())) if len(logs) else np.nan,
        p=_signed_rank_p(logs[logs != 0]),
    )


def paired_tests(cases: pd.DataFrame, originals: Originals | None = None) -> pd.DataFrame:
    """The `paired_test` of the makespans for each two variants, which needs no proven optimum.

    Args:
        cases: As from `cases_of`.
        originals: The equal instances among them. Each set of those gives one pair.

    Returns:
        A row for each two variants that solved a common instance, with Holm's correction over all rows.
    """
    ratios = {str(label): own.set_index("instance")["ratio_min"] for label, own in cases.groupby("label")}
    pairs = list(combinations(ratios, 2))
    if len(ratios) > MOST_VARIANTS:
        baseline = set(cases["label"][cases["algorithm"].isin(BASELINES)])
        pairs = [pair for pair in pairs if baseline & set(pair)]
    rows = []
    for first, second in pairs:
        shared = ratios[first].index.intersection(ratios[second].index)
        if originals:
            shared = shared[~original_of(shared.to_frame(), originals).duplicated()]
        test = paired_test(ratios[first][shared], ratios[second][shared])
        if test.pairs:
            rows.append((first, second, *test))
    tests = pd.DataFrame(rows, columns=["A", "B", "instances", "failed", "A better", "B better", "A / B", "p"])
    tests["p (Holm)"] = holm(tests["p"].to_numpy(dtype=float))
    return tests


def _signed_rank_p(differences: Floats) -> float:
    """The two-sided p-value for differences that are not 0."""
    count = len(differences)
    if count <= _MOST_FOR_ALL_SIGNS:
        ranks = pd.Series(np.abs(differences)).rank().to_numpy()
        is_flipped = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
        all_signs = np.where(is_flipped, -1, 1)
        return float((np.abs(all_signs @ ranks) >= abs(np.sign(differences) @ ranks)).mean())
    from scipy import stats  # It takes a second to import, which is much of a small report's time.

    has_ties = len(set(np.abs(differences))) < count
    method = "asymptotic" if has_ties or count > _MOST_FOR_EXACT_TEST else "exact"
    return float(stats.wilcoxon(differences, method=method).pvalue)
