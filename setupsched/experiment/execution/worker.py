"""The process in which runs happen: it does those that it is sent, and measures each one.

For each `RunRequest`, it announces every `Phase` after loading, and sends `Finished` at the end. Each `Answer` of an
anytime plug-in can come at any time. So the runner can make a record even if it has to kill the worker.
"""

import ctypes
import errno
import faulthandler
import gc
import os
import pickle
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Literal, NamedTuple

from setupsched.algorithms.choice import Choice, Meter
from setupsched.algorithms.warm_up import WARM_UP_SECONDS, warm_up
from setupsched.experiment.changes.hook import sitecustomize
from setupsched.experiment.plugins import Command, Function
from setupsched.experiment.plugins.answers import Answer
from setupsched.experiment.plugins.function import describe_failure
from setupsched.experiment.plugins.loading import load
from setupsched.experiment.storage.record import Record
from setupsched.model.errors import Error, InvalidScheduleError, NotApplicableError, TimeLimitError
from setupsched.model.instance import Instance
from setupsched.model.result import Result, Status
from setupsched.runtime.clock import Limits, hard_limit
from setupsched.runtime.processes import STDERR, STDOUT, has_children
from setupsched.runtime.usage import MB, ResourceUse, release_memory, resident_bytes

SMALL_RUN_MB = 2
"""After a run that grew by less than this, releasing memory would cost more time than it is worth."""
SWOLLEN_MB = 100
"""A worker that has come to hold this much more than before its first run asks to be replaced."""
LOADING_MB = 1024
"""Allowed on top of the memory limit while importing, compiling and warming up, which are no part of a run."""

_STATUS: dict[type[BaseException], Status] = {
    NotApplicableError: "not_applicable",
    InvalidScheduleError: "invalid",
    TimeLimitError: "timeout",
    MemoryError: "memory",
}
_LIBC = ctypes.CDLL(None)
_LINE_BUFFERED = 1  # _IOLBF in <stdio.h>.
_RESTART = (
    "import sys; _, descriptor, *sys.path[:] = sys.argv; del sys.argv[1:]; "
    f"from {__name__} import Connection, serve; serve(Connection(int(descriptor)))"
)


class RunRequest(NamedTuple):
    """Do this run."""

    choice: Choice
    instance: bytes | None
    """Pickled, or None for the same instance as last time."""
    seed: int
    limits: Limits


class Finished(NamedTuple):
    """The run is over, well or badly."""

    record: Record
    peak_bytes: int | None = None
    is_dirty: bool = False
    """The run left something behind that would disturb the next one, so the worker must be replaced."""
    is_swollen: bool = False
    """The worker holds much more memory than before its first run."""
    is_disk_full: bool = False


class Phase(NamedTuple):
    """A step of a run begins."""

    name: Literal["loading", "warming up", "running", "certifying"]
    seconds: float
    """The worker is killed after this long."""
    free_bytes: int = LOADING_MB * MB
    """What does not count towards the memory limit."""
    finished: Finished | None = None
    """The run, if it is over."""


def start(variables: dict[str, str], is_new_interpreter: bool, connection: Connection) -> None:
    """Become a worker with this environment. Only a new interpreter heeds its hash seed and its numbers of threads."""
    os.environ.update(variables)
    if is_new_interpreter:
        os.set_inheritable(connection.fileno(), True)
        os.execv(sys.executable, [sys.executable, "-P", "-c", _RESTART, str(connection.fileno()), *sys.path])
    serve(connection)


def serve(connection: Connection) -> None:
    """Answer requests until the runner lets go. All of them are for the same algorithm."""
    os.set_inheritable(connection.fileno(), False)
    tempfile.tempdir = os.environ["TMPDIR"]
    faulthandler.enable(STDERR)
    _print_line_by_line()
    gc.freeze()  # What the starter had is never collected here.
    worker = Worker(connection)
    with suppress(EOFError, ConnectionError):
        while True:
            worker.handle(connection.recv())


