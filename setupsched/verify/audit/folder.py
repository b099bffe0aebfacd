"""Go through a results folder, and gather what fails and what was checked."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from setupsched.analysis import wording
from setupsched.analysis.reading import RUN_KEY, TableFile, TableName, progress_text
from setupsched.model.errors import InputError, located, show
from setupsched.model.schema import LIBRARY
from setupsched.verify import checker
from setupsched.verify.audit.claims import InstanceClaims, run_name
from setupsched.verify.audit.equals import EqualInstances
from setupsched.verify.audit.plan import Plan
from setupsched.verify.audit.proofs import Row, check_certificate, read_instance, read_text

MOST_LISTED = 50
_TABLES: tuple[TableName, TableName] = ("instances", "runs")
_LONGEST_NAME_BYTES = 250
"""File systems allow 255, with the suffix."""
_MODULE_SUFFIXES = (".py", ".pyw", ".pyc", ".so", ".pyd")
_UNCHECKED = (
    "Not checked: times, work and memory; which algorithm made a schedule; whether a run failed as it says; where the "
    "instances come from, and their notes; the report, which `setupsched report` makes anew from the tables."
)


@dataclass
class Audit:
    """What an audit found."""

    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What a reader should know, and that makes no number wrong."""
    instances: int = 0
    runs: int = 0
    schedules: int = 0
    certificates: int = 0
    certified_optima: int = 0
    other_optima: Counter[str | None] = field(default_factory=Counter)
    """Those without a certificate, by their `rests_on`."""
    open_bounds: int = 0
    certified_open_bounds: int = 0

    def lines(self) -> Iterator[str]:
        """What `setupsched audit` prints. Names from the folder cannot steer the terminal."""
        for line in (*self._failure_lines(), *(() if self.failures else self._success_lines()), *self.notes):
            yield "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)

    def _failure_lines(self) -> Iterator[str]:
        yield from (f"FAILS: {failure}" for failure in self.failures[:MOST_LISTED])
        if len(self.failures) > MOST_LISTED:
            yield f"... and {len(self.failures) - MOST_LISTED:,} more"

    def _success_lines(self) -> Iterator[str]:
        yield "The audit found no fault. It checked:"
        yield f"  {wording.count(self.instances, 'instance file')} against the digests"
        yield f"  {wording.count(self.schedules, 'schedule')} of {wording.count(self.runs, 'run')}, with the verifier"
        yield f"  {wording.count(self.certificates, 'certificate')}, with the installed checker"
        yield "  every makespan, status, bound, optimum and ratio in both tables against those"
        yield "  the bounds against the installed library, and the rows against the recorded config"
        yield f"Certified optima: {self.certified_optima:,} of {self.certified_optima + self.other_optima.total():,}."
        if self.other_optima:
            yield (
                f"Optima with no certificate: {self.other_optima.total():,}. Their schedules are verified. "
                "That none is shorter is only the folder's word. "
                f"It says that they rest on {wording.evidence(self.other_optima)}."
            )
        if self.open_bounds:
            yield (
                f"Instances with no proven optimum: {self.open_bounds:,}. The lower bound is certified on "
                f"{self.certified_open_bounds:,} of them, and on any other it is the folder's word."
            )
        yield _UNCHECKED


def audit(folder: Path) -> Audit:
    """Check every instance file, schedule and certificate of a results folder, and both tables against those.

    Args:
        folder: Written by any release. The experiment may be unfinished.

    Returns:
        What fails, damaged files included, and the counts of what was checked.

    Raises:
        InputError: It is no results folder at all.
    """
    if not any((folder / part).exists() for part in ("instances.parquet", "runs.parquet", "instances")):
        raise InputError(f"{folder}: has no results. Name an experiment's folder, such as results/default.")
    found = Audit()
    try:
        files = [TableFile.open(folder, name) for name in _TABLES]
        instances, runs = (file.read_typed([name for name in file.schema.names if name != "trace"]) for file in files)
        plan = _recorded_plan(folder, files)
    except InputError as error:
        found.failures.append(str(error))
        return found

    keys = runs.select(RUN_KEY).to_pylist()
    listed = instances.select(["instance", "suite", "content"]).to_pylist()
    found.failures += _key_faults(listed, keys)
    found.failures += _completeness_faults(files, plan, listed, keys)
    equals = EqualInstances()
    rows_of: dict[str, list[int]] = defaultdict(list)
    for at, key in enumerate(keys):
        rows_of[key["instance"]].append(at)
    for at in range(len(instances)):
        (row,) = instances.slice(at, 1).to_pylist()
        if _is_file_stem(row["instance"]):
            _audit_instance(folder, row, _rows_at(runs, rows_of[row["instance"]]), plan, equals, found)

    found.failures += equals.faults()
    found.failures += _stray_faults(folder, listed)
    found.notes += _notes(folder, files[1], listed)
    return found


def _recorded_plan(folder: Path, files: Sequence[TableFile]) -> Plan:
    """Both tables and experiment.json have the config. Rewriting a table with pandas drops its copy."""
    descriptions = [file.about for file in files]
    if (folder / "experiment.json").exists():
        with located("experiment.json"):
            text = read_text(folder / "experiment.json")
            try:
                descriptions.append(json.loads(text))
            except (ValueError, RecursionError):
                raise InputError("is not JSON.") from None
    configs = [about["config"] for about in descriptions if isinstance(about, dict) and "config" in about]
    if not configs:
        raise InputError("neither the tables nor experiment.json have the config, so any row could be missing.")
    if any(config != configs[0] for config in configs):
        raise InputError("the tables and experiment.json have different configs, so they were not written together.")
    with located("the recorded config"):
        return Plan.of(configs[0])


