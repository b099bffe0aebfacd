"""Point the worst-case search at an algorithm, which runs in isolation like any other."""

import math
import warnings
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import get_args

from setupsched.experiment.definition.config import Kind
from setupsched.experiment.definition.variants import Variant
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.plugins import Command
from setupsched.experiment.storage.record import Record
from setupsched.generators.registry import annotate
from setupsched.model.errors import Error
from setupsched.model.instance import Instance
from setupsched.runtime.clock import EFFORT_PER_UNIT, Clock, Limits, Observer

RUN_WORK = 1.0
RUN_SECONDS = 1.0
"""The limit of each run, by whether it counts work. The instances of a search are tiny."""
_OWN_KIND = {"lpt": "uniform", "ptas": "uniform", "class-restricted": "class-restricted", "class-times": "class-times"}
"""A short cut for algorithms that take one kind of instance. Any other is tried on all, and declines some."""


def find_worst_case(
    variant: Variant,
    model: str | None,
    seed: int,
    limits: Limits,
    evaluations: int | None,
    memory_mb: int,
    observer: Observer | None = None,
    on_run: Callable[[Record], None] = lambda record: None,
) -> Instance:
    """The instance, with its ratio and an optimal schedule in `meta`."""
    from setupsched.generators.search import worst_case  # It imports numba, which planning does not need.

    kind = model or _OWN_KIND.get(variant.name)
    run_limits = Limits.guarded(RUN_WORK) if variant.choice.counts_work else Limits(RUN_SECONDS)
    failures: Counter[str] = Counter()
    last_failure = "it was never run"
    # What a function prints is shown. A command prints every answer, which nobody wants to see.
    with Runner(memory_mb, cores=variant.cores, shows_output=not isinstance(variant.choice.plugin, Command)) as runner:

        def run(instance: Instance) -> Record:
            record = runner.run(variant.choice, instance, seed, run_limits)
            on_run(record)
            return record

        def measure(instance: Instance) -> Fraction | None:
            nonlocal last_failure
            record = run(instance)
            clock.spend((record.work or 0) * EFFORT_PER_UNIT)
            if not record.reproducible:
                clock.mark_unreproducible()
            if record.makespan is not None:
                return record.makespan
            failures[record.status] += 1
            last_failure = record.message or "it gave only a bound."
            return None

        # Importing and compiling happen here, before the search's clock starts.
        one_job = Instance.uniform(job_class=[0], sizes=[1], setup_sizes=[1], speeds=[1])
        run(one_job)
        worst_case.prepare()
        kinds = [kind] if kind else get_args(Kind)
        clock = Clock.within_limits(limits, observer)
        found = worst_case.search(measure, kinds, seed, evaluations or math.inf, clock)
    if found is None:
        raise Error(f"{variant.name} gave no schedule during the search: {last_failure}")
    if failures.keys() - {"not_applicable"}:
        warnings.warn(
            f"instances without a schedule were left out: {dict(failures)}. The last: {last_failure}", stacklevel=2
        )
    origin = {"algorithm": variant.name, "params": variant.params, "seed": seed}
    return annotate(found, origin).instance
