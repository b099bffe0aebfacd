"""Makespan scheduling on parallel machines with class setup times.

The names in `__all__` are the public API. Every submodule but `plot` and `library` is private and may change.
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
    from setupsched import library, plot
    from setupsched.algorithms.solve import solve
    from setupsched.analysis.results import load
    from setupsched.bounds.catalogue import lower_bound
    from setupsched.bounds.relaxations import relaxation
    from setupsched.experiment.workflow import RULES
    from setupsched.experiment.workflow.from_python import run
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
    "library",
    "load",
    "lower_bound",
    "plot",
    "read",
    "relaxation",
    "run",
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
    "relaxation": "bounds.relaxations",
    "run": "experiment.workflow.from_python",
    "solve": "algorithms.solve",
    "write": "formats.native",
}


def __getattr__(name: str) -> Any:
    if name in ("library", "plot"):
        return importlib.import_module(f"setupsched.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'setupsched' has no attribute {name!r}")
    return getattr(importlib.import_module(f"setupsched.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
