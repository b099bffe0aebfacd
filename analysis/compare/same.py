"""Whether experiment B reproduces experiment A. It reads a few columns of the two Parquet files, and nothing else."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from setupsched.model.errors import InputError
from setupsched.model.schema import LIBRARY

from .. import wording
from ..reading import RUN_KEY, TableFile, progress_text
from ..reproducibility import CRASHED, obstacles, tally_text
from .changes import joined

MOST_LISTED = 10

_OF_THE_INSTANCE = ["content", "fingerprint", "suite"]
_OF_THE_RUN = ["status", "makespan_exact", "makespan", "assignment", "lower_bound", "guarantee", "work"]
_POOLED_IN_INSTANCES = ["optimum_exact", "optimum", "best_makespan", "lower_bound", "rests_on"]
_CERTIFIED = ["certified_bound_exact", "certified_bound"]
_FIXED_BY_THE_OPTIMUM = ["optimum_exact", "optimum", "best_makespan", "lower_bound"]
_POOLED_IN_RUNS = {
    "optimum": ["optimum_exact"],
    "ratio": ["makespan_exact", "optimum_exact"],
    "ratio_min": ["makespan_exact", "best_makespan"],
    "ratio_max": ["makespan_exact", "best_bound"],
}
"""Each with the values that it follows from."""
_CIRCUMSTANCES = ["reproducible", "work_limit", "solver", "environment", "code"]

_REQUIRED_OF_INSTANCES = ["instance", "content"]
_REQUIRED_OF_RUNS = [*RUN_KEY, "status", "makespan_exact", "lower_bound"]
"""A trimmed table may lack any other column, which is then not compared."""

_SOLVING_SOFTWARE = ("setupsched", "python", "numpy", "numba", "scipy", "gurobipy", "highspy")

Row = Mapping[Any, Any]


@dataclass
class Reproduction:
    """What a comparison found. Each entry of a list is a line of text."""

    instances: int = 0
    """Those that both have, and that are the same."""
    compared: int = 0
    agreed: int = 0
    not_compared: "pd.Series[str]" = field(default_factory=lambda: pd.Series(dtype=object))
    """The reason for each run that both have, and that is not reproducible in at least one."""
    pooled: int = 0
    """The instances whose runs all agree, or whose optimum both have proven."""
    lacking_columns: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    allowed: list[str] = field(default_factory=list)
    """Differences in runs that Gurobi solved on different processors."""
    causes: list[str] = field(default_factory=list)

    @property
    def failure(self) -> str:
        """Why B is no reproduction of A. Empty if it is one."""
        if self.differences:
            return f"B does not reproduce A: {wording.count(len(self.differences), 'difference')}."
        if not self.agreed:
            advice = "" if self.compared else " Give both experiments a work_limit."
            return f"no reproducible run could be confirmed, so this shows no reproduction.{advice}"
        return ""

    def lines(self) -> Iterator[str]:
        """What `setupsched compare --same` prints."""
        yield f"instances: {self.instances:,} the same"
        yield f"runs: {self.compared:,} compared, of which {self.agreed:,} agree"
        reasons = f" ({tally_text(self.not_compared)})" if len(self.not_compared) else ""
        yield f"runs that could not be compared: {len(self.not_compared):,}{reasons}"
        pooled = wording.count(self.pooled, "instance")
        yield f"optima and ratios: compared on the {pooled} whose runs all agree or whose optimum both prove"
        if self.lacking_columns:
            yield f"not compared, since a table lacks them: {', '.join(self.lacking_columns)}"
        yield from _listed("allowed, since Gurobi repeats itself only on the same processor", self.allowed)
        yield from _listed("differences", self.differences)
        yield from _listed("likely causes", self.causes)
        if not self.failure:
            yield "\nB reproduces A" + (", in the runs that could be compared." if len(self.not_compared) else ".")


def check_reproduction(first: Path, second: Path) -> Reproduction:
    """Compare the instances of two experiments, their reproducible runs, and the values pooled from those runs.

    Args:
        first: The folder of experiment A.
        second: The folder of experiment B.

    Returns:
        What agrees, what differs, and what could not be compared.

    Raises:
        InputError: A table is missing or damaged, or lacks a column that tells its rows apart or holds their result.
    """
    return _Comparison(_Side.read("A", first), _Side.read("B", second)).carry_out()


@dataclass(frozen=True)
class _Side:
    """One of the two experiments."""

    name: str
    instances: pd.DataFrame
    runs: pd.DataFrame
    """With a digest for each `assignment`, and the `obstacle` to reproducing the run."""
    instance_columns: list[str]
    run_columns: list[str]
    """Those that the files have."""
    about: dict[str, Any]

    @classmethod
    def read(cls, name: str, folder: Path) -> "_Side":
        instances_file = TableFile.open(folder, "instances", _REQUIRED_OF_INSTANCES)
        runs_file = TableFile.open(folder, "runs", _REQUIRED_OF_RUNS)
        instances = instances_file.read_typed(
            ["instance", "generator", *_OF_THE_INSTANCE, *_POOLED_IN_INSTANCES, *_CERTIFIED]
        )
        stored = runs_file.read_typed([*RUN_KEY, *_OF_THE_RUN, *_POOLED_IN_RUNS, *_CIRCUMSTANCES])
        runs = stored.drop_columns("assignment").to_pandas()
        runs["assignment"] = pd.Series([_digest(schedule) for schedule in stored["assignment"]], dtype=object)
        runs["obstacle"] = obstacles(runs, runs_file.about)
        side = cls(name, instances.to_pandas(), runs, instances_file.present, runs_file.present, runs_file.about)
        for file, keys in ((instances_file, side.instances[["instance"]]), (runs_file, runs[RUN_KEY])):
            if keys.duplicated().any():
                raise InputError(f"{file.path}: has two rows for {keys[keys.duplicated()].iloc[0].to_dict()}.")
        return side

    def environment(self, key: object) -> Mapping[str, Any]:
        """The commit, versions and hardware with which a run was done. Failing that, those of the tables."""
        found: Mapping[str, Any] = self.about.get("environments", {}).get(key) or self.about
        return found


class _Comparison:
    """The columns of joined tables end in `_a` and `_b`."""

    def __init__(self, a: _Side, b: _Side) -> None:
        self._a = a
        self._b = b
        self._found = Reproduction()
        self._unsettled: set[str] = set()
        """The instances on which some run is missing, differs or is not reproducible."""

    def carry_out(self) -> Reproduction:
        for side in (self._a, self._b):
            if progress := progress_text(side.about):
                self._found.differences.append(f"{side.name} is unfinished: {progress}")
        instances = self._same_instances()
        runs = self._shared_runs(instances)
        self._compare_runs(runs)
        self._compare_pooled(instances, runs)
        self._found.causes = list(dict.fromkeys(self._found.causes))
        return self._found

    def _same_instances(self) -> pd.DataFrame:
        instances = joined(self._a.instances, self._b.instances, ["instance"])
        for row in instances[instances["side"] != "both"].to_dict("records"):
            self._found.differences.append(f"the instance {row['instance']} is only in {_owner(row)}")
        shared = instances[instances["side"] == "both"]
        # An older folder has no fingerprints, and equal contents imply equal numbers.
        has_fingerprints = shared[["fingerprint_a", "fingerprint_b"]].notna().all(axis=None)
        columns = [name for name in _OF_THE_INSTANCE if name != "fingerprint" or has_fingerprints]
        changes = _changes(shared, self._in_both_instances(columns))
        for at, change in changes.items():
            self._found.differences.append(f"the instance {shared['instance'][at]} differs: {change}")
        if (shared["suite_a"][list(changes)] == "search").any():
            self._found.causes.append(
                "a search is reproducible only for a built-in algorithm, and if no clock stops it"
            )
        if changes:
            self._found.causes += _other_software(self._a.about, self._b.about)
        self._found.instances = len(shared) - len(changes)
        return shared.drop(index=list(changes))

    def _shared_runs(self, instances: pd.DataFrame) -> pd.DataFrame:
        """The runs that both have on these instances, without those that are not applicable in either."""
        runs = joined(self._a.runs, self._b.runs, RUN_KEY)
        listed = {*self._a.instances["instance"], *self._b.instances["instance"]}
        for name in runs["instance"][~runs["instance"].isin(listed)].unique():
            self._found.differences.append(f"the instance {name} has runs, and is in neither table of instances")
        runs = runs[runs["instance"].isin(instances["instance"])]
        for run in runs[runs["side"] != "both"].to_dict("records"):
            self._found.differences.append(f"{_run_name(run)} is only in {_owner(run)}")
            self._unsettled.add(run["instance"])
        is_tried = (runs["status_a"] != "not_applicable") | (runs["status_b"] != "not_applicable")
        return runs[(runs["side"] == "both") & is_tried]

    def _compare_runs(self, runs: pd.DataFrame) -> None:
        obstacle = runs["obstacle_a"].where(runs["obstacle_a"] != "", runs["obstacle_b"])
        # No clock explains why a run that is reproducible on one side should crash on the other, or not apply.
        is_comparable = obstacle == ""
        for side, other in ("ab", "ba"):
            has_broken_off = (runs[f"obstacle_{other}"] == CRASHED) & (runs[f"status_{other}"] != "memory")
            is_comparable |= (runs[f"obstacle_{side}"] == "") & has_broken_off
        self._found.not_compared = obstacle[~is_comparable]
        self._unsettled.update(runs["instance"][~is_comparable])

        compared = self._without_trimmed_schedules(runs[is_comparable])
        changes = _changes(compared, self._in_both_runs(_OF_THE_RUN))
        self._found.compared = len(compared)
        self._found.agreed = len(compared) - len(changes)
        for run, change in zip(compared.loc[list(changes)].to_dict("records"), changes.values(), strict=True):
            self._record(run, f"{_run_name(run)}: {change}")

    def _without_trimmed_schedules(self, runs: pd.DataFrame) -> pd.DataFrame:
        """A table whose metadata says `trimmed` has left out its larger schedules, to save space."""
        is_trimmed = pd.Series(False, index=runs.index)
        for side, experiment in zip("ab", (self._a, self._b), strict=True):
            if experiment.about.get("trimmed"):
                is_trimmed |= runs[f"makespan_exact_{side}"].notna() & runs[f"assignment_{side}"].isna()
        if is_trimmed.any():
            self._found.lacking_columns.append(f"assignment in {wording.count(int(is_trimmed.sum()), 'run')}")
        return runs.assign(**{f"assignment_{side}": runs[f"assignment_{side}"].mask(is_trimmed) for side in "ab"})

    def _record(self, run: Row, difference: str) -> None:
        """File a run's difference as allowed or not, and note what may have caused it."""
        self._unsettled.add(run["instance"])
        in_a = self._a.environment(run["environment_a"])
        in_b = self._b.environment(run["environment_b"])
        old_cpu, new_cpu = (environment.get("hardware", {}).get("cpu") for environment in (in_a, in_b))
        has_other_cpu = bool(old_cpu and new_cpu and old_cpu != new_cpu)
        has_other_limit = _are_known_to_differ(run, "work_limit")
        was_gurobi = "gurobi" in (run["solver_a"], run["solver_b"])
        has_crashed = CRASHED in (run["obstacle_a"], run["obstacle_b"])
        if has_other_cpu and was_gurobi and not has_other_limit and not has_crashed:
            self._found.allowed.append(difference)
            return

        self._found.differences.append(difference)
        causes = self._found.causes
        if has_other_limit:
            causes.append(f"the work limit is {run['work_limit_a']:g} in A and {run['work_limit_b']:g} in B")
        if _are_known_to_differ(run, "code"):
            causes.append(f"the code of {run['algorithm']} changed")
        causes += _other_software(in_a, in_b)
        old_solver, new_solver = run["solver_a"], run["solver_b"]
        if _are_known_to_differ(run, "solver"):
            causes.append(f"{run['algorithm']} used {old_solver} in A and {new_solver} in B")
        if has_other_cpu:
            doubt = ", across which HiGHS promises nothing" if "highs" in (old_solver, new_solver) else ""
            causes.append(f"the processors are {old_cpu} in A and {new_cpu} in B{doubt}")

    def _compare_pooled(self, instances: pd.DataFrame, runs: pd.DataFrame) -> None:
        """Optima and ratios follow from the runs. Two proven optima must be equal, however they were reached."""
        is_settled = ~instances["instance"].isin(self._unsettled)
        columns = self._in_both_instances(_POOLED_IN_INSTANCES)
        if all(side.instances["certified_bound_exact"].notna().any() for side in (self._a, self._b)):
            columns += self._in_both_instances(_CERTIFIED)
        both_proven = instances[~is_settled].dropna(subset=["optimum_exact_a", "optimum_exact_b"])
        fixed = self._in_both_instances(_FIXED_BY_THE_OPTIMUM)
        changes = _changes(instances[is_settled], columns) | _changes(both_proven, fixed)
        changes = _contradictions(instances) | changes
        for at, change in changes.items():
            self._found.differences.append(f"on the instance {instances['instance'][at]}: {change}")
        if (instances["generator_a"][list(changes)] == LIBRARY).any():
            self._found.causes.append("the library's best known values may have improved between the two")
        self._found.pooled = int(is_settled.sum()) + len(both_proven)
        self._compare_ratios(instances.drop(index=list(changes)), runs)

    def _compare_ratios(self, instances: pd.DataFrame, runs: pd.DataFrame) -> None:
        """A ratio must be the same wherever its makespan and its divisor are, even if the run is not reproducible."""
        names = {"optimum_exact": "optimum_exact", "best_makespan": "best_makespan", "lower_bound": "best_bound"}
        divisors = {f"{old}_{side}": f"{new}_{side}" for old, new in names.items() for side in "ab"}
        runs = runs.merge(instances[["instance", *divisors]].rename(columns=divisors), on="instance")
        is_settled = ~runs["instance"].isin(self._unsettled)
        columns = self._in_both_runs(list(_POOLED_IN_RUNS))
        for column in columns:
            are_equal = [runs[f"{source}_a"] == runs[f"{source}_b"] for source in _POOLED_IN_RUNS[column]]
            is_determined = is_settled | pd.concat(are_equal, axis=1).all(axis=1)
            runs.loc[~is_determined, [f"{column}_a", f"{column}_b"]] = None
        for at, change in _changes(runs, columns).items():
            self._found.differences.append(f"{_run_name(runs.loc[at].to_dict())}: {change}")

    def _in_both_instances(self, columns: Sequence[str]) -> list[str]:
        return self._in_both(columns, self._a.instance_columns, self._b.instance_columns)

    def _in_both_runs(self, columns: Sequence[str]) -> list[str]:
        return self._in_both(columns, self._a.run_columns, self._b.run_columns)

    def _in_both(self, columns: Sequence[str], in_a: Sequence[str], in_b: Sequence[str]) -> list[str]:
        """The columns that both files have. The others are noted as not compared."""
        shared = [name for name in columns if name in in_a and name in in_b]
        self._found.lacking_columns += [name for name in columns if name not in [*shared, *self._found.lacking_columns]]
        return shared


