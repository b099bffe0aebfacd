"""What an isolated run records: its answers in time, its log, its own memory, and the code that it loaded."""

import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import psutil
import pytest

import setupsched
from setupsched.algorithms import warm_up
from setupsched.algorithms.choice import Choice
from setupsched.experiment import plugins
from setupsched.experiment.changes.files import code_digest
from setupsched.experiment.execution.logs import LOG_BYTES, Log
from setupsched.experiment.execution.runner import Runner
from setupsched.experiment.storage.record import Record
from setupsched.model.result import Improvement
from setupsched.runtime.clock import Limits

# The makespans are 7 for [0, 0] and 5 for [0, 1].
INSTANCE = setupsched.Instance.uniform([0, 0], [4, 2], [1], [1, 1])
NO_HURRY = 600
SHORT = 1.0
"""For runs that are meant to reach their limit. Before it, they only have to give one ready-made answer."""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems only sample memory")


def function(source, **options):
    Path("plug.py").write_text(source)
    return Choice.of("mine", {}, plugins.Function("plug.py:schedule"), **options)


def script(body, **options):
    Path("solver.sh").write_text(f"#!/bin/sh\n{body}\n")
    Path("solver.sh").chmod(0o755)
    return Choice.of("theirs", {}, plugins.Command("./solver.sh {seed}"), **options)


def run(choice, time_limit=NO_HURRY):
    with Runner(4096) as runner:
        return runner.run(choice, INSTANCE, 0, Limits(time_limit))


def log_of(record):
    return record.printed.decode()


def test_a_command_gets_sigterm_and_what_it_prints_then_is_too_late(here):
    body = "trap 'echo [0,1]; touch signalled; exit 3' TERM; echo [info] begins; echo [0,0]; sleep 600 & wait"
    record = run(script("set -f\n" + body, anytime=True), SHORT)
    assert (record.status, record.makespan, record.seconds) == ("feasible", 7, SHORT)
    assert [step.makespan for step in record.trace] == [7]
    assert Path("signalled").exists()
    assert log_of(record) == "[info] begins\n[0,0]\n[0,1]\n"


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("trap 'echo [0,1]; exit' TERM; sleep 600 & wait", "timeout", "The first came after"),
        ("trap '' TERM; printf '[0,0]\\n[0,'; sleep 600", "feasible", None),
        ("sleep 600", "timeout", "must flush"),
        ("printf [0,0]; sleep 600", "feasible", None),
    ],
)
def test_anytime_commands_at_the_limit(here, body, status, message):
    record = run(script(body, anytime=True), SHORT)
    assert record.status == status
    assert record.message is None if message is None else message in record.message


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("echo [0,0]; echo [0]; echo [0,1]", "invalid", "answer 2"),
        ("echo [0,0]; echo '[0 1]'", "invalid", "not one whole line of JSON"),
        ("echo [0,0]; echo broke >&2; exit 3", "error", "exited with status 3. broke"),
        ("echo '{\"progress\": 1}'", "invalid", "without giving an answer"),
        ("echo [0,1]; printf [0,0]", "feasible", "an earlier one had the makespan 5"),
    ],
)
def test_what_goes_wrong_in_an_anytime_command_is_not_hidden(here, body, status, message):
    record = run(script(body, anytime=True))
    assert record.status == status
    assert message in record.message


def test_an_anytime_function_keeps_its_answer_when_it_is_killed(here):
    source = "def schedule(instance):\n print('last words')\n yield {'assignment': [0, 0], 'lower_bound': 7}\n"
    deaf = " import signal; signal.signal(signal.SIGALRM, signal.SIG_IGN)\n"
    record = run(function(source + deaf + " while True: pass", anytime=True), SHORT)
    assert (record.status, record.makespan, record.claimed_bound, record.seconds) == ("feasible", 7, 7, SHORT)
    assert log_of(record) == "last words\n"
    assert list(record.user_files) == ["plug.py"]


def test_each_worker_warms_up_once_and_that_is_not_recorded(here):
    source = """import time
calls = []
def schedule(instance):
    calls.append(1)
    print("call", len(calls))
    if len(calls) == 1:
        time.sleep(2)  # Past the point at which a run is killed.
    return [0, 1]
"""
    choice = function(source, warm_up=True)
    with Runner(4096) as runner:
        logs = [log_of(runner.run(choice, INSTANCE, seed, Limits(SHORT))) for seed in (0, 1)]
    assert logs == ["call 2\n", "call 3\n"]


