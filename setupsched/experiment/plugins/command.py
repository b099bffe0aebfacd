"""A plug-in that is an external command. It prints one answer or several, or writes them to a file."""

import math
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from setupsched.experiment.plugins.answers import Question, Referee
from setupsched.experiment.plugins.output import AnswerFile, PrintedAnswers
from setupsched.formats import native, plain
from setupsched.model.errors import InputError, SolverError, TimeLimitError, show, suggest
from setupsched.runtime.clock import Clock, hard_limit
from setupsched.runtime.processes import STDERR, ExternalProgram

PLACEHOLDERS = ("instance", "instance_txt", "seed", "time_limit", "output")
"""What every command may ask for, beside its own parameters."""
SECONDS_TO_END = 1.0
"""Between SIGTERM and SIGKILL."""
_POLL_SECONDS = 0.01
"""How often a file of answers is looked at, and an interrupt is noticed."""
_QUOTED_ERROR_BYTES = 1000
_LONGEST_FIRST_LINE = 256
_TYPO_PREFIX = 4
"""Within quotes, braces are the command's own, unless the word in them starts like a placeholder's name."""

_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\"""")
_PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")


@dataclass(frozen=True)
class Command:
    """A `Plugin` that is split into words once, so that no value can become a command."""

    template: str
    is_logged: bool = True
    """Whether its standard output, answers included, is passed on to ours. Its standard error always is."""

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
                raise InputError(f"{{{key}}} is not a placeholder. {suggest(key, known)}")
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
            answer_file = Path(folder, "answer.json")
            values = {
                "instance": as_json,
                "instance_txt": as_numbers,
                "seed": question.seed,
                "time_limit": question.time_limit or math.inf,
                "output": answer_file,
            }
            words = self.filled({**values, **question.params})
            if cause := _why_not_started(words[0]):
                raise SolverError(cause)
            has_file = self.names("output") and "output" not in question.params

            def run(referee: Referee) -> None:
                output = AnswerFile(referee, answer_file) if has_file else PrintedAnswers(referee)
                _run(words[0], program, referee, output, is_logged=self.is_logged)

            with closing(ExternalProgram(words)) as program:
                yield run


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


def _run(
    name: str, program: ExternalProgram, referee: Referee, output: PrintedAnswers | AnswerFile, *, is_logged: bool
) -> None:
    """An anytime command is ended at the limit. Any other may answer a little late, and is then killed."""
    last_errors = b""

    def hear(stream: int, block: bytes) -> None:
        nonlocal last_errors
        seconds = referee.clock.elapsed()
        if is_logged or stream == STDERR:
            with open(stream, "wb", closefd=False) as our_own:
                our_own.write(block)
        if stream == STDERR:
            last_errors = (last_errors + block)[-_QUOTED_ERROR_BYTES:]
        else:
            output.hear(block, seconds)

    time_limit = referee.time_limit or math.inf
    allowed_seconds = hard_limit(time_limit, is_builtin=False)
    clock = referee.clock if referee.anytime else Clock.start(allowed_seconds, referee.clock.observer)
    program.release()
    while program.status is None and not clock.expired():
        program.listen(min(clock.remaining(), _POLL_SECONDS), hear)
        output.poll()

    if program.status is None and referee.anytime:
        referee.was_cut_short = True
        output.finish()
        program.terminate()
        grace = Clock.start(SECONDS_TO_END)
        while not grace.expired() and not (program.status is not None and program.is_silent):
            program.listen(grace.remaining(), hear)
    status = 0 if referee.was_cut_short else program.status
    program.close()
    referee.peak_bytes = program.peak_bytes

    if status is None:
        cause = "interrupted" if clock.observer.stop else f"killed after {allowed_seconds:.3g} s"
        raise TimeLimitError(
            f"{cause} (time limit {time_limit:g} s). If it gives schedules on the way, set `anytime: true`."
        )
    if status:
        raise SolverError(f"{name} {program.ending}. {last_errors.decode(errors='replace')}".strip())
    output.finish()
    if referee.was_cut_short and output.is_empty:
        raise TimeLimitError(
            f"it {output.VERB} nothing within the time limit. It must flush each answer as it is found."
        )
