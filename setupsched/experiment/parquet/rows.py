"""The rows of the two tables for one instance. Its bounds and schedules are pooled, and compared exactly."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, get_args

from setupsched.experiment.storage.record import Record
from setupsched.experiment.storage.store import Description, Run
from setupsched.model.errors import SolverError
from setupsched.model.result import Evidence, bound_as_float, ratio
from setupsched.model.schema import LIBRARY
from setupsched.verify import checker

LARGEST_DATA = 200_000
"""Instance files up to this many bytes are copied into the table, for the report's charts and links."""
_COPIED_FROM_RECORD = (
    *("status", "guarantee", "solver", "rests_on", "log", "environment"),
    *("seconds", "cpu_seconds", "peak_memory_mb", "work", "reproducible"),
)

Row = dict[str, Any]
"""By the names of the columns in `model.schema`. Other keys are ignored."""


class StoredInstance(NamedTuple):
    """An instance with the runs that have been done on it."""

    origin: Row
    """The columns that come from the config."""
    text: str
    description: Description
    runs: list[Run]
    certificates: Mapping[str, Mapping[str, Any]]
    """As `Store.certificates` gives them."""


class Bound(NamedTuple):
    """A lower bound on the instance's optimum."""

    value: Fraction
    source: str
    rests_on: Evidence


class KnownSchedule(NamedTuple):
    """A verified schedule of the instance."""

    makespan: Fraction
    source: str
    assignment: list[int]


@dataclass(frozen=True)
class Knowledge:
    """All that the runs and the generator together say about one instance."""

    bound: Bound
    best: KnownSchedule | None
    refuted: list[Bound]
    """Bounds that `best` proves false. They count for nothing."""

    @property
    def optimum(self) -> Fraction | None:
        """The optimum, where it is proven."""
        if self.best is not None and self.best.makespan == self.bound.value:
            return self.best.makespan
        return None


def rows_of(instance: StoredInstance) -> tuple[Row, list[Row], str | None]:
    """The instance's row, a row for each of its runs, and the text of its certificate if one has been accepted."""
    keys = [instance.description.certificate, *(run.key for run in instance.runs)]
    checked = [instance.certificates[key] for key in keys if key is not None and key in instance.certificates]
    accepted = [certificate for certificate in checked if "bound" in certificate]
    certificate = max(accepted, key=lambda certificate: Fraction(certificate["bound"]), default=None)
    certified = None
    if certificate is not None:
        certified = Bound(Fraction(certificate["bound"]), certificate.get("from", "exact"), "arithmetic")
    known = _pool(instance, certified)

    notes = json.loads(instance.description.notes)
    if known.refuted:
        notes["refuted_bounds"] = {bound.source: str(bound.value) for bound in known.refuted}
    if rejections := [each["rejected"] for each in checked if "rejected" in each]:
        notes["certificate_rejected"] = rejections[0]
    shared = vars(instance.description) | instance.origin
    row = shared | _instance_row(instance, known) | {"notes": json.dumps(notes)}
    if certified is not None:
        row["certified_bound"] = bound_as_float(certified.value)
        row["certified_bound_exact"] = str(certified.value)
    runs = [shared | _run_row(run, known) for run in instance.runs]
    return row, runs, None if certificate is None else _with_best_schedule(certificate, instance.text, known.best)


def _with_best_schedule(certificate: Mapping[str, Any], instance: str, best: KnownSchedule | None) -> str:
    """Another run's schedule, or the witness, turns the proof of a bound that it meets into the proof of an optimum."""
    text: str = certificate["text"]
    bound = certificate["bound"]
    if best is not None and best.makespan == Fraction(bound) and certificate["makespan"] != bound:
        with suppress(checker.Rejected):  # Only a cap can refuse it, and the bound then stays certified.
            completed = json.dumps(json.loads(text) | {"assignment": best.assignment}, separators=(",", ":")) + "\n"
            checker.check(instance, completed)
            return completed
    return text


