"""Run an algorithm in a process of its own, within hard limits. Whatever happens there becomes a record."""

import math
import os
import pickle
import signal
import sys
import tempfile
import time
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Self

from setupsched.algorithms.choice import Choice
from setupsched.experiment.changes.recording import Recording
from setupsched.experiment.execution import HASH_SEED, thread_variables, worker
from setupsched.experiment.execution.logs import Log
from setupsched.experiment.execution.watch import POLL_SECONDS, Watch
from setupsched.experiment.execution.worker import Finished, RunRequest
from setupsched.experiment.plugins import Command, Function
from setupsched.experiment.plugins.loading import package_of
from setupsched.experiment.storage.record import Record
from setupsched.model.errors import Error, InvalidScheduleError
from setupsched.model.instance import Instance
from setupsched.model.result import ANSWERED
from setupsched.runtime.clock import Limits
from setupsched.runtime.processes import Call
from setupsched.runtime.usage import MB, TreeMemory

_SECONDS_TO_BE_KILLED_TOO = 0.5


class Runner:
    """Keeps one worker process for many runs of one algorithm, and replaces it after a failure."""

    def __init__(self, memory_mb: int, *, cores: int = 1, shows_output: bool = False) -> None:
        """`cores` is what a plug-in may use. With `shows_output`, what runs print goes to standard error."""
        self._cores = cores
        self._shows_output = shows_output
        self._log = Log(is_shown=shows_output)
        self._memory_bytes = memory_mb * MB
        self._loading_failure: Record | None = None

        # These describe the present worker.
        self._process: Call | None = None
        self._sent: Instance | None = None
        self._is_swollen = False
        self._recording: Recording | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        if self._recording:
            self._recording.close()

    def run(self, choice: Choice, instance: Instance, seed: int, limits: Limits) -> Record:
        """Do one run. Raises `EditedError` if one of a plug-in's files has changed since it was used."""
        if self._loading_failure:
            return self._loading_failure
        time_limit = limits.seconds or math.inf
        process = self._worker_for(choice, instance)
        self._log = Log(is_shown=self._shows_output)
        watch = Watch(choice, time_limit, self._memory_bytes)
        request = RunRequest(choice, self._pickled(choice, instance), seed, limits)
        recording = self._recording
        if recording and isinstance(choice.plugin, Command):
            recording.begin(command=choice.plugin.filled({"seed": seed, "time_limit": time_limit, **choice.params}))
        elif recording:
            recording.begin(params=choice.params)
        finished = self._supervise(process, request, watch)
        if finished.is_disk_full:  # Not the algorithm's fault, so it must not be stored as its result.
            raise Error(f"the disk is full: {finished.record.message}")

        if recording:
            recording.end()
        record = _verified(choice, instance, watch.final_record(finished))
        self._is_swollen |= finished.is_swollen
        # An interrupt before the first answer may have broken off an import. A warm-up has done those.
        was_interrupted = isinstance(choice.plugin, Function) and record.status == "timeout" and not choice.warm_up
        if finished.is_dirty or was_interrupted or {record.status, finished.record.status} & {"memory", "error"}:
            self._stop()
        printed = self._log.content()
        prints_answer = isinstance(choice.plugin, Command) and not choice.plugin.names("output")
        is_only_an_answer = prints_answer and record.status in ANSWERED and b"\n" not in printed.strip()
        record = replace(
            record,
            message=record.message or _remark(record, time_limit),
            printed=b"" if is_only_an_answer else printed,
            user_files=dict(recording.files) if recording else {},
            unseen=recording.unseen if recording else None,
            reproducible=bool(record.reproducible),
            was_cut=True if limits.work is not None and not record.reproducible else None,
        )
        if watch.phase == "loading" and record.status == "timeout" and not isinstance(choice.plugin, Command):
            self._loading_failure = record  # It would hang in the same way for every other instance.
        return record

    def _worker_for(self, choice: Choice, instance: Instance) -> Call:
        # On the same instance a built-in algorithm keeps its process, which may hold an LP solution for the next seed.
        may_stay_swollen = choice.plugin is None and instance is self._sent
        if self._is_swollen and not may_stay_swollen:
            self._stop()
        self._process = self._process or self._new_worker(choice)
        return self._process

    def _new_worker(self, choice: Choice) -> Call:
        threads = thread_variables(self._cores if choice.plugin else 1)
        has_other_threads = not threads.items() <= os.environ.items() and not isinstance(choice.plugin, Command)
        has_other_hashes = bool(sys.flags.hash_randomization) and isinstance(choice.plugin, Function)
        scratch = tempfile.mkdtemp(prefix="setupsched-")
        variables = threads | {"PYTHONHASHSEED": HASH_SEED, "TMPDIR": scratch}
        if self._recording:
            self._recording.close()
        package = package_of(choice.plugin.target) if isinstance(choice.plugin, Function) else None
        self._recording = Recording(scratch, package) if choice.plugin else None
        variables |= self._recording.variables if self._recording else {}
        start = partial(worker.start, variables, has_other_threads or has_other_hashes)
        process = Call(start, captured=True, scratch=scratch)
        self._memory = TreeMemory(process.pid)
        return process

    def _pickled(self, choice: Choice, instance: Instance) -> bytes | None:
        """A plug-in gets a fresh copy of the instance each time, in case it changed the last one."""
        is_there = choice.plugin is None and instance is self._sent
        self._sent = instance
        return None if is_there else pickle.dumps(instance, protocol=5)

    def _supervise(self, process: Call, request: RunRequest, watch: Watch) -> Finished:
        try:
            process.connection.send(request)
            while not watch.is_over_a_limit():
                if process.listen(POLL_SECONDS, self._log.add):
                    news = process.connection.recv()
                    if isinstance(news, Finished):
                        process.read_output(self._log.add)
                        return news
                    watch.hear(news)
                watch.sample(self._memory)
        except (EOFError, ConnectionError):
            return self._after_a_crash(process, watch)
        record = watch.killed()
        self._stop()
        return Finished(record)

    def _after_a_crash(self, process: Call, watch: Watch) -> Finished:
        seconds = watch.elapsed()
        self._stop()
        if process.status in (-signal.SIGKILL, -signal.SIGTERM):
            # Someone may be killing the whole workflow. If we are next, this run must stay undone, not failed.
            time.sleep(_SECONDS_TO_BE_KILLED_TOO)
        return Finished(watch.crashed(process.ending, seconds))

    def _stop(self) -> None:
        process = self._process
        self._process = None
        self._sent = None
        self._is_swollen = False
        if process is not None:
            process.stop(self._log.add)


def _verified(choice: Choice, instance: Instance, record: Record) -> Record:
    """Again, out here, where a plug-in cannot have touched the verifier or the instance."""
    if record.assignment is None:
        return replace(record, lower_bound=None, rests_on=None)
    try:
        makespan = Fraction(instance.makespan(record.assignment))
    except InvalidScheduleError as error:
        return Record("invalid", str(error), seconds=record.seconds, peak_memory_mb=record.peak_memory_mb)
    bound = record.lower_bound if choice.modules() else Fraction(0)
    return replace(record, status="optimal" if makespan == bound else "feasible", makespan=makespan, lower_bound=bound)


def _remark(record: Record, time_limit: float) -> str | None:
    """What a reader of a solved run's row should know."""
    if record.details.get("late"):
        return f"it answered after the time limit of {time_limit:g} s, before it would have been killed."
    if record.trace and record.makespan is not None and record.trace[-1].makespan < record.makespan:
        return f"its last answer counts, although an earlier one had the makespan {record.trace[-1].makespan}."
    return None
