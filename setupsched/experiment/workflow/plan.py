"""From a config to the tasks that bring its results up to date: spell it out, and look up what the store lacks."""

import json
import os
import pickle
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from setupsched.experiment.changes.code import builtin_code
from setupsched.experiment.definition.config import in_project, parse_config
from setupsched.experiment.definition.experiment import Experiment, Trial
from setupsched.experiment.definition.sources import FromFile, Source
from setupsched.experiment.definition.yaml_values import read_yaml
from setupsched.experiment.execution.instances import read_with_notes
from setupsched.experiment.execution.worker import LOADING_MB
from setupsched.experiment.storage import environment
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.store import Store
from setupsched.experiment.workflow.tasks import Task, TaskBuilder
from setupsched.formats.digests import content_digest, digest
from setupsched.formats.files import replacing, write_text
from setupsched.model.errors import Error, located, show

TABLES_BASE_MB = 2048
RUNS_PER_MB = 200
"""The tables and the report ask for the base, and for 5 kB a run."""
_STAMP_LENGTH = 6
_MILLISECOND = 10**6


def plan_from(
    paths: Sequence[Path], overrides: Mapping[str, Any], *, local_cores: int | None = None, retry_failed: bool = False
) -> "Plan":
    """Plan the config in these files, and write nothing.

    Args:
        paths: A later file's keys replace an earlier one's.
        overrides: These keys replace all.
        local_cores: The cores of this machine that the tasks will run on, or None where they may go to a cluster.
        retry_failed: Whether to repeat the runs that failed, and the work-limited ones that their guard cut short.

    Raises:
        InputError: The config, a plug-in or an instance file is not accepted.
    """
    values = {key: value for path in paths for key, value in read_yaml(path).items()}
    with located(", ".join(map(str, paths))):
        config = parse_config(values | dict(overrides))
        # In Snakemake's usual layout, which the checkout has too, a project keeps its configs in `config`.
        if projects := [path.resolve().parents[1] for path in paths if path.resolve().parent.name == "config"]:
            config = config.model_copy(update={"suites": [in_project(suite, projects[-1]) for suite in config.suites]})
        folder = Folder.of(config.name)
        state = _state_of(folder)
        store = Store(folder)
        experiment = Experiment.of(config, folder.root, *store.remembered())
    return Plan(experiment, store, state, local_cores, retry_failed)


