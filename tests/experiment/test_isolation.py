import shlex
import sys
import textwrap
from pathlib import Path

import psutil
import pytest

import setupsched
from setupsched.algorithms.choice import Choice
from setupsched.experiment import plugins
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.plugins import loading
from setupsched.runtime.clock import Limits

INSTANCE = setupsched.Instance.uniform([0, 0], [4, 2], [1], [1, 1])
DAEMON = "subprocess.Popen(['sh', '-c', 'sleep 600 & echo $! > pid'], start_new_session=True).wait()"


def function(body):
    """Misbehaves for seed 0 only."""
    head = "import ctypes, os, subprocess, sys, time\ndef schedule(instance, seed):\n    if seed: return [0, 1]\n"
    Path("plug.py").write_text(head + textwrap.indent(body, "    "))
    return Choice.of("mine", {}, plugins.Function("plug.py:schedule"))


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("while True: pass", "timeout", "time limit 0.3 s"),
        ("ctypes.string_at(0)", "error", "SIGSEGV"),
        ("os._exit(3)", "error", "exited with status 3"),
        ("sys.exit('no')", "error", "SystemExit: no"),
        ("1 / 0", "error", "ZeroDivisionError: division by zero (plug.py, line 4)"),
        ("return [0, 5]", "invalid", "job 1 is on machine 5"),
        ("return None", "invalid", "not null"),
        ("raise __import__('setupsched').NotApplicableError('too small')", "not_applicable", "too small"),
    ],
)
def test_a_failure_costs_one_row(here, body, status, message):
    choice = function(body)
    with Runner(4096) as runner:
        failed, after = runner.run(choice, INSTANCE, 0, Limits(0.3)), runner.run(choice, INSTANCE, 1, Limits(10))
    assert failed.status == status and message in failed.message
    assert (after.status, after.makespan) == ("feasible", 5)


@pytest.mark.parametrize(
    "body",
    [
        "hog = b'x' * 2**30; return [0, 1]",
        "subprocess.run([sys.executable, '-c', 'import time; a = b\"x\" * 2**30; time.sleep(60)'])",
    ],
)
def test_memory_is_limited_for_the_whole_tree(here, body):
    choice = function(body)
    with Runner(300) as runner:
        assert [runner.run(choice, INSTANCE, seed, Limits(30)).status for seed in (0, 1)] == ["memory", "feasible"]


def test_peak_memory_is_the_runs_own(here):
    choice = function("block = b'x' * 200 * 2**20; return [0, 1]")
    with Runner(300) as runner:
        large, small = (runner.run(choice, INSTANCE, seed, Limits(30)).peak_memory_mb for seed in (0, 1))
    assert 199 < large < 250 and small < 50


def test_a_full_disk_is_not_recorded_as_the_algorithms_failure(here):
    with Runner(300) as runner, pytest.raises(setupsched.Error, match="the disk is full"):
        runner.run(function("raise OSError(28, 'No space left on device')"), INSTANCE, 0, Limits(30))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can keep a daemon in the tree")
@pytest.mark.parametrize("ending", ["return [0, 1]", "time.sleep(600)"])
def test_nothing_is_left_running(here, ending):
    with Runner(4096) as runner:
        runner.run(function(f"{DAEMON}\n{ending}"), INSTANCE, 0, Limits(1))
        assert not psutil.pid_exists(int(Path("pid").read_text()))


def test_a_plugin_cannot_change_its_own_score(here):
    choice = function("type(instance).makespan = lambda *_: 0\nreturn [0, 0]")
    with Runner(4096) as runner:
        record = runner.run(choice, INSTANCE, 0, Limits(10))
    assert (record.status, record.makespan) == ("feasible", 7)


@pytest.mark.parametrize(
    ("script", "status", "expected"),
    [
        ("print('log'); print([0, len(json.load(open(sys.argv[1]))['sizes']) - 1])", "feasible", ""),
        ("assert sys.argv[2] == '$(touch owned); x'; print([0, 1])", "feasible", ""),
        ("print('done')", "invalid", "'done\\n', which is not a JSON list"),
        ("sys.exit('no licence')", "error", "exited with status 1. no licence"),
    ],
)
def test_commands(here, script, status, expected):
    Path("my solver.py").write_text("import json, sys\n" + script)
    command = plugins.Command(f"{shlex.quote(sys.executable)} 'my solver.py' {{instance}} {{note}}")
    with Runner(4096) as runner:
        record = runner.run(Choice.of("theirs", {"note": "$(touch owned); x"}, command), INSTANCE, 0, Limits(10))
    assert record.status == status and expected in (record.message or "") and not Path("owned").exists()


def test_entry_points_supply_algorithms_and_generators(here, monkeypatch):
    (here / "extra-1.dist-info").mkdir()
    (here / "extra-1.dist-info/METADATA").write_text("Name: extra\nVersion: 1\n")
    points = "[setupsched.algorithms]\nall-on = extra_code:on\n[setupsched.generators]\nones = extra_code:ones\n"
    (here / "extra-1.dist-info/entry_points.txt").write_text(points)
    code = "import setupsched\ndef on(instance, machine): return [machine] * instance.jobs\n"
    Path("extra_code.py").write_text(
        code + "def ones(n): return setupsched.Instance.uniform([0] * n, [1] * n, [0], [1, 2])"
    )
    monkeypatch.syspath_prepend(here)
    monkeypatch.setattr(loading, "installed", loading.installed.__wrapped__)
    assert setupsched.solve(setupsched.generate("ones", n=6), "all-on", machine=1).makespan == 3
