"""What a command line uses, as far as that can be seen from outside the program."""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from setupsched.experiment.changes.files import ON_PATH, content_digest
from setupsched.experiment.changes.hook.sitecustomize import is_users
from setupsched.model.errors import InputError, show

_SHELLS = re.compile(r"(ba|da|z|k)?sh")
_PYTHONS = re.compile(r"(python|pypy)[\d.]*t?")
_PREFIXES = re.compile(r"env|exec|time|timeout|nice|nohup|stdbuf|taskset|!|\{|if|then|elif|else|while|until|do|\w+=.*")
"""What may stand before a command."""
_PLAIN_TOOLS = re.compile(
    r"|\}|fi|done|for|\[\[?|:|break|continue|echo|printf|read|set|shift|exit|test|trap|wait|true|false|kill|ulimit|expr"
    r"|cat|head|tail|cut|tr|sort|wc|grep|sed|awk|seq|yes|tee|dd|sleep|date|nproc|uname|touch|cp|mv|rm|mkdir|mktemp"
)
"""Words of the shell, and programs that read only the files that they are given."""
_SCRIPTS = re.compile(r".*\.(py|sh|jl|r|m?js|rb|pl|lua|jar|java|m|mzn|mod|gms)", re.IGNORECASE)
_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\`$]|\$(?!\())*"|(?<!\S)#[^\n]*""", re.DOTALL)
_COMMAND = re.compile(r"(?:[^\n;|()`&]|(?<=[<>])&)+")
_WORD = re.compile(r"\S+")
_VARIABLE = re.compile(r"\$\{?[A-Za-z_]")
_COMPUTED_PATH = re.compile(r"(?!').*([$*~].*/|/.*[$*]|\*\.|\$.*\.[A-Za-z])")
_AWK_PROGRAM = re.compile(r"\bawk\b.*(\s-f|\bsystem\b|\bgetline\b)", re.DOTALL)
"""Only with these can awk start or read what its command line does not show."""


