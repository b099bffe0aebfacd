"""A task that does runs, and stores each result as soon as it is there."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

from setupsched.experiment.changes.code import EditedError
from setupsched.experiment.definition.experiment import Trial
from setupsched.experiment.definition.variants import Variant
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.storage import environment
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.record import Record
from setupsched.experiment.storage.store import Store
from setupsched.formats import native
from setupsched.model.errors import Error
from setupsched.model.instance import Instance
from setupsched.runtime.usage import release_memory
from setupsched.verify import checker


class InstanceRuns(NamedTuple):
    """Some runs on one instance."""

    name: str
    key: str
    """That of the instance's source."""
    trials: list[Trial]


@dataclass
class RunsTask:
    """Calling it does the runs that the store lacks. Edited code is left undone."""

    batches: list[InstanceRuns]
    variants: Mapping[Trial, Variant]
    retries_failed: bool

    def __call__(self, store: Store) -> None:
        self._machine = environment.save(store.folder)
        self._contents = _contents_of(self.batches, store.folder)
        release_memory()
        # Variants that load the same code share a worker. Others would inflate each other's memory.
        by_worker: dict[tuple[str, str], list[InstanceRuns]] = {}
        for batch in self.batches:
            for worker, trials in groupby(batch.trials, lambda trial: (trial.algorithm, trial.code)):
                by_worker.setdefault(worker, []).append(batch._replace(trials=list(trials)))

        # The terminal takes the size of this file for the number of runs that are done.
        with (store.folder.work / f"{os.urandom(8).hex()}.progress").open("wb", buffering=0) as self._progress:
            for same_code in by_worker.values():
                first = same_code[0].trials[0]
                try:
                    self.variants[first].code.require_unedited()
                    with Runner(first.memory_mb, cores=self.variants[first].cores) as runner:
                        for batch in same_code:
                            self._do(batch, store, runner)
                except EditedError as error:
                    store.folder.report_edit(error)

    def _do(self, batch: InstanceRuns, store: Store, runner: Runner) -> None:
        if (content := self._contents.get(batch.name)) is None:
            raise EditedError(f"a file that the generator of {batch.name} loads changed while the experiment ran.")
        trials = store.to_do(content, batch.trials, retry_failed=self.retries_failed)
        self._progress.write(b"." * (len(batch.trials) - len(trials)))
        if not trials:
            return
        if (text := store.instance_text(batch.name, content)) is None:
            raise Error(f"{store.folder.instance(batch.name)} has been changed. Run the same command again.")
        instance = native.loads(text)
        for trial in trials:
            variant = self.variants[trial]
            record = _run(runner, variant, trial, instance)
            key = store.key_for(trial, variant.code.require_unedited(record.user_code))
            log = store.add_log(trial, content, key, record.printed) if record.printed else None
            if record.certificate is not None:
                store.add_certificate(content, key, _checked(record.certificate, text))
            store.add(content, key, replace(record, log=log, environment=self._machine))
            self._progress.write(b".")


def _contents_of(batches: list[InstanceRuns], folder: Folder) -> dict[str, str]:
    """By name. A store of its own reads the descriptions of all instances, so that no worker inherits them."""
    store = Store(folder)
    return {name: made.content for name, key, _ in batches if (made := store.describe(key, name))}


def _run(runner: Runner, variant: Variant, trial: Trial, instance: Instance) -> Record:
    if variant.max_pairs is not None and (pairs := instance.problem.pair_count) > variant.max_pairs:
        reason = f"left out by max_pairs={variant.max_pairs}: the instance has {pairs:,} eligible job-machine pairs."
        return Record("not_applicable", reason, reproducible=True)
    choice = variant.choice
    if "checker" in trial.extras:
        choice = replace(choice, settings=choice.settings.model_copy(update={"certificate": True}))
    return runner.run(choice, instance, trial.seed, trial.time_limit, work_limit=trial.work_limit)


def _checked(certificate: dict[str, Any], instance: str) -> dict[str, Any]:
    """The checker's verdict on the very texts that the results folder will hold."""
    text = json.dumps(certificate, separators=(",", ":")) + "\n"
    try:
        verdict = checker.check(instance, text)
    except checker.Rejected as reason:
        return {"text": text, "rejected": str(reason)}
    return {"text": text, "bound": str(verdict.lower_bound), "makespan": str(verdict.makespan)}