def test_warming_up_interrupts_an_anytime_function_that_never_ends(here, monkeypatch):
    monkeypatch.setattr(warm_up, "SECONDS_BETWEEN_ANSWERS", 0.01)
    choice = function("import time\ndef schedule(instance):\n yield [0, 0]\n time.sleep(1e6)", warm_up=True)
    warm_up.warm_up(choice, INSTANCE, 0, Limits(0.01))
    assert choice.run(INSTANCE, 0, Limits(SHORT)).details == {"time_limited": True}


def test_each_run_has_its_own_log_and_a_silent_one_has_none(here):
    source = "import ctypes\ndef schedule(instance, seed):\n"
    source += " if seed == 0: ctypes.CDLL(None).printf(b'from C')\n return [0, 1 // (2 - seed)]"
    choice = function(source)
    with Runner(4096) as runner:
        printing, silent, failing = (runner.run(choice, INSTANCE, seed, Limits(NO_HURRY)) for seed in range(3))
    assert log_of(printing) == "from C"
    assert not silent.printed
    assert 'plug.py", line 4, in schedule' in log_of(failing)
    assert not run(script("echo [0,1]")).printed


def test_a_long_log_keeps_its_two_ends(here):
    record = run(script("echo first; head -c 3000000 /dev/zero | tr '\\0' x; echo; echo [0,1]"))
    text = log_of(record)
    assert text.startswith("first\nxxx") and text.endswith("xxx\n[0,1]\n")
    assert len(text.replace("\n[2,000,013 bytes left out]\n", "")) == LOG_BYTES


def test_output_that_is_shown_is_not_kept(capsys):
    log = Log(is_shown=True)
    for byte in "né".encode():
        log.add(1, bytes([byte]))
    assert (capsys.readouterr().err, log.content()) == ("né", b"")


@linux_only
def test_a_short_commands_peak_is_its_own_and_is_limited(here):
    choice = script('dd if=/dev/zero of=/dev/null bs="$1"M count=1 2>/dev/null; echo [0,1]')
    sizes = [40, 70, 10, 40, 70, 1]
    with Runner(50) as runner:
        records = [runner.run(choice, INSTANCE, megabytes, Limits(NO_HURRY)) for megabytes in sizes]
    for megabytes, record in zip(sizes, records, strict=True):
        if megabytes > 50:
            assert record.status == "memory"
        else:
            assert record.status == "feasible"
            assert megabytes <= record.peak_memory_mb < megabytes + 5


@linux_only
def test_a_functions_peak_does_not_depend_on_earlier_runs(here):
    source = (
        "def schedule(instance, seed):\n blocks = [b'x' * (50_000 + at) for at in range(20 * seed)]\n return [0, 1]"
    )
    choice = function(source)
    sizes = [60, 20, 20, 0]
    with Runner(4096) as runner:
        peaks = [runner.run(choice, INSTANCE, megabytes, Limits(NO_HURRY)).peak_memory_mb for megabytes in sizes]
    assert peaks == pytest.approx(sizes, abs=4)


@linux_only
def test_a_functions_children_count_with_their_own_memory(here):
    source = """import os, subprocess, time
def schedule(instance, seed):
    if seed:
        subprocess.run(["dd", "if=/dev/zero", "of=/dev/null", f"bs={seed}M", "count=1", "status=none"])
    elif os.fork():
        os.wait()
    else:
        time.sleep(0.3)
        os._exit(0)
    return [0, 1]
"""
    choice = function(source)
    sizes = [150, 120, 0]
    with Runner(4096) as runner:
        peaks = [runner.run(choice, INSTANCE, megabytes, Limits(NO_HURRY)).peak_memory_mb for megabytes in sizes]
    assert peaks == pytest.approx(sizes, abs=10)


def test_hashes_are_the_same_in_every_worker(here):
    fixed = subprocess.check_output([sys.executable, "-c", "print(hash('job'))"], env={"PYTHONHASHSEED": "0"})
    source = "def schedule(instance): return {'assignment': [0, 1], 'stats': {'hash': hash('job')}}"
    assert run(function(source)).stats == {"hash": int(fixed)}
    python = shlex.quote(sys.executable)
    assert log_of(run(script(f"{python} -c \"print(hash('job'))\""))) == fixed.decode()