class Plan:
    """The tasks that bring a results folder up to date. The tables come after all of them."""

    def __init__(self, experiment: Experiment, store: Store, state: int, local_cores: int | None, retry: bool) -> None:
        self.experiment = experiment
        self.name = experiment.config.name
        self.folder = store.folder
        self.writer = store.shelves.writer
        self.runs = experiment.runs
        self.task_megabytes = experiment.config.memory_limit_mb + LOADING_MB
        self.tables_megabytes = TABLES_BASE_MB + self.runs // RUNS_PER_MB
        self.notes: list[str] = []
        self.failed = 0
        """How many of the runs to do are repeats of a failure."""
        self._state = state
        self._stale = sorted(store.stale)
        store.tie(experiment)

        # The name changes with every instance, run and label, with every edit that a result lapses with, and with
        # the code that writes the tables.
        tables_code = builtin_code("setupsched.experiment.parquet.writing")
        self.tables_name = f"tables-{digest(experiment.outline(), self._stale, tables_code.digest)}"
        receipt = self.folder.receipt(self.tables_name)
        has_tables = receipt.exists() and receipt.read_text() == store.tables_stamp()
        to_make, to_do = self._look_up(store, has_tables=has_tables, retry_failed=retry)

        builder = TaskBuilder(experiment, self.writer[-_STAMP_LENGTH:], local_cores)
        builder.add_instances(to_make)
        builder.add_runs(to_do, retry_failed=retry)
        self.tasks = builder.tasks
        self.work = builder.work
        self.tables = Task(builder.capped_seconds, needs=list(self.tasks))
        self.runs_to_do = sum(task.runs for task in self.tasks.values())
        self.is_outdated = self.folder.root.is_dir() and not (has_tables and not self.tasks)
        """Whether the folder may have tables, or a report, that do not fit the config."""

    def _look_up(
        self, store: Store, *, has_tables: bool, retry_failed: bool
    ) -> tuple[list[Source], list[tuple[Source, list[Trial]]]]:
        """The instances to make and the runs to do. It reads new files, to refuse a bad one before any work."""
        to_make = []
        to_do = []
        identities = []
        perhaps_stored = 0
        for source in self.experiment.sources:
            trials = self.experiment.trials[source.suite]
            description = store.describe(source.key, source.name)
            identities.append(description.fingerprint if description else source.key)
            if description is None or store.instance_text(source.name, description.content) is None:
                to_make.append(source)
            if description is None:
                # Results are stored by content. Until that is known, a task is planned for all of them.
                if text := store.instance_text(source.name):
                    perhaps_stored += len(trials) - len(store.to_do(content_digest(text), trials))
                if isinstance(source.recipe, FromFile):
                    self.notes += read_with_notes(source.recipe)[1]
            else:
                self.notes += description.warnings
                # Current tables show that no run is missing, which spares reading the whole store.
                missing = [] if has_tables else store.to_do(description.content, trials)
                trials = store.to_do(description.content, trials, retry_failed=True) if retry_failed else missing
                self.failed += len(trials) - len(missing)
            if trials:
                to_do.append((source, trials))
        named = [(source.suite, source.name) for source in self.experiment.sources]
        self.notes[:0] = equal_instances(named, identities)
        if perhaps_stored:
            self.notes.insert(0, f"{perhaps_stored:,} of these runs are stored, if their instances come out as before.")
        return to_make, to_do

    def prepare_times(self) -> None:
        """Snakemake goes by the times of files. Make them say what planning has found."""
        now = time.time_ns()
        files = [*self.folder.work.glob("*.done"), *self.folder.tables, self.folder.page]
        # An archive from another time zone, or a node whose clock is ahead, leaves files in the future.
        times = sorted(((path.stat().st_mtime_ns, path) for path in files if path.exists()), reverse=True)
        if times and times[0][0] > now:
            for age, (_, path) in enumerate(times, start=1):
                os.utime(path, ns=(now, now - 10**9 - age * _MILLISECOND))
        if self.is_outdated:  # An input that is newer than the tables, whichever files Snakemake was asked for.
            self.folder.outdated.touch()

    def take_folder(self) -> BinaryIO:
        """Lock the folder, and put this plan in the place of the last one. Closing the value releases the lock."""
        lock = self.folder.lock()
        try:
            if _state_of(self.folder) != self._state:
                raise Error(f"another run is working in {self.folder.root}, or has just been. Run the command again.")
            self._save()
        except BaseException:
            lock.close()
            raise
        return lock

    def _save(self) -> None:
        folder = self.folder
        for path in (folder.work, folder.instances, folder.store, folder.logs):
            path.mkdir(exist_ok=True)
        Store(folder, self.writer).adopt(self.experiment)
        about = {"config": self.experiment.config.to_recorded(), **environment.describe()}
        outline = self.experiment.outline() | {"about": about, "task": self.tables_name, "stale": self._stale}
        write_text(folder.outline, json.dumps(outline))
        kept = [] if self.is_outdated else [folder.receipt(self.tables_name), folder.receipt("verdict")]
        # What old logs say would be taken for this plan's failure.
        for path in {*folder.work.iterdir(), *folder.logs.glob("*.log")} - {folder.outline, *kept}:
            path.unlink()
        # These pass between the processes of one workflow, which writes them afresh. So they can be pickles.
        for name, work in self.work.items():
            _save_order(folder, name, (self.writer, work))
        _save_order(folder, "plan", self)

    def __getstate__(self) -> dict[str, Any]:
        """Snakemake's other processes need only the tasks. Planning again, they would find less left to do."""
        return {name: value for name, value in vars(self).items() if name not in ("experiment", "work")}


def _save_order(folder: Folder, name: str, order: object) -> None:
    with replacing(folder.work / f"{name}.order") as partial:
        partial.write_bytes(pickle.dumps(order))


def _state_of(folder: Folder) -> int:
    """It changes when a workflow starts in the folder, and with every task that ends."""
    with suppress(FileNotFoundError):
        return folder.work.stat().st_mtime_ns
    return 0


def equal_instances(named: Iterable[tuple[str, str]], identities: Iterable[str]) -> list[str]:
    """A note for each set of suites that have instances in common, given each instance's suite and name."""
    groups = defaultdict(list)
    for instance, identity in zip(named, identities, strict=True):
        groups[identity].append(instance)
    by_suites = defaultdict(list)
    for group in groups.values():
        if len(group) > 1:
            by_suites[" and ".join(map(show, sorted({suite for suite, _ in group})))].append(group)
    return [
        f"{sum(map(len, equal)):,} instances of {suites} are "
        f"{f'only {len(equal):,} different ones' if len(equal) > 1 else 'the same'}: {equal[0][0][1]} equals "
        f"{equal[0][1][1]}. Statistics count equal instances once. A suite with its own `seed` draws others."
        for suites, equal in by_suites.items()
    ]