def _changes(rows: pd.DataFrame, columns: Sequence[str]) -> dict[Any, str]:
    """For each joined row that differs in one of the columns, how. Two nulls are equal."""
    clauses: dict[Any, list[str]] = {}
    for column in columns:
        old, new = rows[f"{column}_a"], rows[f"{column}_b"]
        differs = (old != new) & (old.notna() | new.notna())
        for at, in_a, in_b in zip(rows.index[differs], old[differs], new[differs], strict=True):
            clauses.setdefault(at, []).append(_clause(column, in_a, in_b))
    return {at: "; ".join(dict.fromkeys(clauses[at])) for at in sorted(clauses)}


def _contradictions(instances: pd.DataFrame) -> dict[Any, str]:
    """For each joined instance on which one side has a schedule below the other's bound, both values."""
    found = {}
    for side, other in ("ab", "ba"):
        bound, best = instances[f"lower_bound_{side}"], instances[f"best_makespan_{other}"]
        for at in instances.index[bound > best]:
            found[at] = f"lower_bound {bound[at]} in {side.upper()}, above the makespan {best[at]} in {other.upper()}"
    return found


def _clause(column: str, in_a: Any, in_b: Any) -> str:
    if column == "assignment":
        return "the schedules differ"
    old, new = ("null" if pd.isna(value) else str(value).removesuffix(".0") for value in (in_a, in_b))
    return f"{column.removesuffix('_exact')} {old} in A, {new} in B"


