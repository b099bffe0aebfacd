"""Share the effort among the methods of `exact`, in one thread or several.

Each method says what share it deserves at the moment, and the one that has had least for its share goes next. The
methods count their effort themselves, so with one thread the order of the turns is the same in every run.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from setupsched.runtime.clock import Clock

TURN_EFFORT = 10**5
"""A turn costs this much beside what the method counts."""


class Method(Protocol):
    """A way to improve the incumbent's schedule or bound. No two threads are ever in one method."""

    @property
    def effort(self) -> int:
        """Estimated nanoseconds so far."""

    def share(self) -> float:
        """How much of the effort it should get now, beside the others. With 0 it has no further turn."""

    def turn(self, clock: Clock) -> None:
        """Work for a short while."""


def do_both(first: Callable[[], None], second: Callable[[], None], threads: int) -> None:
    """One after the other, or side by side if there are the threads for it."""
    if threads == 1:
        first()
        second()
        return
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(first)
        second()
        running.result()


class Turns:
    """Gives the methods their turns."""

    def __init__(self, methods: Sequence[Method], clock: Clock) -> None:
        self._methods = methods
        self._clock = clock
        self._charged = [float(method.effort) for method in methods]
        self._idle = set(range(len(methods)))
        self._lock = threading.Lock()
        self._has_ended = False

    def run(self, threads: int) -> None:
        """Until the clock ends. More threads than methods are of no use."""
        others = min(threads, len(self._methods)) - 1
        if not others:
            self._serve()
            return
        with ThreadPoolExecutor(others) as pool:
            running = [pool.submit(self._serve) for _ in range(others)]
            self._serve()
            for thread in running:
                thread.result()

    def _serve(self) -> None:
        try:
            while not (self._has_ended or self._clock.expired()):
                with self._lock:
                    if not self._idle:
                        return
                    index = min(self._idle, key=lambda index: (self._charged[index], index))
                    self._idle.remove(index)
                method = self._methods[index]
                before = method.effort
                method.turn(self._clock)
                self._clock.spend(TURN_EFFORT)
                if share := method.share():
                    self._charged[index] += (method.effort - before + TURN_EFFORT) / share
                    with self._lock:
                        self._idle.add(index)
        except BaseException:
            self._has_ended = True  # An error in one thread ends the others too.
            raise
