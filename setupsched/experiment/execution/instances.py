"""A task that writes instance files, and describes them for the tasks after it."""

import json
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import cast

from setupsched.bounds.volume import volume_bound
from setupsched.experiment import plugins
from setupsched.experiment.changes.loaded import meanings_of
from setupsched.experiment.definition.sources import FromFile, FromGenerator, FromLibrary, FromSearch, Source
from setupsched.experiment.execution.search import find_worst_case
from setupsched.experiment.storage.store import Description, Store
from setupsched.formats import native
from setupsched.formats.digests import content_digest, fingerprint
from setupsched.formats.files import write_text
from setupsched.formats.reader import read
from setupsched.generators import registry
from setupsched.library.catalogue import CERTIFICATE
from setupsched.library.entries import checked_entry
from setupsched.model.errors import InvalidScheduleError, SolverError
from setupsched.model.generated import Generated
from setupsched.model.instance import Instance
from setupsched.model.result import Evidence
from setupsched.model.schema import LIBRARY


def make_instances(sources: list[Source], store: Store) -> None:
    """Raises `EditedError` where a generator or an instance file is no longer the one that was planned."""
    for source in sources:
        source.code.require_unedited()
        if isinstance(source.recipe, FromLibrary):
            _take_from_library(source, source.recipe, store)
            continue
        notes: list[str] = []
        loaded: dict[str, str] = {}
        match source.recipe:
            case FromGenerator(generator, params, seed):
                made = registry.build(generator, params, seed)
                if (source.facts["generator"], source.facts["params"]) != (generator, params):
                    made = registry.annotate(made, source.facts)  # The file must not depend on a path's spelling.
                if generator not in registry.GENERATORS:
                    loaded = meanings_of(plugins.load(registry.target_of(generator)).code.versions)
            case FromFile() as file:
                instance, notes = read_with_notes(file)
                made = Generated(instance)
            case FromSearch() as search:
                made = Generated(native.loads(_found_by(search, source, store)))
        further = source.code.require_unedited(loaded)
        text = native.dumps(made.instance)
        store.add_description(source, replace(_describe(source, made, text), warnings=notes, loaded=further))
        write_text(store.folder.instance(source.name), text)


def _take_from_library(source: Source, recipe: FromLibrary, store: Store) -> None:
    """Its schedule and its bound go into the description, and not into the file, where an algorithm could read them."""
    values = recipe.listed
    entry = checked_entry(recipe.set_name, values)
    source.code.require_unedited()
    description = replace(
        _describe(source, Generated(entry.instance), entry.text),
        notes=json.dumps({"library_name": values.instance}),
        bound=str(values.lower_bound),
        bound_from=LIBRARY,
        rests_on="arithmetic" if values.rests_on == CERTIFICATE else cast(Evidence, values.rests_on),
        witness=entry.assignment,
        witness_makespan=str(values.makespan),
        witness_from=LIBRARY,
        certificate=source.key,
    )
    checked = {"text": entry.certificate_text, "bound": str(values.certified_bound), "makespan": str(values.makespan)}
    store.add_certificate(description.content, source.key, checked | {"from": LIBRARY})
    store.add_description(source, description)
    write_text(store.folder.instance(source.name), entry.text)


def read_with_notes(recipe: FromFile) -> tuple[Instance, list[str]]:
    """The file's instance, and the warnings that reading raised, each with the file's name."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        instance = read(recipe.path, **recipe.options)
    messages = [str(warning.message) for warning in caught]
    return instance, [message if recipe.path in message else f"{recipe.path}: {message}" for message in messages]


def _found_by(search: FromSearch, source: Source, store: Store) -> str:
    if (text := store.search_find(source.key)) is None:
        budget = (search.limits, search.evaluations, search.memory_mb)
        text = native.dumps(find_worst_case(search.variant, search.model, search.seed, *budget))
        source.code.require_unedited()
        store.add_search_find(source.key, text)
    return text


def _describe(source: Source, made: Generated, text: str) -> Description:
    """A witness is verified whoever wrote it. A bound counts only when a built-in generator has just proven it."""
    instance = made.instance
    problem = instance.problem
    work = int(problem.least_work.sum())
    setups = int(problem.least_setup.sum())
    volume = volume_bound(problem) * problem.unit
    description = Description(
        content=content_digest(text),
        fingerprint=fingerprint(text),
        model=instance.model,
        jobs=instance.jobs,
        machines=instance.machines,
        classes=instance.classes,
        setup_weight=setups / (work + setups) if setups else 0.0,
        notes=json.dumps(made.notes),
        bound=str(volume),
        bound_from="volume",
        rests_on="arithmetic",
    )
    if made.lower_bound is not None and made.lower_bound > volume:
        bound_from = "solver" if made.rests_on == "solver" else "construction"
        bound = str(Fraction(made.lower_bound))
        description = replace(description, bound=bound, bound_from=bound_from, rests_on=made.rests_on)
    return _with_witness(description, source, made)


def _with_witness(description: Description, source: Source, made: Generated) -> Description:
    witness = made.instance.meta.get("witness")
    if witness is None:
        return description
    try:
        makespan = made.instance.makespan(witness)
    except InvalidScheduleError as error:
        if made.witness is not None:
            raise SolverError(f"{source.name}: the generator's witness is no schedule: {error}") from None
        return replace(description, notes=json.dumps({"witness_ignored": str(error)}))
    return replace(description, witness=list(witness), witness_makespan=str(makespan))
