"""Choosing the library's instances, and taking in better values."""

import json
from pathlib import Path

import pytest

import setupsched
from benchmarks.library.choosing import choose
from benchmarks.library.saving import save
from benchmarks.library.slots import Slot
from benchmarks.library.submissions import take_in
from setupsched.library.catalogue import listings
from setupsched.library.entries import checked_entry
from tests.experiment.jobs import run_jobs
from tests.library.conftest import entry_of
from tests.library.test_use import CONFIG, RESULTS

pytestmark = pytest.mark.usefixtures("tiny_library")


def sent(content, name="open"):
    Path(f"{name}.json").write_text(json.dumps(content))
    return take_in([Path(f"{name}.json")], "Someone")


def stored():
    return checked_entry("medium", listings("medium")["open"]).check()


def test_a_results_folder_hands_in_its_records_and_keeps_its_runs(cli):
    run_jobs(CONFIG)
    assert "It also beats the installed one's 13" in cli("audit", RESULTS)[1]
    assert [listed.instance for listed in take_in([RESULTS], "Someone")] == ["open"]
    assert (stored().makespan, stored().schedule_by) == (7, "Someone")
    status, output, _ = cli("audit", RESULTS)  # The folder is now older than the library.
    assert status == 0 and "open: a run is said to beat the library. It does NOT beat" in output
    run_jobs(CONFIG)
    assert setupsched.load(RESULTS).instances["best_from"].eq("library").all()


def test_a_results_folder_hands_in_its_certificates():
    run_jobs("name: t\nsuites: [{library: medium}]\nalgorithms: [exact]\nwork_limit: 1\ncertificates: true")
    assert take_in([RESULTS], "Someone") and stored().certified_bound == 7


def test_nothing_is_saved_if_one_file_is_refused():
    Path("open.json").write_text("[0, 0, 1, 1, 1]")
    with pytest.raises(setupsched.InputError, match="no such file"):
        take_in([Path("open.json"), Path("typo")], "Someone")
    assert stored().makespan == 13


def test_only_a_better_schedule_is_taken():
    assert sent([0, 1, 0, 1, 0]) and stored().makespan == 8
    assert not sent([1, 0, 1, 0, 1]) and not sent([0] * 5) and stored().makespan == 8


def test_a_certificate_is_taken_if_it_holds():
    certificate = setupsched.solve(entry_of("open").instance, certificate=True, work_limit=1).certificate
    with pytest.raises(setupsched.InputError, match="is rejected"):
        sent(certificate | {"proof": [["empty"]]})
    assert sent(certificate) and (stored().makespan, stored().certified_bound, stored().bound_by) == (7, 7, "Someone")


@pytest.mark.parametrize(("content", "name"), [([0, 0, 1], "open"), ([0] * 5, "unknown")])
def test_a_bad_file_is_refused(content, name):
    with pytest.raises(setupsched.InputError, match=f"{name}.json"):
        sent(content, name)


def test_an_instance_cannot_be_replaced():
    with pytest.raises(setupsched.InputError, match="never changes"):
        save("medium", entry_of("open", setup=5))


def test_what_greedy_settles_is_left_out_unless_it_gets_a_trap():
    slot = Slot("class-times-sliver", {"length": 256})
    assert choose("adversarial", "sliver", slot) is None
    entry = choose("adversarial", "sliver", slot._replace(has_trap=True))
    assert entry.check().certified_bound == entry.check().makespan == 20 * 258
    assert setupsched.solve(entry.instance, "class-times").makespan == 20 * 758