class Launch:
    """One start of a program, with all that it can be seen to start in turn."""

    def __init__(self, words: list[str], folder: str, search_path: str | None = None) -> None:
        self.programs: list[str] = []
        """The programs, scripts and shared libraries."""
        self.named: list[str] = []
        """The user's other files among the words. The program may read them, or write them."""
        self.python: str | None = None
        """A Python that it starts, which keeps a record of its own."""
        self.unseen: str | None = None
        """A sentence about what it may use beyond all this."""
        self._folder = folder
        self._search_path = search_path
        self._start(words)

    def _find(self, name: str) -> str | None:
        return shutil.which(os.path.join(self._folder, name) if os.sep in name else name, path=self._search_path)

    def _start(self, words: list[str]) -> None:
        name, *arguments = words
        paths = self._name_files(arguments)
        program = self._find(name)
        tool = os.path.basename(name)
        if program and os.sep in name and is_users(program) and not _PYTHONS.fullmatch(tool):
            tool = program  # The user's ./test is not the shell's.
        if _PREFIXES.fullmatch(name) or _PREFIXES.fullmatch(tool):
            # Its own options and values come first.
            if starts := [at for at, word in enumerate(arguments) if not re.match(r"-|\d", word)]:
                self._start(arguments[starts[0] :])
        elif _PYTHONS.fullmatch(tool):
            self.python = name
        elif _SHELLS.fullmatch(tool) and (flag := next((w for w in arguments if re.fullmatch(r"-\w*c", w)), None)):
            self._read_script("".join(arguments[arguments.index(flag) + 1 :][:1]), f"{name} {flag}")
        elif _SHELLS.fullmatch(tool) and paths and os.path.isfile(paths[0]):
            self._read_script_file(paths[0])
        elif _is_plain([tool, *arguments]):
            self.programs += [ON_PATH + name] if program and is_users(program) else []
        elif program is None:
            self.programs.append(os.path.join(self._folder, name) if os.sep in name else ON_PATH + name)
        else:
            self.programs.append(ON_PATH + name if os.sep not in name and shutil.which(name) == program else program)
            self._read_program(program, arguments, paths)

    def _name_files(self, words: list[str]) -> list[str]:
        values = [part for word in words for part in (word, word.rpartition("=")[2], re.sub(r"^-\w", "", word))]
        paths = [os.path.join(self._folder, value) for value in dict.fromkeys(values) if value]
        paths = [os.path.normpath(path) for path in paths if os.path.exists(path) and is_users(path)]
        self.named += filter(os.path.isfile, paths)
        return paths

    def _read_program(self, program: str, arguments: list[str], paths: list[str]) -> None:
        with open(program, "rb") as file:
            start = file.readline(1000)
        if start.startswith(b"#!"):
            self._start([*(os.fsdecode(start[2:]).split() or ["sh"]), program, *arguments])
        elif start.isascii():  # A shell takes a text file without that line for a script of its own.
            self._read_script_file(program)
        else:
            self.programs += shared_libraries(program)
            runs_others = any(
                os.path.isdir(path) or os.access(path, os.X_OK) or _SCRIPTS.fullmatch(path) for path in paths
            )
            if runs_others or not is_users(program):
                self.unseen = f"{os.path.basename(program)} may read files and start programs"

    def _read_script_file(self, path: str) -> None:
        self.programs.append(path)
        self._read_script(Path(path).read_text(errors="replace"), os.path.relpath(path), is_file=True)

    def _read_script(self, text: str, name: str, *, is_file: bool = False) -> None:
        """A script can be followed if it has only plain tools. A command line may also start programs by name."""
        with suppress(ValueError):  # The shell will complain of a quote that is not closed.
            lexer = shlex.shlex(text, posix=True, punctuation_chars=True)
            lexer.whitespace_split = True
            self._name_files(list(lexer))
        for words in _commands_in(text):
            names = (word for word in words if not (_PREFIXES.fullmatch(word) or word[0].isdigit()))
            command = next(names, "").strip("'\"")
            is_plain = _is_plain([command, *words])
            can_follow = not is_file and self._find(command) and not any(map(_VARIABLE.search, words))
            if any(map(_COMPUTED_PATH.match, words)) or not (is_plain or can_follow):
                self.unseen = self.unseen or f"{name} runs {show(' '.join(words))}"
            elif not is_plain:
                self._start([word.strip("'\"") for word in words])
            elif command:
                self._start([command])


def _is_plain(words: list[str]) -> bool:
    return bool(_PLAIN_TOOLS.fullmatch(words[0])) and not _AWK_PROGRAM.match(" ".join(words))


def _commands_in(script: str) -> Iterator[list[str]]:
    """Yield the words of each command of a shell script. What this cannot parse comes out as an unknown command."""
    masked = _QUOTED.sub(lambda quoted: (" " if quoted[0].startswith("#") else "_") * len(quoted[0]), script)
    for command in _COMMAND.finditer(masked):
        yield [script[word.start() : word.end()] for word in _WORD.finditer(masked, *command.span())]


def shared_libraries(program: str) -> list[str]:
    """Return the user's libraries that a program or library is linked to, on a system that has `ldd`."""
    return _linked(program, content_digest(program))


@cache
def _linked(program: str, content: str | None) -> list[str]:
    if not (content and shutil.which("ldd")):
        return []
    listing = subprocess.run(["ldd", program], capture_output=True, check=False).stdout
    paths = [os.path.abspath(os.fsdecode(path)) for path in re.findall(rb"=> (.+) \(0x", listing)]
    return list(filter(is_users, paths))


def require_seen(unseen: str | None, depends: list[str] | None) -> None:
    """Raise an error that asks for `depends`, if something cannot be seen and the config has no such key."""
    if unseen is not None and depends is None:
        raise InputError(
            f"{unseen}, and what that uses cannot be seen. An edit there would leave old results in the tables. List "
            'those files, as in `depends: [bin/solver, "lib/*.jl"]`, or write `depends: []` if there are none.'
        )
