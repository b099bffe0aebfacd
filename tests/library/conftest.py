import pytest

import setupsched
from benchmarks.library.improving import after_exact, first_entry
from benchmarks.library.saving import save
from setupsched.formats import native
from setupsched.library import catalogue

BAD = [0, 0, 0, 0, 0]
"""It takes 13. The optimum is 7, with the first two jobs on one machine."""


def entry_of(name, setup=1):
    """With a bad schedule, and nothing proven."""
    meta = {"family": "identical"}
    instance = setupsched.Instance.uniform([0] * 5, [3, 3, 2, 2, 2], [setup], [1, 1], name=name, meta=meta)
    return first_entry(native.dumps(instance), BAD, "a test")


@pytest.fixture
def tiny_library(here, monkeypatch):
    """In place of the shipped one: `small` has a solved instance, and `medium` one that is easy to improve on."""
    folder = here / "sets"
    folder.mkdir()
    monkeypatch.setattr(catalogue, "FOLDER", folder)
    for name in ("large", "adversarial"):
        monkeypatch.delitem(catalogue.SETS, name)
    save("small", after_exact(entry_of("solved", setup=2), seed=0, work_limit=1))
    save("medium", entry_of("open"))
    return folder
