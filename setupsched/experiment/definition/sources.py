"""The instances of a config. A *source* is an instance that need not exist yet: its name, and a recipe for it."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from setupsched.experiment.changes.files import Code
from setupsched.experiment.changes.package import builtin_code
from setupsched.experiment.definition.config import (
    AlgorithmEntry,
    Config,
    Kind,
    Search,
    Suite,
    cells,
    listed_files,
    matching_files,
)
from setupsched.experiment.definition.variants import variants_of
from setupsched.experiment.plugins.loading import function_code, split_target
from setupsched.formats.digests import digest
from setupsched.formats.files import slug
from setupsched.generators import registry
from setupsched.library import catalogue
from setupsched.model.errors import InputError, located, show
from setupsched.model.schema import LIBRARY

SEARCH_SUITE = "search"
_LONGEST_STEM = 150
"""File systems allow 255 bytes, and a name may get a number and a digest."""
_LONGEST_FILE_STEM = 200
_SEED_DIGITS = 12
"""Hexadecimal, so 48 bits: a float and any JSON reader hold the seed exactly."""


@dataclass(frozen=True)
class FromGenerator:
    """Call a generator."""

    generator: str
    params: dict[str, Any]
    seed: int
    depends: list[str] | None


@dataclass(frozen=True)
class FromFile:
    """Read a user's file."""

    path: str
    options: dict[str, Any]
    """The keyword arguments for `read`."""


@dataclass(frozen=True)
class FromLibrary:
    """Take an instance from the library, and check the values that are stored with it."""

    set_name: str
    instance: str
    family: str


@dataclass(frozen=True)
class FromSearch:
    """Search for an instance on which an algorithm does badly."""

    entry: dict[str, Any]
    """The keys of its `AlgorithmEntry`."""
    params: dict[str, Any]
    model: Kind | None
    evaluations: int | None
    time_limit: float | None
    work_limit: float | None
    seed: int
    memory_mb: int
    cores: int
    uses_gurobi: bool


Recipe = FromGenerator | FromFile | FromLibrary | FromSearch
"""The fields of each are JSON values."""


@dataclass(frozen=True)
class Source:
    """An instance of the experiment."""

    suite: str
    name: str
    """The stem of the instance's file."""
    recipe: Recipe
    facts: dict[str, Any]
    """All that decides the instance, other than `code`, as JSON values."""
    code: Code
    """The code and the files that the recipe uses."""

    @cached_property
    def key(self) -> str:
        """Sources with the same key give the same instance."""
        return digest(self.facts, self.code.digest)

    def origin(self) -> tuple[str, dict[str, Any], int | None]:
        """The generator, the parameters and the seed that the table of instances shows."""
        if isinstance(self.recipe, FromGenerator):
            return self.recipe.generator, self.recipe.params, self.recipe.seed
        if isinstance(self.recipe, FromFile):
            return "file", self.facts, None
        if isinstance(self.recipe, FromLibrary):
            return LIBRARY, {"family": self.recipe.family, "set": self.recipe.set_name}, None
        return "search", self.recipe.params, None


def sources_of(config: Config, results: Path) -> list[Source]:
    """Under the names that they would like."""
    sources: list[Source] = []
    for at, suite in enumerate(config.suites):
        with located(f"suites[{at}]"):
            if suite.library is not None:
                sources += _from_library(suite, suite.library)
            elif suite.generator is None:
                sources += _from_files(suite, results)
            else:
                seed = config.seed if suite.seed is None else suite.seed
                sources += _from_generator(suite, suite.generator, seed)
    for at, search in enumerate(config.search):
        with located(f"search[{at}]"):
            sources += _from_search(search, config)
    return sources


def _from_generator(suite: Suite, generator: str, seed: int) -> Iterator[Source]:
    """One source for each cell of the grid and each repeat."""
    target = registry.target_of(generator)
    is_builtin = generator in registry.GENERATORS
    own = builtin_code(split_target(target)[0]) if is_builtin else function_code(target)
    shared = _making_code() + own + Code.of(listed_files(suite.depends))
    name = os.path.basename(generator) if ".py:" in generator else generator  # So its file can move to another folder.
    seen: set[str] = set()
    for cell in cells(suite.grid):
        with located("grid"):
            params = dict(sorted(registry.checked_params(generator, cell).items()))
            if "seed" in params:
                raise InputError("use `repeats`, or the suite's own key `seed`, not `seed` in the grid.")
            if repr(params) in seen:
                raise InputError(f"{show(params)} comes up twice.")
            seen.add(repr(params))
            files = {key: path for key, path in params.items() if _names_a_file(key, path, is_builtin=is_builtin)}
            code = shared + Code.of(map(Path, files.values()))
        spelled = params | {key: _from_working_folder(path) for key, path in files.items()}
        shown = params | {key: Path(path).name for key, path in files.items() if is_builtin}
        stem = _shortened(_joined(suite.name, shown))
        for repeat in range(suite.repeats):
            # The seed depends on nothing else in the config, so edits elsewhere leave the instance as it is.
            own_seed = int(digest(seed, name, spelled, repeat)[:_SEED_DIGITS], 16)
            facts = {"generator": name, "params": spelled, "seed": own_seed}
            recipe = FromGenerator(generator, params, own_seed, suite.depends)
            yield Source(suite.name, f"{stem}-{repeat}", recipe, facts, code)


