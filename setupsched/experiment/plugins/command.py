"""A plug-in that is an external command. It prints one answer, or a line for each of several."""

import json
import math
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from setupsched.experiment.plugins.answers import Question, Referee
from setupsched.formats import native, plain
from setupsched.model.errors import InputError, InvalidScheduleError, SolverError, TimeLimitError, show, suggest
from setupsched.runtime.clock import Clock
from setupsched.runtime.processes import STDERR, ExternalProgram

PLACEHOLDERS = ("instance", "instance_txt", "seed", "time_limit")
"""What every command may ask for, beside its own parameters."""
LARGEST_OUTPUT = 2 * 10**8
"""Bytes of standard output that are held while looking for an answer."""
SECONDS_TO_END = 1.0
"""Between SIGTERM and SIGKILL."""
_QUOTED_ERROR_BYTES = 1000
_LONGEST_FIRST_LINE = 256
_TYPO_PREFIX = 4
"""Within quotes, braces are the command's own, unless the word in them starts like a placeholder's name."""

_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\"""")
_PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")
_MEANT_AS_ANSWER = re.compile(r"\[[\d\s,]*\]?|\{.*assignment.*")


@dataclass(frozen=True)
class Command:
    """A `Plugin` that is split into words once, so that no value can become a command."""

    template: str

    def words(self) -> list[str]:
        """The template, split as a shell would split it."""
        try:
            words = shlex.split(self.template)
        except ValueError as error:
            raise InputError(f"{show(self.template)}: {str(error).lower()}.") from None
        if not words:
            raise InputError("the command is empty.")
        if operator := re.search(r"[|&;<>]+", _QUOTED.sub("", self.template)):
            raise InputError(f"{show(operator[0])} needs a shell, and commands run without one. Use a script.")
        return words

    def placeholders(self) -> set[str]:
        """The names that the template has in braces."""
        return set(_PLACEHOLDER.findall(self.template))

    def filled(self, values: Mapping[str, Any]) -> list[str]:
        """The words, with these values in place of their names. Other braces are the command's own."""
        return [_PLACEHOLDER.sub(lambda hit: str(values.get(hit[1], hit[0])), word) for word in self.words()]

    def check(self, params: Mapping[str, Any]) -> None:
        """Raise `InputError` for an unknown placeholder, an unused parameter, or a program that cannot be started."""
        known = [*PLACEHOLDERS, *params]
        unquoted = _QUOTED.sub("", self.template)
        for key in sorted(self.placeholders() - set(known)):
            if f"{{{key}}}" in unquoted or any(name[:_TYPO_PREFIX] == key[:_TYPO_PREFIX].lower() for name in known):
                raise InputError(f"{{{key}}} is not a placeholder. {suggest(key, known)} A command prints its answer.")
        if unused := sorted(params.keys() - self.placeholders()):
            raise InputError(f"it has no {{{unused[0]}}}, so the parameter {show(unused[0])} would have no effect.")
        program = self.filled(params)[0]
        if "{" not in program and (cause := _why_not_started(program)):
            raise InputError(cause)

    def prepare(self) -> None:
        """Check the template."""
        self.words()

    def names(self, parameter: str) -> bool:
        """Whether the template has this placeholder."""
        return parameter in self.placeholders()

    @contextmanager
    def ready(self, question: Question) -> Iterator[Callable[[Referee], None]]:
        """Write the instance files and fork the process, so that only the program's own life is timed."""
        with tempfile.TemporaryDirectory(prefix="setupsched-") as folder:
            as_json = Path(folder, "instance.json")
            as_numbers = Path(folder, "instance.txt")
            if self.names("instance"):
                as_json.write_text(native.dumps(question.instance), encoding="utf-8")
            if self.names("instance_txt"):
                plain.write(question.instance, as_numbers)
            values = {
                "instance": as_json,
                "instance_txt": as_numbers,
                "seed": question.seed,
                "time_limit": question.time_limit,
            }
            words = self.filled({**values, **question.params})
            if cause := _why_not_started(words[0]):
                raise SolverError(cause)
            with closing(ExternalProgram(words)) as program:
                yield partial(_run, words[0], program)


