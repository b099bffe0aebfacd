"""Which files an algorithm or a generator consists of. A stored result counts while they all mean the same."""

import importlib.machinery
import importlib.util
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import setupsched
from setupsched.experiment.changes import imports
from setupsched.experiment.changes.files import edited, version_of
from setupsched.experiment.changes.loaded import programs_among
from setupsched.formats.digests import digest
from setupsched.model.errors import Error, InputError, show

_MOST_NAMED = 5
_PREFIX = "setupsched."
_REGISTRY = "setupsched.algorithms.registry"


class EditedError(Error):
    """What has run, or would run, is not what was planned."""


@dataclass(frozen=True)
class Code:
    """Some files as planning saw them. The digest depends on no path, so a project can be moved."""

    digest: str
    files: dict[str, str] = field(compare=False)
    """The meaning of each, by its real path."""
    first_digest: object = field(default=None, compare=False)
    """What the first release knew this code by, which goes by the files' bytes."""

    def require_unedited(self, loaded: Mapping[str, str] | None = None) -> dict[str, str]:
        """Raise `EditedError` unless these files, and those that a run has `loaded`, still mean what they did.

        Returns the loaded files that planning had not found. One that the run made and removed again is not among them.
        """
        lasting = {path: meaning for path, meaning in (loaded or {}).items() if os.path.exists(path)}
        if paths := sorted(set(map(os.path.relpath, edited(self.files) + edited(lasting)))):
            raise EditedError(f"{', '.join(paths[:_MOST_NAMED])} changed while the experiment ran.")
        return {path: meaning for path, meaning in lasting.items() if os.path.realpath(path) not in self.files}


def code_of(paths: Iterable[Path], *facts: object) -> Code:
    """Of these files, and of the facts that say how they are used."""
    seen = []
    for path in paths:
        if (version := version_of(path)) is None:
            raise InputError(f"{path}: cannot be read: {'permission denied' if path.exists() else 'no such file'}.")
        seen.append((os.path.realpath(path), version))
    files = {path: version.meaning for path, version in seen}
    return Code(digest([files[path] for path, _ in seen], *facts), files, [version.content for _, version in seen])


def combined(parts: list[Code], *facts: object) -> Code:
    """Of all the parts together."""
    files = {path: meaning for part in parts for path, meaning in part.files.items()}
    return Code(digest([part.digest for part in parts], *facts), files)


@cache
def builtin_code(*modules: str, without: tuple[str, ...] = ()) -> Code:
    """Of these modules of the package and all that they import from it, apart from those below `without`.

    The registry of algorithms is always left out: it only lists them, so a new line in it changes no result.
    """
    barred = tuple(f"{module}." for module in (_REGISTRY, *without))
    start = [path for module in modules for path in _builtin_files(module)]
    return code_of(imports.reachable(start, lambda name: () if f"{name}.".startswith(barred) else _builtin_files(name)))


@cache
def _builtin_files(module: str) -> list[Path]:
    roots = [Path(setupsched.__path__[0])]
    return list(imports.files_of(module.removeprefix(_PREFIX), roots)) if module.startswith(_PREFIX) else []


def function_code(source: str, name: str) -> Code:
    """Of a function's file or module, and what that imports from beside it, the working folder or its package."""
    if source.endswith(".py"):
        _require_defined(Path(source), name.partition(".")[0])
        files, first_digest = _script_files(Path(source))
    else:
        files, first_digest = _module_files(source)
    return replace(code_of(files, name), first_digest=digest(name, first_digest))


def command_code(words: list[str]) -> Code:
    """Of the command's words, of its program and scripts, and of what a Python script among them imports."""
    found = [_script_files(path) for path in _code_among(words)]
    code = code_of([path for files, _ in found for path in files], words)
    return replace(code, first_digest=digest(words, [first_digest for _, first_digest in found]))


def _script_files(path: Path) -> tuple[list[Path], str]:
    return _user_files([path], [path.resolve().parent, Path.cwd()])


def _module_files(module: str) -> tuple[list[Path], str]:
    package = module.partition(".")[0]
    spec = importlib.machinery.PathFinder.find_spec(package, [*sys.path, str(Path.cwd())])
    spec = spec or importlib.util.find_spec(package)
    roots = [Path(place).parent for place in spec.submodule_search_locations or [spec.origin or ""]] if spec else []
    files = list(imports.files_of(module, roots))
    if not files:
        raise InputError(f"there is no module {show(module)}.")
    # Other installed packages lie in the same folder, and are not the plug-in's code.
    is_installed = any(part.endswith("-packages") for part in roots[0].parts)
    return _user_files(files, roots, package if is_installed else "")


def _user_files(start: list[Path], roots: list[Path], prefix: str = "") -> tuple[list[Path], str]:
    """These files with the modules of this prefix that they import, and the first release's digest of them."""

    def find(module: str) -> Iterable[Path]:
        is_own = module.startswith(prefix) if prefix else module.partition(".")[0] != "setupsched"
        return imports.files_of(module, roots) if is_own else ()

    nearby = imports.reachable(start, find)
    roots = roots + imports.added_folders(nearby)  # The first release did not look there.
    return imports.reachable(start, find), digest(code_of(nearby).first_digest)


def _code_among(words: list[str]) -> Iterator[Path]:
    """The program, and the arguments that are code."""
    program, *arguments = words
    if found := shutil.which(program):
        yield Path(found)
    elif "{" not in program:
        raise InputError(f"{show(program)} is not a program that can be started from {Path.cwd()}.")
    if "-m" in words[:-1]:
        arguments += map(str, imports.files_of(words[words.index("-m") + 1], [Path.cwd()]))
    yield from map(Path, programs_among(arguments))


def _require_defined(path: Path, name: str) -> None:
    syntax = imports.syntax_of(path)
    if syntax.error is not None:
        raise InputError(f"{path}, line {syntax.error.lineno}: {syntax.error.msg}.")
    # A star import or a module's `__getattr__` can supply any name.
    if syntax.names.isdisjoint({name, "*", "__getattr__"}):
        raise InputError(f"{path} does not define {show(name)}.")