def _names_a_file(key: str, value: object, *, is_builtin: bool) -> bool:
    """A user's generator may take a file under any key."""
    return isinstance(value, str) and (key == "file" if is_builtin else os.path.isfile(value))


def _from_working_folder(path: str) -> str:
    """The text that stands for a data file in a seed."""
    is_inside = Path(os.path.abspath(path)).is_relative_to(Path.cwd())
    return os.path.relpath(path) if is_inside else os.path.normpath(path)


def _making_code() -> Code:
    """What every source passes through, without the readers, generators and algorithms that only some do."""
    some_only = ("formats.reader", "generators", "algorithms", "experiment", "library")
    return builtin_code(
        "setupsched.experiment.execution.instances",
        "setupsched.generators.registry",
        without=tuple(f"setupsched.{module}" for module in some_only),
    )


def _shortened(stem: str) -> str:
    return stem if len(stem) < _LONGEST_STEM else f"{stem[: _LONGEST_STEM - 10]}-{digest(stem)[:8]}"


def _joined(first: str, params: Mapping[str, Any]) -> str:
    return "-".join([slug(first), *(slug(f"{key}={value}") for key, value in params.items())])


def files_of(suite: Suite) -> list[Path]:
    """A suite's instance files, each once."""
    by_real_path = {path.resolve(): path for pattern in sorted(suite.files or []) for path in matching_files(pattern)}
    if suite.setups is not None:
        by_real_path.pop(Path(suite.setups).resolve(), None)
    if not by_real_path:
        raise InputError(f"files: {show(suite.files)} matches only the setups table.")
    return sorted(by_real_path.values())


def _from_files(suite: Suite, results: Path) -> Iterator[Source]:
    setups = Code.of([Path(suite.setups)] if suite.setups else [])
    shared = _making_code() + builtin_code("setupsched.formats.reader") + setups
    for path in files_of(suite):
        if path.resolve().is_relative_to(results.resolve()):
            raise InputError(f"files: {path} is inside {results}, which this experiment rewrites. Copy it elsewhere.")
        is_usable = path.stem.isprintable() and len(path.stem.encode()) < _LONGEST_FILE_STEM
        name = path.stem if is_usable else slug(path.stem)
        facts = {"source": str(path), **suite.reading}
        yield Source(suite.name, name, FromFile(str(path), suite.reading), facts, shared + Code.of([path]))


def _from_library(suite: Suite, set_name: str) -> Iterator[Source]:
    """Any change to the set's files, or to the code that checks them, has its values checked again."""
    code = _making_code() + builtin_code("setupsched.library.entries") + Code.of(catalogue.files_of(set_name))
    for name, listed in catalogue.chosen_listings(set_name, suite.instances).items():
        recipe = FromLibrary(set_name, name, listed.family)
        yield Source(suite.name, name, recipe, {"library": set_name, "name": name}, code)


def _from_search(search: Search, config: Config) -> Iterator[Source]:
    entry = next(
        (entry for entry in config.algorithms if entry.name == search.algorithm), AlgorithmEntry(name=search.algorithm)
    )
    for variant in variants_of(entry.model_copy(update={"params": search.params})):
        limits = search.limits(variant.choice.counts_work)
        budget = (search.evaluations, limits.seconds, limits.work, config.seed, config.memory_limit_mb)
        keys = entry.model_dump(exclude_unset=True)
        recipe = FromSearch(keys, variant.params, search.model, *budget, variant.cores, variant.uses_gurobi)
        facts = {"variant": [variant.name, variant.params], "model": search.model, "budget": budget}
        code = _making_code() + builtin_code("setupsched.generators.search.worst_case") + variant.code
        stem = "worst-" + _joined(variant.name, variant.params)
        yield Source(SEARCH_SUITE, stem[:_LONGEST_STEM], recipe, facts, code)
