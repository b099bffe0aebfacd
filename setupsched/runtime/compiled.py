"""One way to compile hot loops. Importing this module imports numba, which takes a moment.

A function that Python calls is `compiled` or `hot`. It is cached, and it releases the interpreter's lock, so that
threads can run it side by side. A function that only compiled code calls is `inner` or `inlined`, and becomes part of
its caller. Import such a function by its name, so that the caller's cache notices when its file changes.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, InTreeCacheLocator
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_CACHE_FAULTS = (OSError, EOFError, pickle.UnpicklingError, AttributeError, ImportError)
"""The last two come from an index of an earlier version, which names a class that is gone."""
_INNER_FUNCTIONS: dict[int, Callable[..., Any]] = {}
"""By their `id`."""


class _ReadOnlyLocator(InTreeCacheLocator):  # type: ignore[misc]
    """The folder beside the source, which whoever installed the package may have filled."""

    def ensure_cache_path(self) -> None:
        """Numba's own locators refuse a folder that they cannot write to."""


class _CacheFiles(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*CompileResultCacheImpl._locator_classes, _ReadOnlyLocator)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written, as on a full disk, costs only the time to compile."""

    _impl_class = _CacheFiles

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only the function's own file, and would keep code that has become stale in another.
        sources = b"".join(Path(file).read_bytes() for file in sorted(_source_files(function.__globals__)))
        self._cache_file._source_stamp = hashlib.sha256(sources).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, with scipy.linalg. Finished code needs only its runtime.
        rtsys.initialize(context)
        with suppress(*_CACHE_FAULTS):
            return self._load_overload(signature, context)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except _CACHE_FAULTS:
            # The index is written first, and would now point to the code of an earlier version.
            with suppress(OSError):
                os.unlink(self._cache_file._index_path)


def _source_files(module: dict[str, Any]) -> set[str]:
    """Return the module's file, and those from which it takes inner functions, directly or not."""
    inner_functions = [_INNER_FUNCTIONS[id(value)] for value in module.values() if id(value) in _INNER_FUNCTIONS]
    others = (each.__globals__ for each in inner_functions if each.__globals__ is not module)
    return {module["__file__"]}.union(*map(_source_files, others))


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # The source is not in a file: compile in each process.
        dispatcher._cache = _ForgivingCache(function)  # What `cache=True` does. Numba has no public way to choose it.
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def hot(function: Function) -> Function:
    """Compile a function that allocates nothing, without counting references to its arrays.

    Numba has no public switch for that. With the counting, the annealer takes about twelve times as long. The function
    must return no array, which its caller would free once too often.
    """
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Like `hot`, for a function that only compiled code calls. A call from Python is interpreted.

    It gets no wrapper for Python and no further version for each constant argument, which halves the time to compile.
    """
    return _register(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Like `inner`, for a small function that is copied into each place that calls it."""
    return _register(function, forceinline=True)


def _register(function: Function, **options: Any) -> Function:
    _INNER_FUNCTIONS[id(function)] = function
    return cast(Function, register_jitable(_nrt=False, **options, **_OPTIONS)(function))