def test_the_record_names_the_code_that_ran_by_any_route(here):
    source = """import importlib.util, runpy, subprocess, sys
import numpy.polynomial, colorsys, setupsched.generators.registry
sys.path.insert(0, "lib")
import on_path
def schedule(instance, seed):
    if seed == 0:
        import inside
        importlib.import_module("comp" + "uted")
        spec = importlib.util.spec_from_file_location("any", "lib/by_spec.py")
        spec.loader.exec_module(importlib.util.module_from_spec(spec))
        runpy.run_path("lib/by_runpy.py")
        exec(open("lib/by_exec.py").read())
        subprocess.run(["sh", "lib/program.sh"])
    return [0, 1]
"""
    names = ["on_path.py", "inside.py", "computed.py", "by_spec.py", "by_runpy.py", "by_exec.py", "program.sh"]
    Path("lib").mkdir()
    for name in [*names, "unused.py"]:
        Path("lib", name).write_text(f"NAME={name!r}")
    choice = function(source)
    expected = {path: code_digest(path) for path in ["plug.py", *(f"lib/{name}" for name in names)]}
    with Runner(4096) as runner:
        assert runner.run(choice, INSTANCE, 0, Limits(NO_HURRY)).user_files == expected
        Path("lib/on_path.py").write_text("EDITED = True")
        with pytest.raises(setupsched.Error, match=r"on_path\.py changed while"):
            runner.run(choice, INSTANCE, 1, Limits(NO_HURRY))


@linux_only
def test_a_fork_is_measured_where_the_system_hides_its_own_pages(here, monkeypatch):
    def deny(process):
        raise psutil.AccessDenied(process.pid)

    monkeypatch.setattr(psutil.Process, "memory_full_info", deny)  # As macOS does.
    monkeypatch.setattr(sys, "platform", "darwin")
    source = "import os, time\ndef schedule(instance):\n    held = os.fork() or b'x' * 2**28\n    time.sleep(600)"
    with Runner(200) as runner:
        assert runner.run(function(source), INSTANCE, 0, Limits(60)).status == "memory"


def test_records_survive_the_store_and_old_ones_load():
    third = Fraction(1, 3)
    record = Record("feasible", None, third, [0], Fraction(0), claimed_bound=third, trace=(Improvement(0.5, third),))
    assert Record.from_stored(record.to_stored()) == record
    old = {"status": "feasible", "makespan": "13/3", "lower_bound": "0", "guarantee": None, "assignment": [1]}
    assert Record.from_stored(old) == Record("feasible", None, Fraction(13, 3), [1], Fraction(0))


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_example_in_cpp_solves_every_model(here):
    subprocess.run(["g++", "-o", "solver", Path(__file__).parents[2] / "examples/solver.cpp"], check=True)
    choice = Choice.of("restarts", {}, plugins.Command("./solver {instance_txt} {seed}"), anytime=True)
    with Runner(4096) as runner:
        for model in ("uniform", "unrelated", "restricted"):
            instance = setupsched.generate(model, seed=1, jobs=6, machines=2, classes=2)
            schedules = [[(number >> job) & 1 for job in range(6)] for number in range(2**6)]
            allowed = [s for s in schedules if all(i in instance.eligible(j) for j, i in enumerate(s))]
            record = runner.run(choice, instance, 0, Limits(NO_HURRY))
            assert record.makespan == record.trace[-1].makespan == min(map(instance.makespan, allowed))
            assert record.stats["attempt"] >= 1


@pytest.mark.parametrize(
    ("body", "anytime", "status", "makespans"),
    [
        ('echo [0,0]; echo [0,1] > "$1"', False, "feasible", [5]),
        ("echo [0,1]", False, "invalid", []),
        ('echo 0 1 > "$1"', False, "invalid", []),
        ('echo [0,0] > "$1"; sleep 0.1; echo [0,1] >> "$1"', True, "feasible", [5]),
        ('echo [0,0] > "$1"; sleep 600', True, "feasible", [7]),
        ('printf "[0,0]\\n[0," > "$1"; sleep 600', True, "feasible", [7]),
        ('printf [0, > "$1"; sleep 600', True, "timeout", []),
        ("trap 'echo [0,1] > \"$1\"' TERM; sleep 600 & wait", True, "timeout", []),
    ],
)
def test_a_command_may_write_its_answer_to_a_file(here, body, anytime, status, makespans):
    script(body)
    choice = Choice.of("theirs", {}, plugins.Command("./solver.sh {output}"), anytime=anytime)
    record = run(choice, SHORT if "600" in body else NO_HURRY)
    assert (record.status, [record.makespan] if record.makespan else []) == (status, makespans), record.message
