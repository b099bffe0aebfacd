"""Collect the files that a user's algorithm or generator has used, run by run, from the journal that `hook` keeps."""

import ast
import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from setupsched.experiment.changes.files import ON_PATH, EditedError, code_digest, content_digest, edited
from setupsched.experiment.changes.hook import sitecustomize as hook
from setupsched.experiment.changes.mentions import read_unseen, texts_in
from setupsched.experiment.changes.programs import Launch, shared_libraries

Role = Literal["code", "data", "named"]
"""A file is run or read, or else only named: to a program that may as well write it."""


class Recording:
    """The files that one process and its children have used so far. A run may keep what an earlier one has read."""

    def __init__(self, scratch: str, package: str | None) -> None:
        """The journal goes into the folder `scratch`. `package` is the plug-in's own, if it is installed."""
        self.files: dict[str, str | None] = {}
        """The code digest of each, or None if it was looked for in vain. Paths start from the working folder."""
        self.unseen: str | None = None
        """A sentence about something that it has used, and whose own files cannot be seen."""
        journal = Path(scratch, "journal")
        self.variables = {
            hook.JOURNAL: str(journal),
            hook.PACKAGE: package or "",
            "PYTHONPATH": os.pathsep.join(filter(None, [hook.FOLDER, os.environ.get("PYTHONPATH")])),
        }
        """For the environment of the process."""
        self._journal = journal.open("a+b")  # It can still be read once a crashed worker's folder is gone.
        self._written: set[str] = set()
        self._changes: Counter[str] = Counter()
        self._events: list[tuple[Any, ...]] = []
        self._begun = 0
        self._texts = ""

    def close(self) -> None:
        """Let go of the journal."""
        self._journal.close()

    @contextmanager
    def of_this_process(self) -> Iterator[None]:
        """Record this process itself inside the block."""
        before = {name: os.environ[name] for name in self.variables if name in os.environ}
        os.environ.update(self.variables)
        hook.watch()
        try:
            yield
        finally:
            for name in self.variables:
                os.environ.pop(name, None)
            os.environ.update(before)

    def begin(self, command: list[str] | None = None, params: object = None) -> None:
        """A run starts, with this command or with parameters that may name files."""
        os.utime(self._journal.fileno())  # The times of files lag behind the clock by a few milliseconds.
        self._begun = os.fstat(self._journal.fileno()).st_ctime_ns
        paths = [os.path.abspath(text) for text in texts_in(params) if os.path.isfile(text)]
        self._texts = " ".join(texts_in([command, params]))
        self._events = [("name", self._begun, path) for path in paths]
        if command:
            self._events.append(("start", self._begun, command, os.getcwd(), None, True))

    def end(self) -> None:
        """Add the files of the run that has just ended. Raises `EditedError` if any is no longer what was used."""
        events = self._events + [ast.literal_eval(line.decode()) for line in self._journal.readlines()]
        self._written |= {event[2] for event in events if event[0] == "write"}
        last_python = max((event[1] for event in events if event[0] == "python"), default=0)
        uses: dict[str, tuple[Role, int]] = {}
        for kind, moment, *details in events:
            for path, role in self._files_in(kind, details, has_python_reported=last_python >= moment):
                if path not in uses or role == "code":
                    uses[path] = role, moment
        for path, (role, moment) in uses.items():
            if not self._is_output(path, role, moment):
                self.files.setdefault(self._portable(path), code_digest(path))
        for path in self._written:
            self.files.pop(self._portable(path), None)
        if paths := edited(self.files):
            raise EditedError.about(paths)

    def _files_in(self, kind: str, details: list[Any], *, has_python_reported: bool) -> list[tuple[str, Role]]:
        if kind == "read" and details[0].endswith(".py"):
            named = filter(hook.is_users, read_unseen(details[0], content_digest(details[0])))
            return [(details[0], "code"), *((path, "named") for path in named)]
        if kind == "read":
            return [(details[0], "data")]
        if kind == "load":
            return [(path, "code") for path in (details[0], *shared_libraries(details[0]))]
        if kind in ("name", "list"):
            return [(details[0], "named")]
        if kind != "start":
            return []
        words, folder, search_path, is_by_user = details
        launch = Launch(words, folder, search_path)
        if is_by_user:
            is_silent = launch.python and not has_python_reported
            self.unseen = launch.unseen or (f"{launch.python} ignores PYTHONPATH" if is_silent else self.unseen)
        files: list[tuple[str, Role]] = [(path, "named") for path in launch.named]
        # What a library starts of the system's, such as `uname`, is that library's own business.
        programs = [path for path in launch.programs if is_by_user or (ON_PATH not in path and hook.is_users(path))]
        return files + [(path, "code") for path in programs]

    def _is_output(self, path: str, role: Role, moment: int) -> bool:
        """Whether the run itself writes the file. Of a program or a native library, only the file's time tells."""
        if path in self._written:
            return True
        changed = 0
        with suppress(OSError):
            changed = os.stat(path).st_ctime_ns
        if not self._begun <= changed <= time.time_ns():
            return self._changes[path] > 1  # One change may have been the user's. A killed run may write nothing.
        if role != "named" and changed > moment:
            raise EditedError.about([path])
        self._changes[path] += role != "code"
        return role != "code"

    def _portable(self, path: str) -> str:
        """A path from the working folder holds in a copy of the project too. A copy uses other files where they are."""
        is_fixed = path.startswith(ON_PATH) or hook.installed_as(path) or path in self._texts
        return path if is_fixed else os.path.relpath(path)
