"""Does a plan's tasks in order without Snakemake, which is quicker for tests about results."""

import os
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from setupsched.experiment.definition.config import config_from
from setupsched.experiment.definition.yaml_values import read_yaml
from setupsched.experiment.execution import thread_variables
from setupsched.experiment.plugins import loading
from setupsched.experiment.storage.folder import Folder
from setupsched.experiment.workflow.plan import Plan
from setupsched.experiment.workflow.task import make
from setupsched.model.errors import located


def plan_of(path, cores=None, **options):
    config = config_from(read_yaml(Path(path)), [Path(path)])
    with located(path):
        return Plan(config, Folder.of(config.name), cores, **options)


def planned(config, **options):
    Path("config.yaml").write_text(config)
    return plan_of("config.yaml", 1, **options)


def to_do(plan):
    return sum(plan.runs_to_do.values())


def saved(plan):
    plan.folder.root.mkdir(parents=True, exist_ok=True)
    plan.save()
    return plan


def do_tasks(plan, names):
    with patch.dict(os.environ, thread_variables(1)):  # As in a task, whose workers then need no new interpreter.
        for name in names:
            output = plan.folder.tables[1] if name == "tables" else plan.folder.listing(name)
            output.parent.mkdir(exist_ok=True)
            try:
                make(output)
            finally:  # A task is a process of its own, whose imports end with it.
                loading._make_room()
                loading._KNOWN.clear()


def finish(plan):
    do_tasks(saved(plan), [name for name in plan.split.tasks if name in plan.outdated])
    return pd.read_parquet(plan.folder.root / "runs.parquet")


def run_jobs(config, **options):
    plan = planned(config, **options)
    return plan, finish(plan)