class Worker(Meter):
    """The state that lasts from one run to the next."""

    _instance: Instance
    # These describe the present run.
    _request: RunRequest
    _usage: ResourceUse | None
    _started_at: float
    _program_bytes: int
    _work: float | None
    _is_reproducible: bool

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._pid = os.getpid()
        self._folder = os.getcwd()
        self._is_loaded = False
        self._is_warm = False
        self._first_baseline: int | None = None

    def handle(self, request: RunRequest) -> None:
        """Do one run, and report it whatever happens."""
        self._request = request
        choice = request.choice
        self._usage = None
        self._program_bytes = 0
        self._work = None
        self._is_reproducible = False
        os.chdir(self._folder)  # The last run may have left it.
        try:
            self._prepare(request)
            result = choice.run(self._instance, request.seed, request.limits, meter=self)
            finished = Finished(Record.of(result))
        except BaseException as error:  # A plug-in may call sys.exit.
            finished = _failure(error, choice)
            self._is_reproducible |= choice.plugin is None and isinstance(error, NotApplicableError)
        if os.getpid() != self._pid:  # A plug-in's fork came back here.
            os._exit(0)
        finished = self._measured(finished)
        _flush_output()
        self._connection.send(finished)

    def started(self) -> None:
        """Take the baselines, and tell the runner to start its own clock."""
        if self._first_baseline is None:
            release_memory()  # What loading and warming up left behind.
        choice = self._request.choice
        self._usage = ResourceUse(with_living=isinstance(choice.plugin, Function))
        self._first_baseline = self._first_baseline or self._usage.baseline_bytes
        is_command = isinstance(choice.plugin, Command)
        # This process ends a command, so there too the kill is only a safety net.
        seconds = hard_limit(self._request.limits.seconds, is_builtin=not isinstance(choice.plugin, Function))
        self._connection.send(Phase("running", seconds, 0 if is_command else self._usage.baseline_bytes))
        self._started_at = time.perf_counter()

    def counted(self, work: float, *, reproducible: bool) -> None:
        """Keep both for the record, which a failed run has too."""
        self._work = work
        self._is_reproducible = reproducible

    def certifying(self, result: Result, limits: Limits) -> None:
        """Send the run's record now, since nothing that happens later is the run's."""
        finished = self._measured(Finished(Record.of(result)))
        self._connection.send(Phase("certifying", hard_limit(limits.seconds), finished=finished))

    def answered(self, answer: Answer) -> None:
        """Pass the answer on at once, since this process may be killed before it can finish."""
        self._connection.send(answer)

    def program_ended(self, peak_bytes: int) -> None:
        """Keep the command's peak for the record."""
        self._program_bytes = peak_bytes

    def _prepare(self, request: RunRequest) -> None:
        """All that is not timed."""
        choice = request.choice
        if request.instance is not None:
            self._instance = pickle.loads(request.instance)
        if isinstance(choice.plugin, Function) and not self._is_loaded:
            sitecustomize.watch()
            load(choice.plugin.target, is_pinned=True)
            self._is_loaded = True
        choice.prepare(self._instance)
        if choice.warm_up and not self._is_warm:
            self._warm_up(request)

    def _warm_up(self, request: RunRequest) -> None:
        """If it fails, the timed run shows why, and the next run gets another warm-up."""
        self._connection.send(Phase("warming up", WARM_UP_SECONDS + hard_limit(request.limits.seconds)))
        # The run itself must find nothing computed in advance on its instance.
        copy = pickle.loads(request.instance or pickle.dumps(self._instance))
        with suppress(Exception), _silenced():
            warm_up(request.choice, copy, request.seed, request.limits)
            self._is_warm = True
        os.chdir(self._folder)
        self._first_baseline = None  # What it has loaded is not a swelling.

    def _measured(self, finished: Finished) -> Finished:
        choice = self._request.choice
        record = replace(finished.record, work=self._work, reproducible=self._is_reproducible)
        if (usage := self._usage) is None:  # The run never started.
            return finished._replace(record=record)
        seconds = time.perf_counter() - self._started_at if record.seconds is None else record.seconds
        cpu_seconds = usage.cpu_seconds() + record.details.get("reused_seconds", 0.0)
        growth = usage.growth_bytes()
        child = 0
        if isinstance(choice.plugin, Command):
            peak = max(self._program_bytes, growth if choice.settings.polish else 0)
        else:
            child = usage.child_bytes()
            peak = max(growth, child)

        held = usage.baseline_bytes
        if growth > SMALL_RUN_MB * MB:
            release_memory()
            held = resident_bytes()
        # What a plug-in left running would slow the next run down, and a large child would hide a smaller one's peak.
        is_dirty = choice.plugin is not None and (has_children() or threading.active_count() > 1 or child > 0)
        return finished._replace(
            record=replace(record, seconds=seconds, cpu_seconds=cpu_seconds),
            peak_bytes=peak,
            is_dirty=is_dirty,
            is_swollen=held - (self._first_baseline or held) > SWOLLEN_MB * MB or child > SWOLLEN_MB * MB,
        )


def _failure(error: BaseException, choice: Choice) -> Finished:
    """The row says what went wrong. The log gets the traceback of whatever was not raised on purpose."""
    status: Status = next((status for kind, status in _STATUS.items() if isinstance(error, kind)), "error")
    is_from_a_function = status == "error" and isinstance(choice.plugin, Function)
    if is_from_a_function or not isinstance(error, Error):
        with suppress(OSError, ValueError):
            traceback.print_exception(error)
    message = str(error) if isinstance(error, Error) else describe_failure(error)
    is_disk_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
    return Finished(Record(status, message), is_disk_full=is_disk_full)


def _print_line_by_line() -> None:
    """A killed run's log then has its last words, from Python, from C, and from a Python program that it starts."""
    sys.stdout, sys.stderr = (
        open(stream, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)  # noqa: SIM115
        for stream in (STDOUT, STDERR)
    )
    with suppress(ValueError):  # The symbol has another name outside Linux.
        _LIBC.setvbuf(ctypes.c_void_p.in_dll(_LIBC, "stdout"), None, _LINE_BUFFERED, ctypes.c_size_t(0))
    os.environ["PYTHONUNBUFFERED"] = "1"


def _flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):  # A plug-in may have closed or replaced it.
            stream.flush()
    _LIBC.fflush(None)


@contextmanager
def _silenced() -> Iterator[None]:
    _flush_output()
    saved = {stream: os.dup(stream) for stream in (STDOUT, STDERR)}
    with open(os.devnull, "wb") as nowhere:
        for stream in saved:
            os.dup2(nowhere.fileno(), stream)
    try:
        yield
    finally:
        _flush_output()
        for stream, original in saved.items():
            os.dup2(original, stream)
            os.close(original)
