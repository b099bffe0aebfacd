"""The algorithms of a config. A *variant* is an algorithm with one choice of parameters."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from setupsched.algorithms import certify
from setupsched.algorithms.registry import ALGORITHMS
from setupsched.algorithms.solve import Choice
from setupsched.experiment import plugins
from setupsched.experiment.changes.code import Code, builtin_code, code_of, combined, command_code, function_code
from setupsched.experiment.changes.imports import without_comments
from setupsched.experiment.definition import releases
from setupsched.experiment.definition.config import AlgorithmEntry, cells, matching_files
from setupsched.model.errors import InputError, located, show, suggest

_TYPO_PREFIX = 4
"""Braces around a word that starts like a placeholder's name hold a typo. Other braces are the command's own."""
_SIGNS_OF_GUROBI = re.compile(
    rb"(?i:gurobi)|setupsched\.solve\b|from setupsched import .*(?:\bsolve\b|\*)"
    rb"|setupsched as (\w+)(?s:.*)\b\1\.solve\b"
)


@dataclass(frozen=True)
class Variant:
    """An algorithm with one choice of parameters."""

    choice: Choice
    params: dict[str, Any]
    """Those that the config gives, in their proper types."""
    code: Code
    released: tuple[str, str]
    """The digests that its code had in the releases."""
    label: str
    """Its name in figures and tables. It is no part of a result's key."""
    cores: int
    uses_gurobi: bool
    """Whether a run may take one of Gurobi's tokens."""
    max_pairs: int | None
    """It is not run on an instance with more eligible (job, machine) pairs."""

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
    _check_keys(entry)
    with located("depends"):
        depends = code_of(path for pattern in sorted(entry.depends) for path in matching_files(pattern))
    own = None
    for params in cells(entry.params):
        choice = entry.choice(params)
        if isinstance(choice.plugin, plugins.Command):
            _check_placeholders(choice.plugin, choice.params)
        typed = params | choice.settings.model_dump(include=set(params), exclude_unset=True)
        if choice.plugin and own is None:
            own = _plugin_code(choice.plugin)
        if own is None:
            uses_gurobi = ALGORITHMS[choice.name].uses_gurobi and typed.get("solver") != "highs"
        elif entry.gurobi is None:
            uses_gurobi = _mentions_gurobi(combined([own, depends])) or "gurobi" in f"{entry.command} {typed}".lower()
        else:
            uses_gurobi = entry.gurobi
        yield Variant(
            choice=choice,
            params=typed,
            code=_code_of(choice, own, depends),
            released=releases.algorithm_digests(choice, own, depends),
            label=_label_of(entry, choice, typed),
            cores=entry.cores_for(typed),
            uses_gurobi=uses_gurobi,
            max_pairs=entry.max_pairs,
        )


def _check_keys(entry: AlgorithmEntry) -> None:
    if entry.name not in ALGORITHMS:
        return
    if entry.python is not None or entry.command is not None:
        raise InputError(f"name: {show(entry.name)} is a built-in algorithm. Give your own another name.")
    if entry.anytime:
        raise InputError(f"anytime: is for your own algorithms. {entry.name} keeps its best schedule by itself.")
    if entry.cores is not None:
        raise InputError("cores: is for your own algorithms. `exact` and `ilp` take the parameter `threads`.")
    if entry.gurobi is not None:
        raise InputError("gurobi: is for your own algorithms. `exact` and `ilp` take the parameter `solver`.")


def _check_placeholders(command: plugins.Command, params: Mapping[str, Any]) -> None:
    known = [*plugins.PLACEHOLDERS, *params]
    for key in sorted(command.placeholders() - set(known)):
        if any(name[:_TYPO_PREFIX] == key[:_TYPO_PREFIX].lower() for name in known):
            raise InputError(f"command: {{{key}}} is not a placeholder. {suggest(key, known)}")
    if unused := params.keys() - command.placeholders():
        key = min(unused)
        raise InputError(f"params: {show(key)} would have no effect, since the command has no {{{key}}}.")


def _label_of(entry: AlgorithmEntry, choice: Choice, params: Mapping[str, Any]) -> str:
    """The variants of a labelled entry are told apart by the parameters that it sweeps."""
    if entry.label is None:
        return choice.label
    swept = [key for key, values in entry.params.items() if isinstance(values, list) and len(values) > 1]
    return ", ".join([entry.label, *(f"{key} = {params[key]}" for key in swept)])


def _code_of(choice: Choice, own: Code | None, depends: Code) -> Code:
    """A plug-in's results outlive an upgrade of this package, since the verifier's answer cannot change."""
    parts = [depends]
    if choice.modules():
        # `solve` can reach plug-ins, the polisher and the checker, but a run uses only what `modules` names.
        unused = (plugins.__name__, certify.__name__, *map(ALGORITHMS.module_of, ALGORITHMS))
        parts += [builtin_code(Choice.__module__, without=unused), builtin_code(*choice.modules())]
    return combined([*parts, own], choice.warm_up, choice.anytime) if own else combined(parts, choice.warm_up)


def _plugin_code(plugin: plugins.Plugin) -> Code:
    if isinstance(plugin, plugins.Command):
        with located("command"):
            return command_code(plugin.words())
    assert isinstance(plugin, plugins.Function)
    with located("python"):
        return function_code(*plugins.split_target(plugin.target))


@cache
def _mentions_gurobi(code: Code) -> bool:
    """Whether its code names Gurobi, as a program that is linked to it does, or calls our own solvers."""
    return any(_SIGNS_OF_GUROBI.search(without_comments(Path(path))) for path in code.files)
