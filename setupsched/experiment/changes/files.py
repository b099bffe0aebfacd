"""Digests of files. A stored result counts while all of its files have the digests that it was stored with."""

import ast
import hashlib
import os
import shutil
import stat
import time
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from setupsched.formats.digests import DIGEST_LENGTH, bytes_digest, digest
from setupsched.model.errors import Error, InputError

ON_PATH = "$PATH/"
"""Stands before the name of a program that is looked up in PATH, which may come to lead to another file."""
_SETTLING_SECONDS = 2.0
"""The coarsest step of file times in common use. A file that is younger may change again without its times changing."""
_MOST_NAMED = 5


class EditedError(Error):
    """What has run, or would run, is not what was planned."""

    @classmethod
    def about(cls, paths: list[str]) -> "EditedError":
        """Return the error that names these files."""
        return cls(f"{', '.join(sorted(map(os.path.relpath, paths))[:_MOST_NAMED])} changed while the experiment ran.")


@dataclass(frozen=True)
class Code:
    """Some files as planning saw them, under one digest that depends on none of their paths."""

    digest: str
    files: dict[str, list[str | None]] = field(compare=False)
    """The `content_digest` and the `code_digest` of each."""

    @classmethod
    def of(cls, paths: Iterable[Path], *settings: object) -> "Code":
        """Return the code of these files, whose digest also covers the settings."""
        files = {}
        for path in paths:
            if (content := content_digest(path)) is None:
                raise InputError(f"{path}: cannot be read: {'permission denied' if path.exists() else 'no such file'}.")
            files[str(path)] = [content, code_digest(path)]
        return cls(digest([code for _, code in files.values()], *settings), files)

    def __add__(self, other: "Code") -> "Code":
        return Code(digest(self.digest, other.digest), self.files | other.files)

    def require_unedited(self) -> None:
        """Raise `EditedError` if a file has changed in more than its comments. Only one with other bytes is parsed."""
        touched = {path: code for path, (content, code) in self.files.items() if content_digest(path) != content}
        if paths := edited(touched):
            raise EditedError.about(paths)


def edited(digests: Mapping[str, str | None]) -> list[str]:
    """Return the paths that no longer have these code digests."""
    return [path for path, known in digests.items() if code_digest(path) != known]


def content_digest(path: str | Path) -> str | None:
    """Return a digest of a file's bytes or of the names in a folder, or None if it cannot be read."""
    if str(path).startswith(ON_PATH):
        path = shutil.which(str(path).removeprefix(ON_PATH)) or path
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):  # Reading a pipe would wait for ever, and listing it fails.
            return digest(sorted(name for name in os.listdir(path) if name != "__pycache__"))
        is_settled = time.time() - status.st_ctime > _SETTLING_SECONDS
        read = _bytes_digest if is_settled else _bytes_digest.__wrapped__
        return read(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        return None


def code_digest(path: str | Path) -> str | None:
    """Return the `content_digest`, or for Python a digest that leaves out comments, docstrings and layout."""
    content = content_digest(path)
    return _syntax_digest(str(path), content) if content and str(path).endswith(".py") else content


@lru_cache(maxsize=2**16)
def _bytes_digest(path: str | Path, *state: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:DIGEST_LENGTH]


@lru_cache(maxsize=1)
def syntax_of(path: str, content: str | None) -> list[ast.AST]:
    """Return a Python file's nodes, breadth first and without docstrings. There are none if it has a syntax error."""
    try:
        with warnings.catch_warnings(action="ignore"):  # The worker that runs the file will show them.
            nodes: list[ast.AST] = [ast.parse(Path(path).read_bytes())]
    except (OSError, SyntaxError, ValueError, RecursionError):
        return []
    for node in nodes:
        for _, value in ast.iter_fields(node):
            if isinstance(value, ast.AST):
                nodes.append(value)
            elif isinstance(value, list):
                value[:] = [item for item in value if not _is_docstring(item)]
                nodes += [item for item in value if isinstance(item, ast.AST)]
    return nodes


def called_name(call: ast.Call) -> str:
    """Return the last part of the name that is called, such as `read` for `model.read(path)`."""
    return str(getattr(call.func, "attr", None) or getattr(call.func, "id", ""))


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


@cache
def _syntax_digest(path: str, content: str) -> str:
    """Stored keys depend on this. Unlike `ast.dump`, it is the same on Pythons that add fields, which are empty."""
    words = []
    for node in syntax_of(path, content):
        words.append(type(node).__name__)
        for name, value in ast.iter_fields(node):
            if isinstance(value, ast.AST):
                words.append(name)
            elif isinstance(value, list):
                words += [name if isinstance(item, ast.AST) else f"{name}={item!r}" for item in value]
            elif value is not None:
                words.append(f"{name}={value:#x}" if type(value) is int else f"{name}={value!r}")
    return bytes_digest("\n".join(words).encode()) if words else content
