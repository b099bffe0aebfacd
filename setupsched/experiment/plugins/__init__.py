"""Users' own algorithms: a Python function, an installed entry point, or an external command.

`answers` says what a plug-in is and what it may answer. `function` and `command` are the two kinds.
`loading` imports a function.
"""

from setupsched.experiment.plugins.answers import Plugin
from setupsched.experiment.plugins.command import Command
from setupsched.experiment.plugins.function import Function, call_with, describe_failure
from setupsched.experiment.plugins.loading import (
    GROUP,
    function_code,
    installed,
    load,
    package_of,
    source_files,
    split_target,
)

__all__ = [
    "GROUP",
    "Command",
    "Function",
    "Plugin",
    "call_with",
    "describe_failure",
    "function_code",
    "installed",
    "load",
    "package_of",
    "source_files",
    "split_target",
]