def _why_not_started(program: str) -> str | None:
    name = show(program)
    if found := shutil.which(program):
        with suppress(OSError), open(found, "rb") as file:
            if (line := re.match(rb"#![ \t]*(\S+)[^\r\n]*(\r?)", file.readline(_LONGEST_FIRST_LINE))) and line[2]:
                return f"{name} has Windows line ends, so the system cannot start it. Save it with Unix line ends."
            if line and not os.path.exists(line[1]):
                return f"{name} starts with #!{os.fsdecode(line[1])}, and there is no such program."
        return None
    if re.match(r"\w+=", program):
        return f"{name} sets a variable, which only a shell does. Put `env` before it."
    if re.search(r"^~|\$", program):
        return f"{name} needs a shell to expand it, and commands run without one. Write the path out."
    if os.path.isdir(program):
        return f"{name} is a folder, and not a program."
    if os.path.exists(program) and not os.access(program, os.X_OK):
        return f"{name} is not executable. Run `chmod +x` on it, or put its interpreter before it."
    if os.path.exists(program):
        return f"{name} is not on the PATH. For the file in the working folder, write ./{program}."
    return f"{name} is not a program that can be started from {Path.cwd()}."


def _run(name: str, program: ExternalProgram, referee: Referee) -> None:
    """An anytime command is ended at the limit. Any other is waited for, until it ends or the worker is killed."""
    output = _Output(referee)
    program.release()
    while program.status is None and not (referee.anytime and referee.clock.expired()):
        program.listen(referee.clock.remaining() if referee.anytime else math.inf, output.hear)

    if program.status is None:
        referee.was_cut_short = True
        output.take_unfinished_line()
        program.terminate()
        grace = Clock.start(SECONDS_TO_END)
        while not grace.expired() and not (program.status is not None and program.is_silent):
            program.listen(grace.remaining(), output.hear)
    status = 0 if referee.was_cut_short else program.status
    program.close()
    referee.peak_bytes = program.peak_bytes

    if status:
        raise SolverError(f"{name} {program.ending}. {output.last_errors.decode(errors='replace')}".strip())
    output.finish()
    if referee.was_cut_short and output.is_empty:
        raise TimeLimitError("it printed nothing within the time limit. It must flush each answer as it is found.")


class _Output:
    """Passes on all that the command prints, and picks out the answers."""

    def __init__(self, referee: Referee) -> None:
        self.last_errors = b""
        self._referee = referee
        self._held = bytearray()
        """Standard output that has not been looked at: all of it, or for an anytime command the unfinished line."""
        self._heard_at = 0.0
        self.is_empty = True

    def hear(self, stream: int, block: bytes) -> None:
        """Take the next bytes from standard output or standard error."""
        seconds = self._referee.clock.elapsed()
        with open(stream, "wb", closefd=False) as our_own:
            our_own.write(block)
        if stream == STDERR:
            self.last_errors = (self.last_errors + block)[-_QUOTED_ERROR_BYTES:]
            return
        self._heard_at = seconds
        self.is_empty = False
        self._held += block
        if self._referee.anytime and b"\n" in block:
            *lines, self._held = self._held.split(b"\n")
            for line in lines:
                self._take_line(_text(line))
        if len(self._held) > LARGEST_OUTPUT:
            raise InvalidScheduleError(f"the command printed more than {LARGEST_OUTPUT:,} bytes.")

    def take_unfinished_line(self) -> None:
        """At the limit, an answer that lacks only its line end counts. Half of one is neither valid nor invalid."""
        if isinstance(_json_or_none(_text(self._held)), list | dict):
            self._take_line(_text(self._held))
            self._held.clear()

    def finish(self) -> None:
        """Look at what is left, once the command has ended."""
        if not self._referee.anytime:
            self._referee.take(_only_answer(_text(self._held)), self._referee.clock.elapsed())
        elif self._referee.was_cut_short:
            self.take_unfinished_line()
        else:
            self._take_line(_text(self._held))

    def _take_line(self, line: str) -> None:
        """Other lines are the command's log. One that was meant as an answer must not be lost among them."""
        line = line.strip()
        if not line.startswith(("[", "{")):
            return
        value = _json_or_none(line)
        if isinstance(value, list) or (isinstance(value, dict) and "assignment" in value):
            self._referee.take(value, self._heard_at)
        elif value is None and _MEANT_AS_ANSWER.fullmatch(line) and not self._referee.is_late(self._heard_at):
            raise InvalidScheduleError(f"the command printed {show(line)}, which is not one whole line of JSON.")


def _only_answer(text: str) -> object:
    """The whole output, or its last line where a log comes first."""
    for candidate in (text, text.strip().rpartition("\n")[2]):
        if (value := _json_or_none(candidate)) is not None:
            return value
    raise InvalidScheduleError(f"the command printed {show(text)}, which is not a JSON list of machine indices.")


def _text(output: bytearray) -> str:
    return output.decode("utf-8-sig", errors="replace")


def _json_or_none(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None
