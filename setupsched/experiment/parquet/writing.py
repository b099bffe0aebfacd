"""Write instances.parquet, runs.parquet, experiment.json and the certificates.

They are made from the store and from the outline that the latest plan left. Both are JSON, so this needs neither the
config nor the user's code, and works at any moment of an experiment.
"""

import datetime
import json
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from setupsched.experiment.changes.files import EditedError
from setupsched.experiment.definition.experiment import Trial
from setupsched.experiment.parquet.rows import StoredInstance, rows_of
from setupsched.experiment.storage import environment
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.storage.store import Store
from setupsched.formats.files import replacing, write_text
from setupsched.mip import gurobi
from setupsched.model import schema
from setupsched.model.errors import InputError
from setupsched.verify import checker

_SORT_KEYS = ("suite", "instance", "algorithm", "params", "seed")
_CHUNK_RUNS = 5000
"""Rows are turned into columns about this many at a time, which bounds the memory."""


def write_final_tables(folder: Folder) -> None:
    """Write the tables of a finished experiment, and a receipt that holds their `Store.tables_stamp`.

    Raises `EditedError` if a run has no result for its code, so that no table mixes runs before and after an edit.
    """
    with folder.lock_tables():
        outline = folder.read_order("tables")
        store = Store(folder)
        instances, runs, missing = _collect(store, outline)
        if missing:
            counts = ", ".join(f"{count:,} of {name}" for name, count in missing.items())
            raise EditedError(f"some runs have no result ({counts}), since a file that they use has changed.")
        here = environment.load(folder, environment.save(folder))  # Saving mends its file, if that is damaged.
        licence = gurobi.licence_kind() if outline["uses_gurobi"] else "not checked"
        about = outline["about"] | here | {"gurobi_licence": licence}
        if licence == "none":
            about["gurobi_refusal"] = gurobi.refusal(1, 1)
        _write(folder, instances, runs, about)
        store.remove_instances(keep=set(instances["instance"].to_pylist()))
        # Under the lock, or a `report` that waits for it would find no receipt, and replace these tables.
        write_text(folder.receipt(outline["task"]), store.tables_stamp())


@contextmanager
def tables_so_far(folder: Folder) -> Iterator[dict[str, int] | None]:
    """Give an unfinished experiment the tables of the runs that are done, and hold back the final ones meanwhile.

    The value says how many those are, or is None if there are no others.
    """
    if not (folder.order("tables").exists() and folder.store.is_dir() and os.access(folder.root, os.W_OK)):
        if folder.store.is_dir() and not folder.tables[1].exists():
            raise InputError(f"{folder.root}: has stored runs, but no tables yet. Run its config to get them.")
        yield None
        return
    with folder.lock_tables():
        outline = folder.read_order("tables")
        # Asking Gurobi would take a token that a run may need.
        about = outline["about"] | {"gurobi_licence": "not checked"}
        if not all(path.exists() for path in (folder.receipt(outline["task"]), *folder.tables)):
            instances, runs, missing = _collect(Store(folder, stale=set(outline["stale"])), outline)
            if missing:
                about["partial"] = {"runs_done": len(runs), "runs_planned": len(runs) + missing.total()}
            _write(folder, instances, runs, about)
        yield about.get("partial")


def _collect(store: Store, outline: dict[str, Any]) -> tuple[Any, Any, Counter[str]]:
    """Write the certificates. Returns the instances and the runs as Arrow tables, and counts the missing runs."""
    instances = [schema.INSTANCES.empty_table()]
    runs = [schema.RUNS.empty_table()]
    missing: Counter[str] = Counter()
    stored = _stored_instances(store, outline, missing)
    chunk_size = max(1, _CHUNK_RUNS // max(map(len, outline["trials"].values())))
    while chunk := [rows_of(instance) for instance in islice(stored, chunk_size)]:
        instances.append(pa.Table.from_pylist([row for row, _, _ in chunk], schema.INSTANCES))
        runs.append(pa.Table.from_pylist([row for _, rows, _ in chunk for row in rows], schema.RUNS))
        for row, _, certificate in chunk:
            if certificate is not None:
                store.folder.certificates.mkdir(exist_ok=True)
                write_text(store.folder.certificates / f"{row['instance']}.json", certificate)
    return pa.concat_tables(instances), pa.concat_tables(runs), missing


def _stored_instances(store: Store, outline: dict[str, Any], missing: Counter[str]) -> Iterator[StoredInstance]:
    trials = {suite: [Trial(**trial) for trial in listed] for suite, listed in outline["trials"].items()}
    for key, suite, name, generator, params, seed in outline["instances"]:
        runs = []
        description = store.describe(key, name)
        if description and (text := store.instance_text(name, description.content)):
            runs = list(store.runs(description.content, trials[suite]))
            is_certified = description.certificate or any("checker" in run.trial.extras for run in runs)
            certificates = store.certificates(description.content) if is_certified else {}
            origin = {"suite": suite, "instance": name, "generator": generator, "seed": seed}
            origin["params"] = json.dumps(params, sort_keys=True)
            yield StoredInstance(origin, text, description, runs, certificates)
        done = {run.trial for run in runs}
        missing.update(trial.algorithm for trial in trials[suite] if trial not in done)


def _write(folder: Folder, instances: Any, runs: Any, about: dict[str, Any]) -> None:
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    environments = {key: environment.load(folder, key) for key in runs["environment"].unique().to_pylist()}
    about = about | {
        "finished": None if "partial" in about else now,
        "environments": {key: found for key, found in environments.items() if found},
    }
    metadata = {schema.VERSION_KEY: schema.VERSION, schema.EXPERIMENT_KEY: json.dumps(about)}
    for path, table in zip(folder.tables, (instances, runs), strict=True):
        order = [(key, "ascending") for key in _SORT_KEYS if key in table.column_names]
        with replacing(path) as partial:
            pq.write_table(table.sort_by(order).replace_schema_metadata(metadata), partial, compression="zstd")
    write_text(folder.root / "experiment.json", json.dumps(about, indent=1) + "\n")

    certified = instances.select(["instance", "certified_bound"]).drop_null()["instance"].to_pylist()
    files = {f"{name}.json" for name in certified}
    for path in folder.certificates.glob("*.json"):
        if path.name not in files:  # The store keeps it.
            path.unlink()
    if files or about["config"].get("certificates"):
        folder.certificates.mkdir(exist_ok=True)
        write_text(folder.certificates / "checker.py", Path(checker.__file__).read_text(encoding="utf-8"))
