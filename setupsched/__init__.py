"""Makespan scheduling on parallel machines with class setup times.

The names in `__all__` are the public API. Every submodule but `plot` is private and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from setupsched.model.errors import (
    Error,
    InputError,
    InvalidScheduleError,
    NotApplicableError,
    SolverError,
    TimeLimitError,
)

if TYPE_CHECKING:
    from setupsched import plot
    from setupsched.algorithms.solve import solve
    from setupsched.analysis.results import load
    from setupsched.bounds.catalogue import lower_bound
    from setupsched.experiment.workflow import RULES
    from setupsched.formats.native import write
    from setupsched.formats.reader import read
    from setupsched.generators.registry import generate
    from setupsched.model.instance import Instance
    from setupsched.model.result import Result

__version__ = "0.1.0"
__all__ = [
    "RULES",
    "Error",
    "InputError",
    "Instance",
    "InvalidScheduleError",
    "NotApplicableError",
    "Result",
    "SolverError",
    "TimeLimitError",
    "generate",
    "load",
    "lower_bound",
    "plot",
    "read",
    "solve",
    "write",
]

# Loaded on first use, so that `setupsched --help` does not wait for numpy.
_HOMES = {
    "RULES": "experiment.workflow",
    "Instance": "model.instance",
    "Result": "model.result",
    "generate": "generators.registry",
    "load": "analysis.results",
    "lower_bound": "bounds.catalogue",
    "read": "formats.reader",
    "solve": "algorithms.solve",
    "write": "formats.native",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module("setupsched.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'setupsched' has no attribute {name!r}")
    return getattr(importlib.import_module(f"setupsched.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
