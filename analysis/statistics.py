"""Confidence intervals and paired tests. The unit of both is the instance."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from setupsched.model.numbers import Floats

RESAMPLES = 1000
SEED = 0
MOST_VARIANTS = 25
"""With more, each variant is compared with the baseline only."""


def mean_interval(sample: ArrayLike) -> tuple[float, float, float]:
    """The mean and its 95% percentile bootstrap interval. One value has no interval."""
    values = np.sort(np.asarray(sample, dtype=float))
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return float(values[0]) if len(values) else np.nan, np.nan, np.nan
    if values[0] == values[-1]:
        return (float(values[0]),) * 3
    batch, rng = max(1, 10**6 // len(values)), np.random.default_rng(SEED)
    found = stats.bootstrap((values,), np.mean, n_resamples=RESAMPLES, batch=batch, method="percentile", rng=rng)
    return float(values.mean()), float(found.confidence_interval.low), float(found.confidence_interval.high)


def summarise(cases: pd.DataFrame, keys: list[str], column: str) -> pd.DataFrame:
    """For each group: `mean`, `low`, `high` and the number of `instances` behind them."""
    groups = cases.dropna(subset=[column]).groupby(keys)[column]
    rows = [(*key, *mean_interval(values), len(values)) for key, values in groups]
    return pd.DataFrame(rows, columns=[*keys, "mean", "low", "high", "instances"])


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def paired_tests(cases: pd.DataFrame) -> pd.DataFrame:
    """Wilcoxon's signed-rank test on the log of the two makespans' quotient, which needs no proven optimum."""
    ratios = cases.pivot(index="instance", columns="label", values="ratio_min")
    tried = cases.assign(tried=1).pivot(index="instance", columns="label", values="tried").notna()
    labels, rows = list(ratios.columns), []
    for first, second in combinations(labels, 2):
        if len(labels) > MOST_VARIANTS and "exact" not in (first.split()[0], second.split()[0]):
            continue
        with np.errstate(invalid="ignore"):
            logs = np.log(ratios[first].to_numpy() / ratios[second].to_numpy())
        logs = np.round(logs[np.isfinite(logs)], 12)
        if len(logs):
            # SciPy's own choice for small samples with ties is a permutation test that takes seconds.
            moved = logs[logs != 0]
            method = "exact" if len(moved) <= 25 and len(set(np.abs(moved))) == len(moved) else "asymptotic"
            p = _small_sample_p(moved) if len(moved) <= 13 else stats.wilcoxon(moved, method=method).pvalue
            left_out = int((tried[first] & tried[second]).sum()) - len(logs)
            rows.append(
                (first, second, len(logs), left_out, (logs < 0).sum(), (logs > 0).sum(), np.exp(logs.mean()), p)
            )
    columns = ["A", "B", "instances", "failed", "A better", "B better", "A / B", "p"]
    tests = pd.DataFrame(rows, columns=columns)
    return tests.assign(**{"p (Holm)": holm(tests["p"].to_numpy(dtype=float))})


def _small_sample_p(differences: Floats) -> float:
    """Exact also with ties: all choices of signs are tried."""
    ranks = stats.rankdata(np.abs(differences))
    signs = 1 - 2 * (np.arange(2 ** len(ranks))[:, None] >> np.arange(len(ranks)) & 1)
    return float((np.abs(signs @ ranks) >= abs(np.sign(differences) @ ranks)).mean())
