"""The algorithms of a config. A *variant* is an algorithm with one choice of parameters."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from setupsched.algorithms import certify
from setupsched.algorithms.choice import Choice
from setupsched.algorithms.registry import ALGORITHMS
from setupsched.experiment import plugins
from setupsched.experiment.changes.files import Code
from setupsched.experiment.changes.package import builtin_code
from setupsched.experiment.changes.programs import Launch, require_seen
from setupsched.experiment.definition.config import AlgorithmEntry, cells, listed_files
from setupsched.experiment.plugins.loading import function_code
from setupsched.model.errors import InputError, located, show


@dataclass(frozen=True)
class Variant:
    """An algorithm with one choice of parameters."""

    entry: AlgorithmEntry
    choice: Choice
    params: dict[str, Any]
    """Those that the config gives, in their proper types."""
    code: Code
    """What planning knows of its code. A plug-in's other files are recorded while it runs."""
    label: str
    """Its name in figures and tables. It is no part of a result's key."""

    @classmethod
    def of(cls, entry: AlgorithmEntry, params: dict[str, Any]) -> "Variant":
        """Return the entry's algorithm with one cell of its parameters, or raise `InputError` if it cannot run."""
        _check_keys(entry)
        choice = entry.choice(params)
        if isinstance(choice.plugin, plugins.Command):
            with located("command"):
                choice.plugin.check(params)
                require_seen(Launch(choice.plugin.filled(params), os.getcwd()).unseen, entry.depends)
        typed = params | choice.settings.model_dump(include=set(params), exclude_unset=True)
        return cls(entry, choice, typed, _code_of(entry, choice), _label_of(entry, choice, typed))

    @property
    def cores(self) -> int:
        """The cores that a run reserves."""
        return self.entry.cores_for(self.params)

    @property
    def uses_gurobi(self) -> bool:
        """Whether a run may take one of Gurobi's tokens."""
        if self.choice.plugin:
            return self.entry.gurobi
        return ALGORITHMS[self.name].uses_gurobi and self.params.get("solver") != "highs"

    @property
    def name(self) -> str:
        """The algorithm's name."""
        return self.choice.name

    @cached_property
    def params_text(self) -> str:
        """The parameters as the tables have them."""
        return json.dumps(self.params, sort_keys=True, ensure_ascii=False)


def variants_of(entry: AlgorithmEntry) -> Iterator[Variant]:
    """One for each cell of the entry's parameters."""
    return (Variant.of(entry, params) for params in cells(entry.params))


def _check_keys(entry: AlgorithmEntry) -> None:
    if entry.name not in ALGORITHMS:
        return
    if entry.python is not None or entry.command is not None:
        raise InputError(f"name: {show(entry.name)} is a built-in algorithm. Give your own another name.")
    if entry.anytime:
        raise InputError(f"anytime: is for your own algorithms. {entry.name} keeps its best schedule by itself.")
    if entry.guarantee is not None:
        raise InputError(f"guarantee: is for your own algorithms. {entry.name} states its own, if it has one.")
    if entry.cores is not None:
        raise InputError("cores: is for your own algorithms. `exact` and `ilp` take the parameter `threads`.")
    if entry.gurobi:
        raise InputError("gurobi: is for your own algorithms. `exact` and `ilp` take the parameter `solver`.")


def _label_of(entry: AlgorithmEntry, choice: Choice, params: Mapping[str, Any]) -> str:
    """The variants of a labelled entry are told apart by the parameters that it sweeps."""
    if entry.label is None:
        return choice.label
    swept = [key for key, values in entry.params.items() if isinstance(values, list) and len(values) > 1]
    return ", ".join([entry.label, *(f"{key} = {params[key]}" for key in swept)])


def _code_of(entry: AlgorithmEntry, choice: Choice) -> Code:
    """A plug-in's results outlive an upgrade of this package, since the verifier's answer cannot change."""
    words = choice.plugin.words() if isinstance(choice.plugin, plugins.Command) else None
    code = Code.of(listed_files(entry.depends), words, choice.warm_up, choice.anytime)
    if isinstance(choice.plugin, plugins.Function):
        with located("python"):
            code += function_code(choice.plugin.target)
    if choice.modules():
        # `Choice` can reach plug-ins, the polisher and the checker, but a run uses only what `modules` names.
        unused = ("setupsched.experiment", certify.__name__, *map(ALGORITHMS.module_of, ALGORITHMS))
        code += builtin_code(Choice.__module__, without=unused) + builtin_code(*choice.modules())
    return code
