"""Compare an experiment with its results folder: find the outputs that are out of date, and write the tasks' orders."""

import json
import os
import shutil
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from setupsched.experiment.changes.package import builtin_code
from setupsched.experiment.definition.config import Config
from setupsched.experiment.definition.experiment import Experiment, Trial
from setupsched.experiment.definition.sources import FromFile
from setupsched.experiment.execution.instances import instances_order, read_with_notes
from setupsched.experiment.execution.runs import runs_order
from setupsched.experiment.storage import environment, listings, upgrade
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.store import Store
from setupsched.experiment.workflow.tasks import Split
from setupsched.formats.digests import content_digest, digest
from setupsched.formats.files import write_text
from setupsched.model.errors import InputError, show

_MILLISECOND = 10**6


class Plan:
    """What it takes to bring a results folder up to date. Making a plan writes nothing."""

    def __init__(
        self,
        config: Config,
        folder: Folder,
        local_cores: int | None,
        *,
        is_only_looking: bool = False,
        retry_failed: bool = False,
        forced: Callable[[Path], bool] | None = None,
    ) -> None:
        """Raises `InputError` if a plug-in, an instance file or the folder is not accepted.

        Args:
            config: What to run.
            folder: Where the results are, or will be.
            local_cores: The cores of this machine that the tasks will run on, or None where they go to a cluster.
            is_only_looking: Whether no task will run. The work is then split as it last was, to find the same files.
            retry_failed: Whether to repeat the runs that failed, and the work-limited ones that their guard cut short.
            forced: Whether an output is to be computed again, and not taken from the store.
        """
        if upgrade.is_too_old(folder):
            raise InputError(
                f"name: {folder.root} holds results of a release that is too old to be resumed, and stays as it is. "
                "Give the experiment a new name. `load`, `report`, `audit` and `compare` still open the old folder."
            )
        self.folder = folder
        self._store = store = Store(folder)
        self.experiment = experiment = Experiment.of(config, folder.root, store.names())
        upgrade.carry_over(store, experiment.variants.values())
        self._retry_failed = retry_failed
        self.notes: list[str] = []
        self.failed = 0
        """How many of the runs to do are repeats of a failure."""

        # The name changes with every instance, run and label, with every edit that a result lapses with, and with
        # the code that writes the tables.
        tables_code = builtin_code("setupsched.experiment.parquet.writing", without=("setupsched.algorithms",))
        self._outline = experiment.outline() | {"stale": sorted(store.stale)}
        self.tables_name = f"tables-{digest(self._outline, tables_code.digest)}"
        has_tables = _text_of(folder.receipt(self.tables_name)) == store.tables_stamp()
        to_make, to_do = self._look_up(has_tables)
        is_finished = has_tables and not to_make and not to_do

        self._local_cores = local_cores
        if is_only_looking or (is_finished and not forced):
            with suppress(ValueError):
                self._local_cores = json.loads(_text_of(folder.tasks))["local_cores"]
        self.split = split = Split(experiment, self._local_cores)
        self._forced = {name for name in (*split.suites, *split.runs) if forced and forced(folder.listing(name))}
        self._forced |= {name for name in split.runs if self._forced.intersection(split.tasks[name].needs)}

        self.runs_to_do: dict[str, int] = {}
        """By task."""
        self.outdated: set[str] = set()
        """The tasks whose outputs are missing, or are not what the store would give."""
        for name, sources in split.suites.items():
            named = [(source.name, source.key) for source in sources]
            is_due = name in self._forced or any(source.name in to_make for source in sources)
            if is_due or not self._is_current(name, is_finished, lambda: listings.of_instances(store, named)):  # noqa: B023
                self.outdated.add(name)
        self.instances_to_make = sum(len(split.suites[name]) for name in self.outdated)
        for name, batches in split.runs.items():
            runs = [name in self._forced or (batch.name, trial) in to_do for batch in batches for trial in batch.trials]
            self.runs_to_do[name] = sum(runs)
            if any(runs) or not self._is_current(name, is_finished, lambda: listings.of_runs(store, batches)):  # noqa: B023
                self.outdated.add(name)
        if not is_finished or self._forced:
            self.outdated.add("tables")

    def _look_up(self, has_tables: bool) -> tuple[set[str], set[tuple[str, Trial]]]:
        """The instances to make and the runs to do. It reads new files, to refuse a bad one before any work."""
        store = self._store
        to_make = set()
        to_do: set[tuple[str, Trial]] = set()
        identities = []
        perhaps_stored = 0
        for source in self.experiment.sources:
            trials = self.experiment.trials[source.suite]
            description = store.describe(source.key, source.name)
            identities.append(description.fingerprint if description else source.key)
            if description is None or store.instance_text(source.name, description.content) is None:
                to_make.add(source.name)
            if description is None:
                # Results are stored by content. Until that is known, all of them count as missing.
                if text := store.instance_text(source.name):
                    perhaps_stored += len(trials) - len(store.to_do(content_digest(text), trials))
                if isinstance(source.recipe, FromFile):
                    self.notes += read_with_notes(source.recipe)[1]
            else:
                self.notes += description.warnings
                # Current tables show that no run is missing, which spares reading the whole store.
                missing = [] if has_tables else store.to_do(description.content, trials)
                trials = store.to_do(description.content, trials, retry_failed=True) if self._retry_failed else missing
                self.failed += len(trials) - len(missing)
            to_do.update((source.name, trial) for trial in trials)
        named = [(source.suite, source.name) for source in self.experiment.sources]
        self.notes[:0] = equal_instances(named, identities)
        if perhaps_stored:
            self.notes.insert(0, f"{perhaps_stored:,} of these runs are stored, if their instances come out as before.")
        return to_make, to_do

    def _is_current(self, task: str, is_finished: bool, expected: Callable[[], str]) -> bool:
        listing = self.folder.listing(task)
        return listing.exists() and (is_finished or _text_of(listing) == expected())

    def save(self) -> None:
        """Put this plan in the place of the last one. The caller holds the folder's lock."""
        folder, split = self.folder, self.split
        receipt = _text_of(folder.receipt(self.tables_name))
        with folder.lock_tables():
            shutil.rmtree(folder.work, ignore_errors=True)
            for path in (folder.work / "suites", folder.work / "runs", folder.instances, folder.store):
                path.mkdir(parents=True, exist_ok=True)
            self._store.remember(self.experiment)
            about = {"config": self.experiment.config.to_recorded(), **environment.describe()}
            uses_gurobi = split.tasks["tables"].uses_gurobi
            outline = self._outline | {"about": about, "task": self.tables_name, "uses_gurobi": uses_gurobi}
            write_text(folder.order("tables"), json.dumps(outline))
            if "tables" not in self.outdated:
                write_text(folder.receipt(self.tables_name), receipt)

        orders = {name: instances_order(sources) for name, sources in split.suites.items()}
        orders |= {name: runs_order(batches, self.experiment.variants) for name, batches in split.runs.items()}
        for name, order in orders.items():
            order |= {"writer": self._store.files.writer, "is_forced": name in self._forced}
            order |= {"retry_failed": self._retry_failed, "runs_to_do": self.runs_to_do.get(name, 0)}
            write_text(folder.order(name), json.dumps(order))
        tasks = {name: vars(task) for name, task in split.tasks.items()}
        write_text(folder.tasks, json.dumps({"local_cores": self._local_cores, "tasks": tasks}))

        outputs = [folder.listing(name) for name in orders]
        for path in {*folder.root.glob("suites/*.jsonl"), *folder.root.glob("runs/*.jsonl")} - set(outputs):
            path.unlink()
        _move_out_of_the_future([*outputs, *folder.tables, *folder.root.glob("*.*"), *folder.page.parent.glob("*.*")])


def _text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def _move_out_of_the_future(files: Sequence[Path]) -> None:
    """Snakemake goes by the times of files, which an archive from another time zone or a node's clock may set ahead."""
    now = time.time_ns()
    times = sorted({(path.stat().st_mtime_ns, path) for path in files if path.exists()}, reverse=True)
    if times and times[0][0] > now:
        for age, (_, path) in enumerate(times, start=1):
            os.utime(path, ns=(now, now - 10**9 - age * _MILLISECOND))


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
