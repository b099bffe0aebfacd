"""Find a command's answers: among what it prints, or in the file that it is given as `{output}`."""

import json
import re
from contextlib import suppress
from pathlib import Path

from setupsched.experiment.plugins.answers import Referee, is_meant_as_answer
from setupsched.model.errors import InvalidScheduleError, show

LARGEST_OUTPUT = 2 * 10**8
"""The most bytes that are held while looking for an answer."""

_MEANT_AS_ANSWER = re.compile(r"\[[\d\s,]*\]?|\{.*assignment.*")


class PrintedAnswers:
    """Standard output, where the answers stand among the lines of a log."""

    VERB = "printed"

    def __init__(self, referee: Referee) -> None:
        self._referee = referee
        self._held = bytearray()
        """What has not been looked at: all of it, or for an anytime command the unfinished line."""
        self._heard_at = 0.0
        self.is_empty = True

    def hear(self, block: bytes, seconds: float) -> None:
        """Take the bytes that arrived at this moment of the run."""
        self._heard_at = seconds
        self.is_empty = False
        self._held += block
        if self._referee.anytime and b"\n" in block:
            *lines, self._held = self._held.split(b"\n")
            for line in lines:
                self._take_line(_text(line))
        if len(self._held) > LARGEST_OUTPUT:
            raise InvalidScheduleError(f"the command printed more than {LARGEST_OUTPUT:,} bytes.")

    def poll(self) -> None:
        """What is printed arrives by itself."""

    def finish(self) -> None:
        """Look at what is left. At the limit, an answer that lacks only its line end counts, but not half of one."""
        text = _text(self._held)
        if not self._referee.anytime:
            self._referee.take(_only_answer(text, self.VERB), self._referee.clock.elapsed())
        elif not self._referee.was_cut_short or _json_or_none(text) is not None:
            self._take_line(text)
            self._held.clear()

    def _take_line(self, line: str) -> None:
        """Other lines are the command's log. One that was meant as an answer must not be lost among them."""
        line = line.strip()
        if not line.startswith(("[", "{")):
            return
        value = _json_or_none(line)
        if is_meant_as_answer(value):
            self._referee.take(value, self._heard_at)
        elif value is None and _MEANT_AS_ANSWER.fullmatch(line) and not self._referee.is_late(self._heard_at):
            raise InvalidScheduleError(f"the command printed {show(line)}, which is not one whole line of JSON.")


class AnswerFile:
    """A file with the answer. An anytime command rewrites it, or appends a line, for each better one."""

    VERB = "wrote"

    def __init__(self, referee: Referee, path: Path) -> None:
        self._referee = referee
        self._path = path
        self._stamp: tuple[int, int] | None = None
        self._taken: object = None
        self.is_empty = True

    def hear(self, block: bytes, seconds: float) -> None:
        """What the command prints is only its log."""

    def poll(self) -> None:
        """Take an anytime command's latest answer. One that is half written is left for the next look."""
        if not self._referee.anytime:
            return
        with suppress(FileNotFoundError):
            status = self._path.stat()
            stamp = (status.st_mtime_ns, status.st_size)
            if stamp != self._stamp:
                self._stamp = stamp
                text = self._read()
                value = _last_value(text) or _last_value(text.rpartition("\n")[0])
                if is_meant_as_answer(value):
                    self._take(value)

    def finish(self) -> None:
        """Read the final answer, unless the limit has ended the command."""
        if self._referee.was_cut_short:
            return
        if not self._path.is_file():
            raise InvalidScheduleError("the command ended without writing the file {output}.")
        self._take(_only_answer(self._read(), self.VERB))

    def _read(self) -> str:
        if self._path.stat().st_size > LARGEST_OUTPUT:
            raise InvalidScheduleError(f"the command wrote more than {LARGEST_OUTPUT:,} bytes.")
        return _text(self._path.read_bytes())

    def _take(self, value: object) -> None:
        if value != self._taken:
            self._taken = value
            self.is_empty = False
            self._referee.take(value, self._referee.clock.elapsed())


def _only_answer(text: str, verb: str) -> object:
    if (value := _last_value(text)) is None:
        raise InvalidScheduleError(f"the command {verb} {show(text)}, which is not a JSON list of machine indices.")
    return value


def _last_value(text: str) -> object:
    """Return the whole text as JSON, or else its last line, or else None."""
    whole = _json_or_none(text)
    return _json_or_none(text.strip().rpartition("\n")[2]) if whole is None else whole


def _text(output: bytes | bytearray) -> str:
    return output.decode("utf-8-sig", errors="replace")


def _json_or_none(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None
