"""`setupsched.run`, as a notebook calls it."""

from pathlib import Path

import numpy as np
import pytest

import setupsched

SUITE = {"name": "s", "generator": "uniform", "grid": {"jobs": np.arange(4, 6), "machines": 2}}
CONFIG = {"name": "t", "baseline": False, "suites": [SUITE], "algorithms": ["greedy"]}


def test_a_mapping_runs_and_an_outdated_report_goes(here, capsys):
    report = Path("results/t/report")
    report.mkdir(parents=True)
    for name in ("index.html", "notes.txt"):
        (report / name).touch()
    results = setupsched.run(CONFIG, report=False)
    assert list(results.runs["algorithm"]) == ["greedy"] * 2 and list(results.instances["jobs"]) == [4, 5]
    assert "2 instances, 2 runs" in capsys.readouterr().out
    assert [path.name for path in report.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (CONFIG | {"algorithms": ["gredy"]}, r"^config: algorithms\[0\]: unknown algorithm 'gredy'"),
        (CONFIG | {"algorithms": [{"name": "mine", "python": lambda instance: []}]}, "save it to a file"),
        (CONFIG | {"algorithms": []}, "none runs on the suite"),
        ("missing.yaml", "missing.yaml"),
    ],
)
def test_a_bad_config_raises_its_cause(here, config, message):
    with pytest.raises(setupsched.InputError, match=message):
        setupsched.run(config)
