"""Which files are the user's own code, and which of them a plug-in loads."""

import os
import re
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

import setupsched
from setupsched.experiment.changes.files import Version, version_of

_INSTALLED = re.compile(r".*[/\\](site|dist)-packages[/\\](?P<package>[^/\\.]*)")
_SCRIPT_SUFFIXES = frozenset(
    {".py", ".sh", ".bash", ".jl", ".r", ".js", ".mjs", ".rb", ".pl", ".lua", ".jar", ".java", ".m", ".mzn", ".mod"}
)


def programs_among(words: Iterable[str]) -> Iterator[str]:
    """The scripts and executable files that a command names, also as --option=FILE. Others may be its data or logs."""
    for name in (word.rpartition("=")[2] for word in words):
        if os.path.isfile(name) and (Path(name).suffix.lower() in _SCRIPT_SUFFIXES or os.access(name, os.X_OK)):
            yield name


def meanings_of(versions: Mapping[str, Version]) -> dict[str, str]:
    """By paths from the working folder, which hold in a copy of the project too. An installed file's stays whole."""
    return {path if _installed_package(path) else os.path.relpath(path): versions[path].meaning for path in versions}


class UserCode:
    """The user's files that one plug-in has loaded so far."""

    def __init__(self, package: str | None = None, on_load: Callable[[str, Version], None] = lambda *_: None) -> None:
        """`package` is the plug-in's own, if it is installed. `on_load` hears each new path and version."""
        self.versions: dict[str, Version] = {}
        """By absolute path."""
        self._on_load = on_load
        self._package = package
        self._written: set[str] = set()
        self._reading: set[str] = set()

    def owns(self, path: str) -> bool:
        """Everything is the user's but Python, the system, this package, and packages other than the plug-in's."""
        if (installed_as := _installed_package(path)) is not None:
            return installed_as == self._package
        return path not in self._written and not _is_foreign(path)

    def note_file(self, name: str) -> None:
        """List the file as it is at this moment, if it is the user's."""
        path = os.path.abspath(name)
        if path in self._reading or path in self.versions or not self.owns(path):
            return
        self._reading.add(path)  # Reading the file is itself an event that `watch_process` sees.
        version = version_of(path)
        self._reading.discard(path)
        self._note(path, version)

    def _note(self, path: str, version: Version | None) -> None:
        """The first version counts. If the file has another by the end of the run, that is an edit."""
        if version and path not in self.versions:
            self.versions[path] = version
            self._on_load(path, version)

    def has_changed(self) -> bool:
        """Whether any file differs from the version that was loaded."""
        return any(version_of(path) != version for path, version in self.versions.items())

    def compile(self, path: str) -> CodeType:
        """Compile the file from the very bytes that are recorded.

        Cached byte code will not do: it misses an edit that keeps the file's size and falls in the same second.
        """
        content = Path(path).read_bytes()
        self._note(path, Version.of_source(content))
        return compile(content, path, "exec", dont_inherit=True)

    @contextmanager
    def watch_imports(self) -> Iterator[None]:
        """Record the source files that are imported inside the block, by a statement or through importlib."""
        usual_get_code = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            path = os.path.abspath(loader.path)
            return self.compile(path) if self.owns(path) else usual_get_code(loader, name)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]
        try:
            yield
        finally:
            SourceFileLoader.get_code = usual_get_code  # type: ignore[method-assign]

    def watch_process(self) -> None:
        """Also record code that gets round the import of source files: `exec`, `runpy`, native code and programs.

        This cannot be undone, so it is for a process that serves this plug-in alone, in a temporary folder of its own.
        """
        scratch = os.path.join(tempfile.gettempdir(), "")

        def note_lasting(name: object) -> None:
            if isinstance(name, str | os.PathLike) and not os.path.abspath(name).startswith(scratch):
                self.note_file(os.fspath(name))

        def opened(name: object, mode: object, flags: int) -> None:
            if not isinstance(name, str | os.PathLike) or not str(name).endswith(".py"):
                return
            if flags & (os.O_WRONLY | os.O_RDWR):
                self._written.add(os.path.abspath(name))  # Generated code is a product of the run.
            else:
                note_lasting(name)

        def imported(module: str, extension_file: str | None, *_: object) -> None:
            note_lasting(extension_file)

        def started(program: object, words: Iterable[Any], *_: object) -> None:
            for name in programs_among(map(os.fsdecode, words)):
                note_lasting(name)

        handlers: dict[str, Callable[..., None]] = {
            "open": opened,
            "import": imported,
            "ctypes.dlopen": note_lasting,
            "subprocess.Popen": started,
        }

        def audit(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers:
                handlers[event](*arguments)

        sys.addaudithook(audit)


def _installed_package(path: str) -> str | None:
    """The name of the installed package or module that the file belongs to."""
    found = _INSTALLED.match(path)
    return found["package"] if found else None


@lru_cache(maxsize=4096)
def _is_foreign(path: str) -> bool:
    return os.path.realpath(path).startswith(_foreign_folders())


@cache
def _foreign_folders() -> tuple[str, ...]:
    package = Path(setupsched.__path__[0]).resolve()
    folders = [package, Path(sysconfig.get_path("stdlib")), Path(sys.executable).resolve().parent]
    folders += map(Path, ("/bin", "/lib", "/usr/bin", "/usr/lib"))
    if (package.parent / "Snakefile").exists():  # In a checkout, two subpackages lie beside the package.
        folders += [package.parent / "analysis", package.parent / "generators"]
    return tuple(os.path.join(folder.resolve(), "") for folder in folders)
