"""Make tasks end when the workflow that started them does: by Ctrl-C, SIGTERM, SIGHUP or even `kill -9`."""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psutil

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_VARIABLE = "SETUPSCHED_OWNERS"
"""Holds a word HOST:PID for each process that the tasks must not outlive."""
_CHECK_SECONDS = 0.1


def as_owner() -> dict[str, str]:
    """Return the environment variable that makes this process an owner of the tasks that inherit it."""
    return {_VARIABLE: f"{os.environ.get(_VARIABLE, '')} {socket.gethostname()}:{os.getpid()}"}


def claim_tasks() -> None:
    """Become an owner of the tasks that are started from here on."""
    os.environ.update(as_owner())


def end_with_owners(stop_signal: int | None = None) -> None:
    """End this process once an owner on the same machine is gone: at once, or by this signal."""
    places = [word.rpartition(":") for word in os.environ.get(_VARIABLE, "").split()]
    owners = [int(pid) for host, _, pid in places if host == socket.gethostname()]

    def watch() -> None:
        while all(map(_is_alive, owners)):
            time.sleep(_CHECK_SECONDS)
        # Not by an exception: the guardians clean up, and a dead workflow's task must write nothing more.
        os.kill(os.getpid(), stop_signal or signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def signals_as_interrupt(on_stop: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Inside the block, the first signal to stop calls `on_stop` and raises `KeyboardInterrupt`.

    Later ones are ignored, since they would break off the cancelling of a cluster's tasks. So is a signal that was
    ignored before, as SIGHUP is under nohup.
    """
    is_stopping = False

    def stop(*_: object) -> None:
        nonlocal is_stopping
        if not is_stopping:
            is_stopping = True
            on_stop()
            raise KeyboardInterrupt

    earlier = {}
    if threading.current_thread() is threading.main_thread():  # No other thread may handle signals.
        heeded = [number for number in _STOP_SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
        earlier = {number: signal.signal(number, stop) for number in heeded}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