def _pool(instance: StoredInstance, certified: Bound | None) -> Knowledge:
    made = instance.description
    bounds = [Bound(Fraction(made.bound), made.bound_from, made.rests_on)]
    schedules = []
    if made.witness is not None and made.witness_makespan is not None:
        schedules.append(KnownSchedule(Fraction(made.witness_makespan), made.witness_from, made.witness))
    for trial, record, _, _ in instance.runs:
        algorithm = trial.algorithm
        if record.makespan is not None and record.assignment is not None:
            schedules.append(KnownSchedule(record.makespan, algorithm, record.assignment))
        if record.lower_bound is not None:
            bounds.append(Bound(record.lower_bound, algorithm, record.rests_on or "solver"))
    if certified is not None:
        bounds.append(certified)

    best = min(schedules, key=lambda schedule: schedule.makespan, default=None)
    refuted = []
    if best is not None:
        refuted = [bound for bound in bounds if bound.value > best.makespan]
        _require_sound_arithmetic(instance.origin["instance"], best, refuted)
    standing = [bound for bound in bounds if bound not in refuted]
    strongest = max(standing, key=_strength, default=Bound(Fraction(0), "none", "arithmetic"))
    return Knowledge(strongest, best, refuted)


def _strength(bound: Bound) -> tuple[Fraction, int]:
    """Among equal bounds, arithmetic beats a construction, and that beats a solver's word."""
    return bound.value, -get_args(Evidence).index(bound.rests_on)


def _require_sound_arithmetic(instance: str, best: KnownSchedule, refuted: list[Bound]) -> None:
    """A solver's or a generator's word can be set aside. A false proof or library value puts every number in doubt."""
    for bound in refuted:
        if bound.rests_on == "arithmetic" or bound.source == LIBRARY:
            raise SolverError(
                f"contradiction on {instance}: {best.source} has a verified schedule of makespan {best.makespan}, but "
                f"{bound.source} gave the lower bound {bound.value}. No ratio can be trusted, so no table was written."
            )


def _instance_row(instance: StoredInstance, known: Knowledge) -> Row:
    made = instance.description
    row: Row = {
        "lower_bound": bound_as_float(known.bound.value),
        "bound_from": known.bound.source,
        "rests_on": known.bound.rests_on,
    }
    if known.optimum is not None:
        row["optimum"] = float(known.optimum)
        row["optimum_exact"] = str(known.optimum)
    if known.best is not None:
        row["best_makespan"] = float(known.best.makespan)
        row["best_from"] = known.best.source
        row["best_assignment"] = known.best.assignment
    if made.witness_makespan is not None:
        row["witness_makespan"] = float(Fraction(made.witness_makespan))
    if len(instance.text.encode()) <= LARGEST_DATA:
        row["data"] = instance.text
    return row


def _run_row(run: Run, known: Knowledge) -> Row:
    record = _without_refuted_bound(run.record, known.best)
    trial = run.trial
    row: Row = {name: getattr(record, name) for name in _COPIED_FROM_RECORD} | {
        "algorithm": trial.algorithm,
        "params": json.dumps(trial.params, sort_keys=True, ensure_ascii=False),
        "label": trial.label,
        "code": run.code,
        "seed": trial.seed,
        "time_limit": record.time_limit or trial.paced_work or trial.time_limit,
        "work_limit": trial.extras.get("work_limit"),
        "message": _encodable(record.message),
        "details": json.dumps(record.details),
        "stats": None if record.stats is None else json.dumps(record.stats),
        "trace": [{"seconds": step.seconds, "makespan": float(step.makespan)} for step in record.trace] or None,
    }
    if record.lower_bound is not None:
        row["lower_bound"] = bound_as_float(record.lower_bound)
    if record.claimed_bound is not None:
        row["claimed_bound"] = bound_as_float(record.claimed_bound)
    if known.optimum is not None:
        row["optimum"] = float(known.optimum)
    if record.makespan is not None and known.best is not None:
        row["makespan"] = float(record.makespan)
        row["makespan_exact"] = str(record.makespan)
        row["assignment"] = record.assignment
        row["guarantee"] = trial.guarantee or record.guarantee
        row["ratio_min"] = ratio(record.makespan, known.best.makespan)
        row["ratio_max"] = ratio(record.makespan, known.bound.value)
        row["ratio"] = None if known.optimum is None else row["ratio_min"]
    return row


def _without_refuted_bound(record: Record, best: KnownSchedule | None) -> Record:
    """A bound that a schedule refutes was only a claim, and so was all that the run concluded from it."""
    if best is None or record.lower_bound is None or record.lower_bound <= best.makespan:
        return record
    return replace(
        record,
        status="feasible",
        message=f"its bound {record.lower_bound} is refuted: {best.source} has a schedule of makespan {best.makespan}.",
        claimed_bound=record.lower_bound,
        lower_bound=Fraction(0),
        rests_on="arithmetic",
        guarantee=None,
    )


def _encodable(message: str | None) -> str | None:
    """A plug-in's message may hold half a surrogate pair, which Parquet refuses."""
    return None if message is None else message.encode(errors="replace").decode()
