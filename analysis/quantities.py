"""What can go on an axis: a size of the instance, a parameter, or a number that a run reported."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from setupsched.model.errors import InputError, show, suggest
from setupsched.model.schema import LIBRARY

from .costs import UNITS
from .results import ResultTables, from_json

INSTANCE_COLUMNS = ("jobs", "machines", "classes", "setup_weight")
RUN_COLUMNS = ("seconds", "cpu_seconds", "work", "peak_memory_mb", "makespan")

_TITLES = {
    "jobs": "jobs n",
    "machines": "machines m",
    "classes": "classes K",
    "setup_weight": "setups' share of the work",
    "max_setup": "largest setup",
    "max_speed": "largest speed",
    "max_time": "largest job",
    "elements": "elements N",
    "levels": "levels of speed",
    "length": "length of the longest job",
    "d": "dimension d",
    "c": "c, for ⌈c·ln n⌉ rounds",
    "epsilon": "ε",
    "accuracy": "ε",
    "ratio": "makespan / optimum",
    "cpu_seconds": UNITS["cpu_seconds"],
    "work": UNITS["work"],
    "peak_memory_mb": "peak memory (MB)",
}
_NOUNS = {
    "jobs": "n",
    "machines": "m",
    "classes": "K",
    "elements": "N",
    "max_setup": "largest setup",
    "max_speed": "largest speed",
    "max_time": "largest job",
}


@dataclass(frozen=True)
class Sweep:
    """A parameter of a generator that takes several values within one suite."""

    suite: str
    generator: str
    parameter: str


def title_of(quantity: str) -> str:
    """The quantity's name on an axis."""
    return _TITLES.get(quantity, quantity)


def noun_of(quantity: str) -> str:
    """The quantity's name before a value."""
    return _NOUNS.get(quantity, quantity)


def keys_of(column: "pd.Series[Any]") -> list[str]:
    """The keys that occur in a column of JSON objects."""
    return sorted({key for text in column.dropna().unique() for key in json.loads(text)})


def varied_keys(column: "pd.Series[Any]") -> list[str]:
    """The keys that take more than one value in a column of JSON objects."""
    objects = [json.loads(text) for text in column.dropna().unique()]
    return [key for key in keys_of(column) if len({json.dumps(one[key]) for one in objects if key in one}) > 1]


def sweeps(results: ResultTables) -> list[Sweep]:
    """Each parameter that a suite's grid varies."""
    generated = results.instances[~results.instances["generator"].isin(["file", "search", LIBRARY])]
    return [
        Sweep(str(suite), str(generator), parameter)
        for (suite, generator), instances in generated.groupby(["suite", "generator"])
        for parameter in varied_keys(instances["params"])
    ]


def is_algorithm_parameter(results: ResultTables, name: str) -> bool:
    """Whether `name` is a parameter of the algorithms. A name that the instances have too means theirs."""
    is_of_instances = name in INSTANCE_COLUMNS or name in keys_of(results.instances["params"])
    return not is_of_instances and name in keys_of(results.runs["params"])


def setting(results: ResultTables, rows: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """For each run or case, a size of its instance, or a parameter of its generator or algorithm, if any."""
    instances = results.instances.set_index("instance")
    if name in INSTANCE_COLUMNS:
        return rows["instance"].map(instances[name])
    if name in keys_of(instances["params"]):
        return from_json(rows["instance"].map(instances["params"]), name)
    if name in keys_of(results.runs["params"]):
        return from_json(rows["params"], name)
    known = [*INSTANCE_COLUMNS, *keys_of(instances["params"]), *keys_of(results.runs["params"])]
    raise InputError(
        f"x: the chosen runs have no size or parameter {show(name)}. {suggest(name, dict.fromkeys(known))}"
    )


def measure(runs: pd.DataFrame, name: str) -> "pd.Series[float]":
    """For each run, a column of the table or a number from its `stats` or `details`. NaN if it has none."""
    if name in RUN_COLUMNS and runs[name].notna().any():
        return runs[name]
    for column in ("stats", "details"):  # A plug-in counts no `work`, and may have a statistic of that name.
        if name in keys_of(runs[column]):
            return numbers(from_json(runs[column], name))
    if name in RUN_COLUMNS:
        return runs[name]
    known = ["ratio", *RUN_COLUMNS, *keys_of(runs["stats"]), *keys_of(runs["details"])]
    raise InputError(f"y: the chosen runs have no measure {show(name)}. {suggest(name, dict.fromkeys(known))}")


def numbers(values: "pd.Series[Any]") -> "pd.Series[float]":
    """The values that are numbers, and NaN for the others."""
    return pd.Series([value if is_number(value) else None for value in values], index=values.index, dtype=float)


def is_number(value: object) -> bool:
    """Whether a value from JSON is a number that a float can hold. Booleans do not count."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308
