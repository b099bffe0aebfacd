"""What each set is to hold. A *slot* is a generator with its parameters, and yields at most one instance."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from benchmarks.common import RANDOM

WORST_CASE = "worst-case"
"""The family of the instances that the worst-case search found. Its one parameter is the `file`."""
FAMILIES = (*RANDOM, "plant")

LIGHT = {"min_setup": 1, "max_setup": 20}
USUAL = {"min_setup": 10, "max_setup": 200}
HEAVY = {"min_setup": 200, "max_setup": 1000}
FINE = {"min_time": 1, "max_time": 10_000, "min_setup": 1000, "max_setup": 20_000}
"""The usual proportions, in numbers that rarely add up to a perfect fit."""

# Jobs, machines, classes, and the ranges of the times.
SHAPES = {
    "small": [
        (20, 4, 5, USUAL),
        (20, 5, 8, FINE),
        (24, 6, 6, HEAVY),
        (30, 5, 8, LIGHT),
        (30, 6, 3, USUAL),
        (30, 8, 12, FINE),
        (40, 5, 8, USUAL),
        (40, 8, 16, HEAVY),
        (40, 12, 10, LIGHT),
        (50, 6, 12, HEAVY),
        (50, 10, 20, USUAL),
        (60, 8, 15, USUAL),
    ],
    "medium": [
        (100, 8, 12, USUAL),
        (100, 20, 30, HEAVY),
        (150, 10, 20, FINE),
        (150, 15, 6, USUAL),
        (200, 12, 50, LIGHT),
        (200, 25, 40, USUAL),
        (300, 10, 30, HEAVY),
        (300, 30, 75, USUAL),
    ],
    # The sizes of the files, which list a time for each machine and job, leave no room for more machines.
    "large": [
        (1000, 30, 100, USUAL),
        (1000, 20, 12, HEAVY),
        (2000, 16, 400, USUAL),
        (5000, 10, 60, HEAVY),
        (10_000, 8, 500, HEAVY),
        (4000, 50, 200, USUAL),
    ],
}
PLANT_SETUP_STEPS = {20: 2, 200: 15, 1000: 60, 20_000: 15}
"""A plant has no ranges, so its `setup_step` follows the largest setup of the other families."""


class Slot(NamedTuple):
    """A family, and the parameters of its generator."""

    family: str
    params: dict[str, Any]
    has_trap: bool = False
    """Whether a few jobs are added that mislead `greedy`, which would settle the family's own instances."""


def slots(set_name: str) -> Iterator[Slot]:
    """In the order of the set's table."""
    if set_name == "adversarial":
        yield from _adversarial()
        return
    for family in FAMILIES:
        for jobs, machines, classes, ranges in SHAPES[set_name]:
            size = {"jobs": jobs, "machines": machines, "classes": classes}
            own = {"setup_step": PLANT_SETUP_STEPS[ranges["max_setup"]]} if family == "plant" else ranges
            yield Slot(family, size | own)


def _adversarial() -> Iterator[Slot]:
    yield from (Slot("lpt-ladder", {"levels": levels}) for levels in (1, 4, 12, 20))
    yield from (Slot("class-times-sliver", {"length": length}, has_trap=True) for length in (32, 256, 100_000))
    for family in ("tight-class-restricted", "tight-class-times", "tight-greedy", "tight-lpt"):
        has_trap = family.startswith("tight-class")
        yield from (Slot(family, {"machines": machines}, has_trap) for machines in (4, 12, 32))
    yield Slot(WORST_CASE, {"file": "greedy.json"})
    yield from (Slot("integrality-gap", {"d": d}) for d in (3, 4, 5, 6))
    for system in ("planted", "random"):
        for elements, sets, cover in ((16, 8, 2), (24, 12, 3), (64, 8, 2), (64, 12, 2), (48, 16, 4), (128, 16, 2)):
            yield Slot("setcover", {"system": system, "elements": elements, "sets": sets, "cover": cover})
        yield from (Slot("exact-cover", {"system": system, "cover": cover}) for cover in (5, 8, 12, 20))
