"""Run a variant in a process of its own, within hard limits. Whatever happens there becomes a record."""

import pickle
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

from setupsched.algorithms.solve import Choice
from setupsched.experiment import worker
from setupsched.experiment.processes import Guarded
from setupsched.model.errors import InvalidScheduleError
from setupsched.model.instance import Instance

POLL_SECONDS = 0.02
COMPILE_SECONDS = 600.0
IMPORT_SECONDS = 30.0

Record = dict[str, Any]


def hard_limit(time_limit: float, *, is_builtin: bool) -> float:
    """When a run is killed. Built-in algorithms stop by themselves, so for them this is only a safety net."""
    return 1.1 * time_limit + (3.0 if is_builtin else 0.5)


class Runner:
    """Keeps one worker process for many runs of one algorithm, and replaces it after a failure."""

    def __init__(self, memory_mb: int, heartbeat: Callable[[], None] = lambda: None) -> None:
        self._memory_mb, self._heartbeat = memory_mb, heartbeat
        self._process: Guarded | None = None
        self._sent: Instance | None = None
        self._import_failure: Record | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def _stop(self) -> str:
        process, self._process, self._sent = self._process, None, None
        return process.stop() if process else ""

    def run(self, choice: Choice, instance: Instance, seed: int, time_limit: float) -> Record:
        if self._import_failure:
            return dict(self._import_failure)
        record = self._supervise(choice, instance, seed, time_limit)
        peak = record.pop("peak_bytes", None)
        if peak and peak > self._memory_mb * 2**20:
            measured = {key: record[key] for key in ("seconds", "cpu_seconds") if key in record}
            message = f"used {peak / 2**20:.0f} MB, past the limit of {self._memory_mb} MB."
            record = measured | {"status": "memory", "message": message}
        if record.pop("is_dirty", False) or record["status"] in ("memory", "error"):
            self._stop()
        if "assignment" in record:
            record = self._verified(choice, instance, record)
        return record | {"peak_memory_mb": peak and peak / 2**20}

    def _supervise(self, choice: Choice, instance: Instance, seed: int, time_limit: float) -> Record:
        process = self._process = self._process or Guarded(worker.serve)
        is_builtin, memory = choice.plugin is None, self._memory_mb * 2**20
        # A plug-in gets a fresh copy each time, in case it changed the last one.
        packed = None if is_builtin and instance is self._sent else pickle.dumps(instance, protocol=5)
        allowed = COMPILE_SECONDS if choice.modules() else max(IMPORT_SECONDS, time_limit)
        self._sent, started, is_running, peak = instance, time.monotonic(), False, 0
        try:
            process.connection.send((choice, packed, seed, time_limit))
            while time.monotonic() < started + allowed and peak <= memory:
                self._heartbeat()
                if not process.connection.poll(POLL_SECONDS):
                    peak = max(peak, process.memory(memory))
                elif (record := process.connection.recv()) is None:
                    started, is_running, allowed = time.monotonic(), True, hard_limit(time_limit, is_builtin=is_builtin)
                else:
                    return dict(record, peak_bytes=max(peak, record.get("peak_bytes", 0)) or None)
            message = f"killed after {allowed:.3g} s " + (
                f"(time limit {time_limit:g} s)." if is_running else "of loading."
            )
            record = {"status": "timeout", "message": message}
            if not is_running and peak <= memory:  # It would hang in the same way for every other instance.
                self._import_failure = record
            self._stop()
        except (EOFError, ConnectionError):
            record = {"status": "error", "message": f"the process {self._stop()}."}
        return record | {"seconds": time.monotonic() - started if is_running else None, "peak_bytes": peak or None}

    def _verified(self, choice: Choice, instance: Instance, record: Record) -> Record:
        """Again, out here, where a plug-in cannot have touched the verifier or the instance."""
        try:
            makespan = instance.makespan(record["assignment"])
        except InvalidScheduleError as error:
            return {"status": "invalid", "message": str(error), "seconds": record["seconds"]}
        bound = Fraction(record["lower_bound"] if choice.modules() else 0)
        status = "optimal" if makespan == bound else "feasible"
        return record | {"status": status, "makespan": str(makespan), "lower_bound": str(bound)}
