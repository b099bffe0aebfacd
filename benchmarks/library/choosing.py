"""Draw several candidates for a slot, and keep the one that tells the most algorithms apart."""

import json
import math
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import setupsched
from benchmarks.library.improving import after_exact, first_entry, with_bound, with_schedule
from benchmarks.library.slots import WORST_CASE, Slot
from setupsched.bounds.volume import volume_bound
from setupsched.formats import native
from setupsched.formats.digests import digest
from setupsched.generators import registry
from setupsched.library.entries import Entry
from setupsched.model.generated import Generated
from setupsched.model.instance import Instance

WORST_CASES = Path(__file__).parents[2] / "examples" / "worst-cases"
CANDIDATES = {"small": 5, "medium": 3, "large": 2, "adversarial": 3}
PANEL = ("greedy", "lpt", "deppert-jansen", "class-restricted", "class-times", "randomized-rounding", "local-search")
"""Each runs where it applies, beside `exact`."""
PANEL_WORK = 0.2
"""For each algorithm of the panel. One that has no schedule by then is left out."""
EXACT_WORK = 1.0
SEED_DIGITS = 8
TRAP_SCALE = 20


class Candidate(NamedTuple):
    """A drawn instance, with the best that the panel and `exact` made of it."""

    entry: Entry
    different_makespans: int
    local_search_ratio: Fraction


def choose(set_name: str, name: str, slot: Slot) -> Entry | None:
    """The candidate with the most different makespans. A tie goes to the one where `local-search` is furthest behind.

    A candidate is dropped if `greedy` meets its volume bound, if all algorithms agree on it, or if the set is `small`
    and its optimum is not certified. None if no candidate is left.
    """
    draws = range(CANDIDATES[set_name])
    seeds = [int(digest(set_name, [slot.family, slot.params], draw)[:SEED_DIGITS], 16) for draw in draws]
    drawn: dict[str, tuple[Generated, int]] = {}
    for seed in seeds:
        made = _generated(slot, seed)
        drawn.setdefault(digest(_fields(made)), (made, seed))  # Some families have nothing random.
    tried = [_tried(_file(made, name, slot, seed), made) for made, seed in drawn.values()]
    candidates = [candidate for candidate in tried if candidate is not None]
    if set_name == "small":
        candidates = [candidate for candidate in candidates if _is_certified_optimal(candidate.entry)]
    if not candidates:
        return None
    return max(candidates, key=lambda each: (each.different_makespans, each.local_search_ratio)).entry


def _generated(slot: Slot, seed: int) -> Generated:
    if slot.family == WORST_CASE:
        instance = setupsched.read(WORST_CASES / slot.params["file"])
        made = Generated(instance, instance.meta["witness"])
    else:
        made = registry.build(slot.family, slot.params, seed)
    return _with_trap(made) if slot.has_trap else made


def _with_trap(made: Generated) -> Generated:
    """Add two machines with five jobs of their own, on which `greedy` ends 5% above the optimum.

    The witness is optimal, and takes T. With all times multiplied by 20, the new jobs take 9T, 9T, 6T, 6T and 6T, in
    two classes without setups. They fit in 18T, so the optimum is 20T, and `greedy` takes 21T. The paper's special
    cases still hold.
    """
    old = made.instance
    assert made.witness is not None
    optimum = int(old.makespan(made.witness))
    new_jobs = [9 * optimum] * 2 + [6 * optimum] * 3
    processing = [_scaled(row) + [None] * len(new_jobs) for row in old.processing]
    processing += [[None] * old.jobs + new_jobs] * 2
    setup = [[*_scaled(row), 0, 0] for row in old.setup] + [[0] * (old.classes + 2)] * 2
    job_class = [*old.job_class, *[old.classes] * 2, *[old.classes + 1] * 3]
    witness = [*made.witness, *[old.machines] * 2, *[old.machines + 1] * 3]
    return Generated(Instance.unrelated(job_class, processing, setup), witness)


def _scaled(times: Iterable[float]) -> list[int | None]:
    return [TRAP_SCALE * int(time) if math.isfinite(time) else None for time in times]


def _fields(made: Generated) -> dict[str, Any]:
    """Of the instance's file, without the `meta`, which would give the generator's schedule away."""
    fields: dict[str, Any] = json.loads(native.dumps(made.instance))
    fields.pop("meta", None)
    return fields


def _file(made: Generated, name: str, slot: Slot, seed: int) -> str:
    """Random speeds are made to divide all sizes, so that other tools can compute in whole numbers."""
    fields = _fields(made)
    meta = {"family": slot.family, "params": slot.params, "seed": seed}
    if slot.has_trap:
        meta["trap_for_greedy"] = True
    if slot.family == "uniform":
        meta["scaled_by"] = factor = math.lcm(*fields["speeds"])
        for key in ("sizes", "setup_sizes"):
            fields[key] = [size * factor for size in fields[key]]
    return native.dumps(native.loads(json.dumps(fields | {"name": name, "meta": meta})))


def _tried(text: str, made: Generated) -> Candidate | None:
    instance = native.loads(text)
    results = {"greedy": setupsched.solve(instance, "greedy", time_limit=None)}
    greedy = results["greedy"]
    if greedy.makespan == volume_bound(instance.problem) * instance.problem.unit:
        return None
    for algorithm in PANEL[1:]:
        with suppress(setupsched.NotApplicableError, setupsched.TimeLimitError):
            results[algorithm] = setupsched.solve(instance, algorithm, work_limit=PANEL_WORK, time_limit=None)

    entry = first_entry(text, greedy.assignment, "greedy")
    if made.witness is not None:
        entry = with_schedule(entry, made.witness, "construction")
    if made.lower_bound is not None:
        entry = with_bound(entry, Fraction(made.lower_bound), made.rests_on, "construction")
    entry = after_exact(entry, seed=0, work_limit=EXACT_WORK)
    for algorithm, result in results.items():
        entry = with_schedule(entry, result.assignment, algorithm)

    best = Fraction(instance.makespan(entry.assignment))
    makespans = {best, *(result.makespan for result in results.values())}
    if len(makespans) == 1:
        return None
    return Candidate(entry, len(makespans), results["local-search"].makespan / best)


def _is_certified_optimal(entry: Entry) -> bool:
    values = entry.check()
    return values.certified_bound == values.makespan
