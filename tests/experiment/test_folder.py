"""Two workflows never work in one results folder, and none shows the other's results."""

import errno
import fcntl

import pytest

import setupsched
from setupsched.experiment.workflow import terminal
from tests.experiment.jobs import finish, planned, run_jobs, saved

CONFIG = "name: t\nsuites: [{name: s, generator: uniform, grid: {jobs: 2}}]\nalgorithms: [%s]"


@pytest.mark.parametrize("pattern", ["store/environment-*", "store/*.log", "store/*/*", "work/*.*", "runs/*", "*.*"])
def test_an_emptied_file_costs_at_most_its_runs(here, pattern):
    folder = run_jobs(CONFIG % "greedy")[0].folder
    for path in folder.root.glob(pattern):
        path.write_text("")
    assert set(run_jobs(CONFIG % "greedy, lpt")[1]["algorithm"]) == {"exact", "greedy", "lpt"}
    assert setupsched.load(folder.root).about["environments"] and folder.listing("runs/greedy").read_text()


def test_without_locks_it_says_so_and_never_shows_anothers_results(here, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(fcntl, "lockf", refuse)
    first = planned(CONFIG % "greedy")
    with pytest.warns(UserWarning, match=r"lock cannot be locked \(no locks available\)"), saved(first).folder.lock():
        assert set(finish(planned(CONFIG % "lpt"))["algorithm"]) == {"exact", "lpt"}
    with pytest.raises(setupsched.Error, match="another run has taken over"):
        terminal.summary(first)
