import pytest

import setupsched
from benchmarks.library.improving import after_exact
from benchmarks.library.saving import save
from setupsched.audit import proofs
from setupsched.certificates import checker
from setupsched.formats import native
from setupsched.library import catalogue
from setupsched.library.entries import CERTIFICATE, Entry, Evidence

BAD = [0, 0, 0, 0, 0]
"""It takes 13. The optimum is 7, with the first two jobs on one machine."""


def entry_of(name, setup=1):
    """With a bad schedule, and nothing proven."""
    meta = {"family": "identical"}
    instance = setupsched.Instance.uniform([0] * 5, [3, 3, 2, 2, 2], [setup], [1, 1], name=name, meta=meta)
    certificate = {"format": checker.FORMAT, "lower_bound": "0", "assignment": BAD, "proof": []}
    return Entry(native.dumps(instance), Evidence(certificate, "a test", "0", CERTIFICATE, "none"))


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
    proofs._library_by_digest.cache_clear()
    yield folder
    proofs._library_by_digest.cache_clear()
