"""The modules of this package that a built-in algorithm or generator consists of.

They cannot be recorded like a user's files, since a worker has most of them loaded before it starts.
"""

import ast
import importlib.machinery
import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

import setupsched
from setupsched.experiment.changes.files import Code, called_name, code_digest, content_digest, syntax_of

_PREFIX = "setupsched."
_REGISTRY = "setupsched.algorithms.registry"
_MODULE_SUFFIXES = (".py", *importlib.machinery.EXTENSION_SUFFIXES)


@cache
def builtin_code(*modules: str, without: tuple[str, ...] = ()) -> Code:
    """Return these modules and all that they import from the package, apart from those below `without`.

    The registry of algorithms is always left out: it only lists them, so a new line in it changes no result.
    """
    barred = tuple(f"{module}." for module in (_REGISTRY, *without))
    start = [path for module in modules for path in _own_files(module)]
    return Code.of(imported_files(start, lambda name: () if f"{name}.".startswith(barred) else _own_files(name)))


@cache
def _own_files(module: str) -> list[Path]:
    root = Path(setupsched.__path__[0])
    return list(module_files(module.removeprefix(_PREFIX), [root])) if module.startswith(_PREFIX) else []


def module_files(module: str, roots: Iterable[Path]) -> Iterator[Path]:
    """Yield the files that importing this dotted name from one of the roots would run: its packages', and its own."""
    for root in roots:
        place = str(root)
        for part in module.split("."):
            place = os.path.join(place, part)
            candidates = [place + suffix for suffix in _MODULE_SUFFIXES] + [os.path.join(place, "__init__.py")]
            yield from (Path(candidate).resolve() for candidate in candidates if os.path.isfile(candidate))
            if not os.path.isdir(place):
                break


def imported_files(start: Iterable[Path], find: Callable[[str], Iterable[Path]]) -> list[Path]:
    """Return these files and all that they import, breadth first. `find` gives the files of an absolute import."""
    queue = [path.resolve() for path in start]
    seen: dict[Path, None] = {}
    for path in queue:
        if path not in seen:
            seen[path] = None
            for name, dots in _imports_in(str(path), content_digest(path)) if path.suffix == ".py" else ():
                queue += module_files(name, path.parents[dots - 1 : dots]) if dots else find(name)
    return list(seen)


@cache
def _imports_in(path: str, content: str | None) -> list[tuple[str, int]]:
    """Each dotted name with its number of leading dots, also from inside functions and `import_module("name")`."""
    code_digest(path)  # It is always needed, and the tree is kept only for a moment.
    found = []
    for node in syntax_of(path, content):
        if isinstance(node, ast.Import):
            found += [(alias.name, 0) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found += [(f"{node.module or ''}.{alias.name}".strip("."), node.level) for alias in node.names]
        elif isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
            is_import = called_name(node).endswith(("import_module", "__import__"))
            found += [(str(node.args[0].value), 0)] if is_import else []
    return found