def _rows_at(table: pa.Table, places: Sequence[int]) -> list[Row]:
    """An instance's runs usually lie together, and taking from a slice is much quicker than from a large table."""
    if not places:
        return []
    span = table.slice(places[0], places[-1] - places[0] + 1)
    rows: list[Row] = span.take([at - places[0] for at in places]).to_pylist()
    return rows


def _audit_instance(folder: Path, row: Row, runs: list[Row], plan: Plan, equals: EqualInstances, found: Audit) -> None:
    try:
        instance, text = read_instance(folder, row)
        certified = check_certificate(folder, row["instance"], text)
    except InputError as error:
        found.failures.append(str(error))
        return
    claims = InstanceClaims(instance, text, row, runs, certified)
    faults = list(claims.faults())
    if not faults:
        equals.add(claims)
    faults += plan.scope_faults(row["suite"], instance.problem, runs)
    faults += plan.library_faults(row, claims.listed)
    found.failures += (f"{row['instance']}: {fault}" for fault in faults)

    if (listed := claims.listed) and row["best_from"] != LIBRARY:
        is_new = (row["best_makespan"] or math.inf) < listed.makespan
        verdict = "also beats" if is_new else "does NOT beat"
        found.notes.append(
            f"{row['instance']}: a run is said to beat the library. It {verdict} the installed one's {listed.makespan}."
        )

    found.instances += 1
    found.runs += len(runs)
    found.schedules += sum(run["assignment"] is not None for run in runs)
    found.certificates += certified is not None
    if row["optimum"] is None:
        found.open_bounds += 1
        found.certified_open_bounds += certified is not None and row["certified_bound"] == row["lower_bound"]
    elif row["certified_bound_exact"] == row["optimum_exact"]:
        found.certified_optima += 1
    else:
        found.other_optima[row["rests_on"]] += 1


def _is_file_stem(name: str | None) -> bool:
    """Whether the name stays inside the folder when it is made into a path."""
    return name is not None and 0 < len(name.encode()) <= _LONGEST_NAME_BYTES and not {"/", "\0"} & set(name)


def _key_faults(listed: Sequence[Row], runs: Sequence[Row]) -> Iterator[str]:
    """Each row must be the only one for its instance or its run."""
    names = Counter(row["instance"] for row in listed)
    for name, rows in names.items():
        if not _is_file_stem(name):
            yield f"instances.parquet: the instance {show(name)} cannot be the name of a file."
        elif rows > 1:
            yield f"instances.parquet: has {rows} rows for {name}."
    for name in dict.fromkeys(run["instance"] for run in runs if run["instance"] not in names):
        yield f"runs.parquet: has runs on {show(name)}, which instances.parquet does not list."
    for key, rows in Counter(tuple(run.values()) for run in runs).items():
        run = dict(zip(RUN_KEY, key, strict=True))
        if None in key:
            yield f"runs.parquet: a run lacks one of {', '.join(RUN_KEY)}: {show(key)}."
        elif rows > 1:
            yield f"runs.parquet: has {rows} rows for {run['instance']}: {run_name(run)}."


def _completeness_faults(
    files: Sequence[TableFile], plan: Plan, listed: Sequence[Row], runs: Sequence[Row]
) -> Iterator[str]:
    """The rows must be those that the config plans, or as many of them as an unfinished experiment says."""
    of_instances, of_runs = (file.about for file in files)
    if of_instances and of_runs and of_instances != of_runs:
        yield "the two tables describe their experiment differently, so they were not written together."
    partial = of_runs.get("partial") or of_instances.get("partial")
    if partial and partial["runs_done"] != len(runs):
        yield f"runs.parquet: has {len(runs):,} rows, and says that {partial['runs_done']:,} runs are done."
    yield from plan.row_faults(listed, runs, is_finished=not partial or len(runs) >= partial["runs_planned"])


def _unlisted(folder: Path, listed: Sequence[Row]) -> list[str]:
    """The JSON files in this folder that are named after no instance of the table."""
    expected = {f"{row['instance']}.json" for row in listed}
    return sorted(path.name for path in folder.glob("*.json") if path.name not in expected)


def _stray_faults(folder: Path, listed: Sequence[Row]) -> Iterator[str]:
    for name in _unlisted(folder / "certificates", listed):
        yield f"certificates/{name}: is for an instance that instances.parquet does not list."
    # The checker of an earlier release imports a module or a package beside it in place of Python's own.
    for path in sorted((folder / "certificates").glob("*")):
        is_importable = path.suffix.lower() in _MODULE_SUFFIXES or (path.is_dir() and path.name != "__pycache__")
        if is_importable and path.name != "checker.py":
            yield f"certificates/{path.name}: is no certificate, and checker.py could run it as code. Delete it."


def _notes(folder: Path, runs_file: TableFile, listed: Sequence[Row]) -> Iterator[str]:
    if progress := progress_text(runs_file.about):
        yield f"The experiment is partial: {progress}."
    if others := _unlisted(folder / "instances", listed):
        yield f"The tables leave out {wording.count(len(others), 'file')} in instances/: {show(others)}."
    theirs = folder / "certificates" / "checker.py"
    ours = Path(checker.__file__).read_bytes()
    if theirs.is_file() and theirs.stat().st_size == len(ours) and theirs.read_bytes() == ours:
        yield "certificates/checker.py is the same as the installed checker."
    elif theirs.exists():
        yield "certificates/checker.py differs from the installed checker. It was not run: read it before you do."
    elif theirs.parent.exists():
        yield "certificates/checker.py is missing."
