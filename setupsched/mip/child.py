"""Run a solver in a forked process, which reports as it goes and is killed at the deadline."""

import signal
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

from setupsched.model.errors import SolverError
from setupsched.runtime.clock import Clock
from setupsched.runtime.processes import Call

GRACE_SECONDS = 0.1
"""How long after the deadline a solver may take to stop by itself, and give its final answer."""
POLL_SECONDS = 0.02

Send = Callable[[object], None]


def messages(name: str, work: Callable[[Send], object], clock: Clock) -> Generator[object, None, None]:
    """What `work` sends from a child process, and last what it returns, until the wall clock's deadline.

    Closing the generator kills the child. If the child fails or dies, SolverError says how.
    """
    try:
        child = Call(partial(_serve, name, work), captured=False)
    except OSError as error:
        raise SolverError(f"{name} failed: no process could be started for it ({error.strerror}).") from None
    try:
        with suppress(EOFError, OSError):
            while time.monotonic() < clock.deadline + GRACE_SECONDS and not clock.observer.stop:
                if not child.listen(POLL_SECONDS):
                    continue
                message = child.connection.recv()
                if isinstance(message, SolverError):
                    raise message
                yield message
            clock.mark_unreproducible()
            return
    finally:
        child.stop()
    hint = ", as the system does when memory runs out" if child.status == -signal.SIGKILL else ""
    raise SolverError(f"{name} failed: its process {child.ending}{hint}.")


def _serve(name: str, work: Callable[[Send], object], connection: Connection) -> None:
    try:
        connection.send(work(connection.send))
    except SolverError as error:
        connection.send(error)
    except Exception as error:
        connection.send(SolverError(f"{name} failed: {type(error).__name__}: {error}"))
