"""Note in a journal each of the user's files that this process opens or loads, and each program that it starts.

Any Python that a plug-in starts runs this file, so it imports only what Python has loaded anyway. A line of the journal
is a tuple: the kind of event, the time in nanoseconds, and the details.
"""

from __future__ import annotations

import os
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

JOURNAL = "SETUPSCHED_JOURNAL"
"""The variable with the journal's path. While it is not set, nothing is noted."""
PACKAGE = "SETUPSCHED_PACKAGE"
"""The variable with the name of the installed package that counts as the user's."""

FOLDER = os.path.dirname(os.path.realpath(__file__))
_SETUPSCHED = os.path.normpath(os.path.join(FOLDER, "../../.."))
_STANDARD_LIBRARY = os.path.dirname(os.__file__)
_FOREIGN = tuple(
    os.path.join(os.path.realpath(folder), "")
    for folder in (
        *(os.path.join(_SETUPSCHED, link) for link in ("", "analysis", "generators")),
        *(_STANDARD_LIBRARY, os.path.expanduser("~/.cache/matplotlib")),
        *("/bin", "/sbin", "/lib", "/lib64", "/etc", "/dev", "/proc", "/sys", "/System"),
        *("/usr/bin", "/usr/sbin", "/usr/lib", "/usr/lib64", "/usr/share"),
    )
)
_ASKING_THE_SYSTEM = tuple(os.path.join(_STANDARD_LIBRARY, name) for name in ("ctypes/util", "platform", "uuid"))
"""These modules start programs of their own accord. The others do what their caller says."""
_BYTE_CODE = f".{sys.implementation.cache_tag}.pyc"
_FILE_EVENTS = {
    "open": "read",
    "sqlite3.connect": "name",
    "import": "load",
    "ctypes.dlopen": "load",
    "os.listdir": "list",
    "os.scandir": "list",
    "os.rename": "write",
    "os.remove": "write",
    "os.mkdir": "write",
}
_START_EVENTS = ("subprocess.Popen", "os.exec", "os.posix_spawn", "os.system")
_is_watching = False


def installed_as(path: str) -> str:
    """Return the path from the folder of installed packages, or "" for a file elsewhere."""
    return path.partition("/site-packages/")[2] or path.partition("/dist-packages/")[2]


def is_users(path: str, package: str | None = None) -> bool:
    """Whether a file is none of Python's, the system's, setupsched's or an installed package's but `package`."""
    if within := installed_as(path):
        return within.partition("/")[0].partition(".")[0] == package
    return not os.path.realpath(path).startswith(_FOREIGN)


def watch() -> None:
    """Start to hear Python's audit events. This cannot be undone."""
    global _is_watching
    if not _is_watching:
        _is_watching = True
        sys.addaudithook(_hear)
        os.path.expanduser = _hear_arrow


def _hear_arrow(path: Any, expand: Any = os.path.expanduser) -> Any:
    """Arrow opens files without an event. But it passes each path through `expanduser` first, and so does pandas."""
    expanded = expand(path)
    if sys._getframe(1).f_globals.get("__name__", "").startswith(("pyarrow", "pandas.io")) and JOURNAL in os.environ:
        within = [os.path.join(folder, name) for folder, _, names in os.walk(expanded) for name in names]
        for name in (expanded, *within):
            _hear_file("name", name)
    return expanded


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and isinstance(arguments[0], str) and arguments[0].startswith("/proc/"):
        return  # The worker measures each run there, and resolving those paths would slow it down.
    if event in _FILE_EVENTS and JOURNAL in os.environ:
        for kind, name in _files_of(event, arguments):
            _hear_file(kind, name)
    elif event in _START_EVENTS and JOURNAL in os.environ:
        _hear_start(event, arguments)
    elif event == "cpython.run_module" and not os.environ.get(PACKAGE):  # With `python -m`, that is the solver.
        os.environ[PACKAGE] = arguments[0].partition(".")[0]


def _files_of(event: str, arguments: tuple[Any, ...]) -> list[tuple[str, Any]]:
    kind = _FILE_EVENTS[event]
    name = arguments[1] if event in ("import", "os.rename") else arguments[0]
    if event == "import" and name is None and _is_users_call():
        module = arguments[0].partition(".")[0]
        if not any(finder.find_spec(module, None) for finder in sys.meta_path):  # It may appear later.
            return [("name", os.path.join(folder, module + end)) for folder in sys.path for end in (".py", "")]
    if not isinstance(name, (str, bytes, os.PathLike)):
        return []
    path = os.fsdecode(name)
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        kind = "write" if arguments[2] & (os.O_WRONLY | os.O_CREAT) else "name"
    elif kind == "write" and arguments[-1] >= 0:  # The name starts from an open folder, as in `shutil.rmtree`.
        return []
    elif event == "sqlite3.connect":
        path = path.removeprefix("file:").partition("?")[0]
    elif event == "ctypes.dlopen" and os.sep not in path:
        places = [os.path.join(folder, path) for folder in os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)]
        path = next(filter(os.path.isfile, places), "")
    return [(kind, path)] if path else []


def _hear_file(kind: str, name: Any) -> None:
    path = os.fsdecode(name)
    path = os.path.realpath(path) if os.pardir in path.split(os.sep) else os.path.abspath(path)
    if not is_users(path, os.environ.get(PACKAGE)) or path.startswith(os.path.dirname(os.environ[JOURNAL]) + os.sep):
        return
    if kind == "read" and path.endswith(_BYTE_CODE):
        # Python then reads the source. Its cache would miss an edit that keeps the size and falls in the same second.
        raise FileNotFoundError(path)
    is_cache = "__pycache__" in path or path.endswith((".nbi", ".nbc"))  # Python's, and numba's.
    if not is_cache and (kind != "list" or _is_users_call()):
        _note(kind, path)


def _hear_start(event: str, arguments: tuple[Any, ...]) -> None:
    words = ["sh", "-c", arguments[0]] if event == "os.system" else [arguments[0], *arguments[1][1:]]
    folder = arguments[2] if event == "subprocess.Popen" else None
    variables = None if event == "os.system" else arguments[-1]
    search_path = os.pathsep.join(os.get_exec_path(variables))
    folder = os.path.abspath(os.fsdecode(folder or os.curdir))
    _note("start", [os.fsdecode(word) for word in words], folder, search_path, _is_users_call())


def _is_users_call() -> bool:
    """Whether the user's own code caused the event, and not a library or an import."""
    frame = sys._getframe()
    while frame.f_back and "importlib" not in frame.f_code.co_filename:
        frame = frame.f_back
        file = frame.f_code.co_filename
        is_passing_on = file == __file__ or file.startswith(("<frozen", _STANDARD_LIBRARY))
        if installed_as(file) or file.startswith(_ASKING_THE_SYSTEM) or not is_passing_on:
            return is_users(file, os.environ.get(PACKAGE))
    return False


def _note(kind: str, *details: object) -> None:
    with open(os.environ[JOURNAL], "ab", buffering=0) as journal:
        journal.write(ascii((kind, time.time_ns(), *details)).encode() + b"\n")


if __name__ == "sitecustomize":
    sys.path[:] = [entry for entry in sys.path if entry != FOLDER]
    if os.path.exists(os.environ.get(JOURNAL, "")):
        _note("python")
        watch()
    # This file must not hide a `sitecustomize` of the user's or the system's.
    _this = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError:
        sys.modules[__name__] = _this
