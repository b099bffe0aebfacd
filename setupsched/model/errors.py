"""The package's exceptions, and helpers that word their messages."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class Error(Exception):
    """Base of every error that setupsched raises on purpose."""


class InputError(Error, ValueError):
    """An instance, file, parameter or config that cannot be accepted."""


class InvalidScheduleError(InputError):
    """A schedule that is not one for its instance."""


class NotApplicableError(InputError):
    """An algorithm was given an instance outside its class."""


class SolverError(Error):
    """A solver or a plug-in failed, or two results contradict each other."""


class TimeLimitError(Error):
    """Time ran out before there was a schedule."""


_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80
_BRIEF.maxlevel = 2


def show(value: object) -> str:
    """A value as a message quotes it: short, and numbers without their Python type."""
    if value is None:
        return "null"
    try:
        return _BRIEF.repr(value) if isinstance(value, str | list | tuple | dict) else str(value)[:80]
    except ValueError:
        return "a number with thousands of digits"


def suggest(word: object, known: Iterable[str]) -> str:
    """The way out for a name that is not among `known`."""
    names = list(known)
    close = difflib.get_close_matches(str(word)[:100], names[:1000], n=1)
    listing = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return (f"Did you mean {close[0]!r}? " if close else "") + f"Known: {listing or 'none'}."


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise
