"""The library as it is released."""

import hashlib
import statistics
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import setupsched
from setupsched.formats.digests import fingerprint
from setupsched.library.catalogue import FOLDER, SETS, listings
from setupsched.library.entries import checked_entry, stored_entry

RELEASED = {
    "small": "923f9efae97809c4",
    "medium": "5c90a851f35fd369",
    "large": "4792688afcc81056",
    "adversarial": "4dfd111f6a57e385",
}
"""A digest of each set's names and files. Papers cite them, so these never change."""
JOBS = {"small": (1, 99), "medium": (100, 300), "large": (1000, 10_000), "adversarial": (1, 10_000)}
each_set = pytest.mark.parametrize("set_name", SETS)


@each_set
def test_no_instance_has_changed(set_name):
    rows = "".join(f"{name} {listed.sha256}\n" for name, listed in listings(set_name).items())
    assert hashlib.sha256(rows.encode()).hexdigest()[:16] == RELEASED[set_name]


@each_set
def test_every_value_holds_and_greedy_settles_none(set_name):
    fewest, most = JOBS[set_name]
    for listed in listings(set_name).values():
        instance = checked_entry(set_name, listed).instance
        assert fewest <= instance.jobs <= most
        assert setupsched.solve(instance, "greedy").makespan > setupsched.lower_bound(instance, "volume")
        assert not {"witness", "lower_bound"} & instance.meta.keys()
        assert all(Fraction(value).denominator == 1 for value in (listed.makespan, listed.lower_bound))


def test_every_optimum_of_small_is_certified():
    assert all(listed.certified_bound == listed.makespan for listed in listings("small").values())


def test_it_is_small_and_has_no_instance_twice():
    texts = [stored_entry(set_name, name).text for set_name in SETS for name in listings(set_name)]
    assert 200 <= len(texts) == len(set(map(fingerprint, texts))) <= 300
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 5_000_000


def summary_row(set_name):
    rows = listings(set_name).values()
    gaps = [float(row.makespan / row.lower_bound - 1) for row in rows if row.makespan > row.lower_bound]
    cells = [f"`{set_name}`", len(rows)]
    for sizes in ([row.jobs for row in rows], [row.machines for row in rows]):
        cells.append(f"{min(sizes):,} to {max(sizes):,}")
    cells += [len(rows) - len(gaps), sum(row.certified_bound == row.makespan for row in rows)]
    cells += [f"{statistics.median(gaps):.2%}", f"{max(gaps):.2%}"] if gaps else ["", ""]
    return f"| {' | '.join(map(str, cells))} |"


def test_the_manual_has_the_librarys_counts():
    page = (Path(__file__).parents[2] / "docs/library.md").read_text()
    grounds = Counter(row.rests_on for set_name in SETS for row in listings(set_name).values())
    expected = [*map(summary_row, SETS), *(f"| `{ground}` | {count} |" for ground, count in grounds.items())]
    assert not [line for line in expected if line not in page]
