"""An experiment's tables in memory."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from setupsched.model import schema
from setupsched.model.errors import InputError, show
from setupsched.model.result import SOLVED

_BULKY = {"assignment", "best_assignment", "data"}


@dataclass(frozen=True)
class Experiment:
    folder: Path
    instances: pd.DataFrame
    runs: pd.DataFrame
    """With a `label` for each variant: the algorithm and its parameters."""
    about: dict[str, Any]

    @classmethod
    def load(cls, folder: Path) -> "Experiment":
        instances, _ = _read(folder / "instances.parquet", schema.INSTANCES)
        runs, about = _read(folder / "runs.parquet", schema.RUNS)
        pairs = list(zip(runs["algorithm"], runs["params"], strict=True))
        labels = {pair: _label(*pair) for pair in set(pairs)}
        runs["label"] = [labels[pair] for pair in pairs]
        runs["solved"] = runs["status"].isin(SOLVED)
        return cls(folder, instances, runs, about)

    @cached_property
    def cases(self) -> pd.DataFrame:
        """One row for each variant and each instance that it applies to. Seeds are averaged, as they are no samples
        of the instance's family. A case in which a seed failed has no ratio and no time."""
        tried = self.runs[self.runs["status"] != "not_applicable"]
        groups = tried.groupby(["label", "algorithm", "params", "suite", "instance"], sort=True)
        measures = ["ratio", "ratio_min", "ratio_max", "seconds"]
        cases = groups[measures].mean()
        cases["failed"] = ~groups["solved"].all()
        cases.loc[cases["failed"], measures] = float("nan")
        columns = ["instance", "jobs", "machines", "classes", "setup_weight", "generator"]
        return cases.reset_index().merge(self.instances[columns], on="instance")

    @cached_property
    def embedded(self) -> set[str]:
        """The instances that are small enough to have their file in the table."""
        table = pq.read_table(
            self.folder / "instances.parquet", columns=["instance"], filters=pc.field("data").is_valid()
        )
        return set(table["instance"].to_pylist())

    def bulky(self, table: str, column: str, **match: object) -> Any:
        """One cell of a column that is too large to keep in memory."""
        filters = [(key, "=", value) for key, value in match.items()]
        return pq.read_table(self.folder / f"{table}.parquet", columns=[column], filters=filters)[column][0].as_py()


def from_json(column: "pd.Series[Any]", key: str, default: object = None) -> "pd.Series[Any]":
    """One field of a column of JSON objects."""
    values = {text: json.loads(text).get(key, default) for text in column.unique()}
    return column.map(values).astype(object)


def _label(algorithm: str, params: str) -> str:
    settings = json.loads(params).items()
    return " ".join(
        [algorithm, *(f"{key}={value if isinstance(value, str) else json.dumps(value)}" for key, value in settings)]
    )


def _read(path: Path, expected: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    if not path.is_file():
        raise InputError(f"{path.parent}: has no {path.name}. Name an experiment's folder, such as results/default.")
    try:
        found = pq.read_schema(path)
        metadata = found.metadata or {}
        # Filtering a table with pandas drops the version. The columns then have to speak for themselves.
        if (version := metadata.get(schema.VERSION_KEY, schema.VERSION.encode()).decode()) != schema.VERSION:
            raise InputError(f"{path}: has schema version {show(version)}, and this release reads {schema.VERSION}.")
        if missing := [name for name in expected.names if name not in found.names]:
            raise InputError(f"{path}: lacks the columns {show(missing)}.")
        table = pq.read_table(path, columns=[name for name in expected.names if name not in _BULKY])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a Parquet file that can be read: {error}") from None
    return table.to_pandas(), json.loads(metadata.get(schema.EXPERIMENT_KEY, "{}"))
