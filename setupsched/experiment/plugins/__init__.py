"""Users' own algorithms: a Python function, an installed entry point, or an external command.

`function` and `command` are the two kinds, and `answers` says what they may answer. `loading` imports a function, and
`output` finds a command's answers.
"""

from setupsched.experiment.plugins.command import Command
from setupsched.experiment.plugins.function import Function

Plugin = Function | Command
"""`ready` does all that is not timed. Calling its value runs the plug-in, and hands the answers to a referee."""

__all__ = ["Command", "Function", "Plugin"]