def _are_known_to_differ(run: Row, column: str) -> bool:
    old, new = run[f"{column}_a"], run[f"{column}_b"]
    return bool(pd.notna(old) and pd.notna(new) and old != new)


def _other_software(in_a: Mapping[str, Any], in_b: Mapping[str, Any]) -> list[str]:
    """The versions that differ between two environments, of the software that has a part in a result."""
    old, new = ({**side.get("versions", {}), "the commit": side.get("commit")} for side in (in_a, in_b))
    return [
        f"{name} is {old[name]} in A and {new[name]} in B"
        for name in (*_SOLVING_SOFTWARE, "the commit")
        if old.get(name) and new.get(name) and old[name] != new[name]
    ]


def _digest(schedule: pa.ListScalar) -> bytes | None:
    if not schedule.is_valid:
        return None
    return hashlib.sha256(schedule.values.to_numpy(zero_copy_only=False).tobytes()).digest()


def _owner(row: Row) -> str:
    return "A" if row["side"] == "left_only" else "B"


def _run_name(run: Row) -> str:
    params = "" if run["params"] == "{}" else f" {run['params']}"
    return f"{run['algorithm']}{params} on {run['instance']}, seed {run['seed']}"


def _listed(title: str, entries: Sequence[str]) -> Iterator[str]:
    if entries:
        yield f"\n{title}:"
        yield from (f"  {entry}" for entry in entries[:MOST_LISTED])
    if len(entries) > MOST_LISTED:
        yield f"  ... and {len(entries) - MOST_LISTED:,} more"
