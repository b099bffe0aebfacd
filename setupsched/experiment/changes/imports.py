"""Read Python files without running them: what each means, and which other files it imports."""

import ast
import importlib.machinery
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from setupsched.formats.digests import bytes_digest
from setupsched.formats.files import read_bytes
from setupsched.model.errors import located

_MODULE_SUFFIXES = (".py", *importlib.machinery.EXTENSION_SUFFIXES)
_LONGEST_PATH = 200

Finder = Callable[[str], Iterable[Path]]
"""The files behind an absolute import, or none if it is not to be followed."""


@dataclass
class Syntax:
    """What one pass over a file's syntax tree finds."""

    digest: str = ""
    """The same for two files that differ only in comments, docstrings and layout. Stored keys depend on it."""
    error: SyntaxError | None = None
    imports: list[tuple[str, int]] = field(default_factory=list)
    """Each dotted name with its number of leading dots, also from inside functions and `import_module("name")`."""
    names: set[str] = field(default_factory=set)
    """Every name that the file defines, imports or uses."""
    texts: list[str] = field(default_factory=list)
    """If the file changes `sys.path`, the strings in its code that are short enough to be paths."""


def syntax_of(path: Path) -> Syntax:
    """Of a file that is not Python, there is nothing to know."""
    with located(path):
        return parse(read_bytes(path)) if path.suffix == ".py" else Syntax()


@lru_cache(maxsize=4096)
def parse(source: bytes) -> Syntax:
    """The syntax of a Python file with this content."""
    try:
        with warnings.catch_warnings(action="ignore"):  # The worker that runs the file will show them.
            tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError) as error:
        return Syntax(bytes_digest(source), error if isinstance(error, SyntaxError) else SyntaxError(str(error)))

    found = Syntax()
    texts = [""]
    words: list[str] = []
    queue: list[ast.AST] = [tree]
    for node in queue:  # Breadth first. With the lengths of all lists, the words then determine the tree.
        words.append(type(node).__name__)
        found.imports += _imports_of(node)
        for name, value in ast.iter_fields(node):
            if isinstance(value, ast.AST):
                words.append(name)
                queue.append(value)
            elif isinstance(value, list):
                items = [item for item in value if not _is_docstring(item)]
                queue += [item for item in items if isinstance(item, ast.AST)]
                # Empty and absent fields leave no word, since newer Pythons add such fields.
                words += [name if isinstance(item, ast.AST) else f"{name}={item!r}" for item in items]
            elif value is not None:
                words.append(f"{name}={value:#x}" if type(value) is int else f"{name}={value!r}")
                if name in ("name", "asname", "id"):
                    found.names.add(value)
                elif isinstance(node, ast.Constant) and isinstance(value, str) and len(value) <= _LONGEST_PATH:
                    texts.append(value)
    found.digest = bytes_digest("\n".join(words).encode())
    if b"sys.path" in source or b"addsitedir" in source:
        found.texts = texts
    return found


def without_comments(path: Path) -> bytes:
    """Python without its comments and docstrings, with each statement on one line. Any other file as it is."""
    source = path.read_bytes()
    with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
        if path.suffix == ".py":
            tree = ast.parse(source)
            for node in filter(_is_docstring, ast.walk(tree)):
                vars(node)["value"] = ast.Constant("")
            return ast.unparse(tree).encode()
    return source


def _is_docstring(node: object) -> bool:
    """A string that stands as a statement does nothing, wherever it is."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def _imports_of(node: ast.AST) -> list[tuple[str, int]]:
    if isinstance(node, ast.Import):
        return [(alias.name, 0) for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [(f"{node.module or ''}.{alias.name}".strip("."), node.level) for alias in node.names]
    if isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
        called = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
        if called.endswith(("import_module", "__import__")):
            return [(str(node.args[0].value), 0)]
    return []


def files_of(module: str, roots: Iterable[Path]) -> Iterator[Path]:
    """The files that importing this dotted name from one of the roots would run: its packages', and its own."""
    for root in roots:
        place = str(root)
        for part in module.split("."):
            place = os.path.join(place, part)
            candidates = [place + suffix for suffix in _MODULE_SUFFIXES] + [os.path.join(place, "__init__.py")]
            yield from (Path(candidate).resolve() for candidate in candidates if os.path.isfile(candidate))
            if not os.path.isdir(place):
                break


def reachable(start: Iterable[Path], find: Finder) -> list[Path]:
    """These files and all that they import, each once, in breadth-first order."""
    queue = [path.resolve() for path in start]
    seen: dict[Path, None] = {}
    for path in queue:
        if path not in seen:
            seen[path] = None
            for dotted_name, dots in syntax_of(path).imports:
                queue += files_of(dotted_name, path.parents[dots - 1 : dots]) if dots else find(dotted_name)
    return list(seen)


def added_folders(files: Sequence[Path]) -> list[Path]:
    """A guess at the folders that these files put on `sys.path`: those they name, and those above their own."""
    folders = [
        base / text
        for path in files
        for base in (path.parent, path.parent.parent, Path.cwd())
        for text in syntax_of(path).texts
    ]
    return list(dict.fromkeys(folder.resolve() for folder in folders if os.path.isdir(folder)))
