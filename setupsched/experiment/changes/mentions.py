"""The files that parameters and Python source name, for the uses that no audit event shows."""

import ast
import os
import re
from collections.abc import Iterator, Mapping
from functools import cache

from setupsched.experiment.changes.files import called_name, syntax_of

_NATIVE_READERS = re.compile(r"read([A-Z]\w*)?")
"""Those of Gurobi and HiGHS, such as `read` and `readOptions`."""
_READERS = re.compile(r"open|(read|load).*")
_FILE_NAME = re.compile(r"[\w/.-]+\.[A-Za-z]\w*")


def texts_in(value: object) -> Iterator[str]:
    """Yield the strings in a JSON value."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(item)


def literals(nodes: list[ast.AST]) -> list[str]:
    """Return the strings among these nodes."""
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


@cache
def read_unseen(source: str, content: str | None) -> list[str]:
    """Return the files that a Python file names for a solver to read, and those that it would read if they existed."""
    nodes = syntax_of(source, content)
    assigned = {
        target.id: node.value
        for node in nodes
        if isinstance(node, ast.Assign)
        for target in node.targets
        if isinstance(target, ast.Name)
    }
    paths = []
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        called = called_name(call)
        if not _READERS.fullmatch(called):
            continue
        parts = list(ast.walk(call))
        values = [assigned[part.id] for part in parts if isinstance(part, ast.Name) and part.id in assigned]
        texts = literals(parts + [part for value in values for part in ast.walk(value)])
        found = files_named(texts, os.path.dirname(source))
        paths += found if call.args and _NATIVE_READERS.fullmatch(called) else []
        paths += [] if found else filter(_FILE_NAME.fullmatch, texts)
    return [os.path.abspath(path) for path in paths if not os.path.isdir(path)]


def files_named(texts: list[str], beside: str) -> list[str]:
    """Return the files that one text names, or two as a folder and a name, from the working folder or from `beside`."""
    starts = [os.getcwd(), beside]
    folders = {os.path.join(start, text) for start in starts for text in ["", *texts]}
    paths = {os.path.join(folder, text) for folder in filter(os.path.isdir, folders) for text in texts}
    return sorted({os.path.normpath(path) for path in paths if os.path.isfile(path)})
