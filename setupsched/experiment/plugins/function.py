"""A plug-in that is a Python function. It returns one answer, or yields several."""

import inspect
import random
import signal
import threading
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from setupsched.experiment.plugins.answers import Question, Referee
from setupsched.experiment.plugins.loading import Loaded, load
from setupsched.model.errors import InputError, TimeLimitError, suggest

LONGEST_MESSAGE = 1000
"""Characters of an exception's text that a row keeps. The log has the rest."""
_NUMPY_SEEDS = 2**32
_AT_ONCE = 1e-6
"""A timer of 0 seconds would be switched off."""


@dataclass(frozen=True)
class Function:
    """A `Plugin` named as `file.py:function` or `module:function`."""

    target: str

    def prepare(self) -> None:
        """Import it."""
        load(self.target)

    def names(self, parameter: str) -> bool:
        """Whether its signature has this parameter. `**kwargs` names none."""
        return parameter in inspect.signature(load(self.target).function).parameters

    def takes(self, parameter: str) -> bool:
        """Whether it names this parameter, or has `**kwargs`."""
        declared = inspect.signature(load(self.target).function).parameters
        return parameter in declared or any(each.kind is each.VAR_KEYWORD for each in declared.values())

    @contextmanager
    def ready(self, question: Question) -> Iterator[Callable[[Referee], None]]:
        """Seed the global generators and match the arguments, so that only the call itself is timed."""
        loaded = load(self.target)
        offered = {"seed": question.seed, "time_limit": question.time_limit}
        arguments = _arguments(loaded.function, offered, question.params, positional=1)
        _seed_globals(question.seed)

        def run(referee: Referee) -> None:
            returned = loaded.function(question.instance, **arguments)
            if isinstance(returned, Generator):
                referee.anytime = True
                with closing(returned):
                    _follow(returned, referee)
            else:
                referee.take(returned, referee.clock.elapsed())

        with loaded.watching_imports():
            yield run


def _follow(answers: Generator[object, None, object], referee: Referee) -> None:
    """Hand over what the generator yields, and then what it returns, until it ends or the time is up."""
    while True:
        try:
            with _interruptible(referee):
                value = next(answers)
        except StopIteration as end:
            if end.value is not None:
                referee.take(end.value, referee.clock.elapsed())
            return
        except Exception as error:
            is_over = isinstance(error, TimeLimitError) or referee.is_late(referee.clock.elapsed())
            if referee.last is None or not is_over:
                raise
            # Nothing after the limit counts, for the plug-in or against it.
            if not isinstance(error, TimeLimitError):
                traceback.print_exception(error)
            referee.was_cut_short = True
            return
        referee.take(value, referee.clock.elapsed())
        if referee.clock.expired():
            referee.was_cut_short = True
            return


@contextmanager
def _interruptible(referee: Referee) -> Iterator[None]:
    """Raise TimeLimitError inside the block at the referee's `interrupt_at`, if it has one."""
    has_signals = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if referee.interrupt_at is None or not has_signals:
        yield
        return

    def interrupt(*_: object) -> None:
        raise TimeLimitError("it gave no answer within the time limit.")

    usual_handler = signal.signal(signal.SIGALRM, interrupt)
    usual_timer = signal.getitimer(signal.ITIMER_REAL)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(referee.interrupt_at - referee.clock.elapsed(), _AT_ONCE))
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual_handler)
        signal.setitimer(signal.ITIMER_REAL, *usual_timer)


def call_with(loaded: Loaded, offered: Mapping[str, Any], params: Mapping[str, Any]) -> Any:
    """Call a user's generator of instances with all of `params`, and those of `offered` that it names."""
    arguments = _arguments(loaded.function, offered, params, positional=0)
    _seed_globals(offered["seed"])
    with loaded.watching_imports():
        return loaded.function(**arguments)


def _arguments(
    function: Callable[..., Any], offered: Mapping[str, Any], params: Mapping[str, Any], *, positional: int
) -> dict[str, Any]:
    declared = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in declared.values()):
        return {**offered, **params}
    for key in params:
        if key not in declared:
            raise InputError(f"the function takes no parameter {key!r}. {suggest(key, list(declared)[positional:])}")
    wanted = {key: value for key, value in offered.items() if key in declared}
    return {**wanted, **params}


def _seed_globals(seed: int) -> None:
    """A function that draws from the global generators is then reproducible too."""
    random.seed(seed)
    np.random.seed(seed % _NUMPY_SEEDS)


def describe_failure(error: BaseException) -> str:
    """One line with the exception and where it was raised."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {str(error)[:LONGEST_MESSAGE]}{place}"
