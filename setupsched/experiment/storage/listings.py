"""The outputs of the rules `instances` and `runs`: what the store has for one task, as a line of JSON each."""

import json
from collections.abc import Iterable

from setupsched.experiment.definition.experiment import InstanceRuns
from setupsched.experiment.storage.store import Store
from setupsched.model.result import ANSWERED

_OF_INSTANCE = ("model", "jobs", "machines", "classes", "content")
_OF_TRIAL = ("algorithm", "params", "seed")


def of_instances(store: Store, named: Iterable[tuple[str, str]]) -> str:
    """Return a line for each of these instances that has been made, given their names and keys."""
    lines = []
    for name, key in named:
        if description := store.describe(key, name):
            sizes = {field: getattr(description, field) for field in _OF_INSTANCE}
            lines.append({"instance": name, "file": f"instances/{name}.json", **sizes})
    return "".join(json.dumps(line) + "\n" for line in lines)


def of_runs(store: Store, batches: Iterable[InstanceRuns]) -> str:
    """Return a line for each of these runs that is done. Whether a schedule is optimal is left to the tables."""
    lines = []
    for name, key, trials in batches:
        description = store.describe(key, name)
        for trial, record, _, _ in store.runs(description.content, trials) if description else ():
            line = {"instance": name} | {field: getattr(trial, field) for field in _OF_TRIAL}
            line["makespan"] = None if record.makespan is None else float(record.makespan)
            line["failure"] = None if record.status in ANSWERED else record.status
            lines.append(line | {"seconds": record.seconds})
    return "".join(json.dumps(line) + "\n" for line in lines)
