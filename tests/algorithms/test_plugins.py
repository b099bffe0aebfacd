"""Plug-ins in the caller's own process: their answers, their parameters, and which version of their code runs."""

import importlib
import json
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import setupsched
from setupsched.algorithms.choice import Choice
from setupsched.experiment import plugins
from setupsched.experiment.definition.config import AlgorithmEntry
from setupsched.experiment.definition.variants import variants_of
from setupsched.experiment.plugins.answers import Question, Referee, read_answer
from setupsched.formats import plain
from setupsched.model.result import bound_as_float
from setupsched.runtime.clock import Clock, Limits

# The makespans are 7 for [0, 0] and 5 for [0, 1], which is optimal.
INSTANCE = setupsched.Instance.uniform([0, 0], [4, 2], [1], [1, 1])


def solve(source, **options):
    Path("algo.py").write_text(source)
    return setupsched.solve(INSTANCE, "algo.py:schedule", **options)


def test_a_claim_is_recorded_and_proves_nothing(here):
    answer = '{"assignment": [0, 1], "lower_bound": 5, "stats": {"nodes": np.int64(41), "gap": np.inf}}'
    result = solve(f"import numpy as np\ndef schedule(instance): return {answer}")
    assert (result.status, result.lower_bound, result.claimed_bound) == ("feasible", 0, 5)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["stats"] == {"nodes": 41, "gap": None}


@pytest.mark.parametrize(
    ("claim", "exact"),
    [(0.1, Fraction(1, 10)), ("13/3", Fraction(13, 3)), (np.float32(2), 2), (-np.inf, None), (None, None), (99, 99)],
)
def test_claims_are_exact(claim, exact):
    assert read_answer(INSTANCE, {"assignment": [0, 1], "lower_bound": claim}, 0).claimed_bound == exact


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"schedule": [0, 1]}, "under 'assignment'"),
        ({"assignment": [0, 1], "lowerbound": 3}, "Did you mean 'lower_bound'"),
        ({"assignment": [0, 1], "lower_bound": float("nan")}, "lower_bound: nan is not a finite number"),
        ({"assignment": [0, 1], "lower_bound": True}, "lower_bound: True is not"),
        ({"assignment": [0, 1], "lower_bound": 10**400}, "is not a finite number"),
        ({"assignment": [0, 1], "stats": [1]}, "is not a mapping"),
    ],
)
def test_a_malformed_answer_is_refused(answer, message):
    with pytest.raises(setupsched.InvalidScheduleError, match=message):
        read_answer(INSTANCE, answer, 0)


def referee(anytime=True):
    return Referee(Question(INSTANCE, 0, 1.0, {}), Clock(), anytime=anytime, on_answer=lambda answer: None)


def test_the_last_answer_within_the_limit_counts():
    judge = referee()
    for seconds, answer in [(0.1, [0, 1]), (1.0, [0, 0]), (1.0001, [0, 1]), (2, "nonsense")]:
        judge.take(answer, seconds)
    result = judge.result("mine", 2.0, [])
    assert (result.makespan, result.seconds, result.details) == (7, 1.0, {"time_limited": True})


def test_only_late_answers_are_a_timeout():
    judge = referee()
    judge.take([0, 1], 1.25)
    with pytest.raises(setupsched.TimeLimitError, match=r"The first came after 1\.25 s"):
        judge.verdict()


def test_a_single_late_answer_is_marked():
    judge = referee(anytime=False)
    judge.take([0, 1], 1.25)
    result = judge.result("mine", 1.25, [])
    assert (result.seconds, result.details) == (1.25, {"late": True})


def test_a_generator_works_through_solve_and_may_reuse_its_list(here):
    source = "def schedule(instance):\n a = [0, 0]\n yield a\n yield a\n a[1] = 1\n yield a\n a[1] = 9"
    result = solve(source, time_limit=None)
    assert result.assignment == [0, 1]
    assert [step.makespan for step in result.trace] == [7, 5]
    assert result.trace[0].seconds <= result.trace[1].seconds <= result.seconds


def test_an_invalid_answer_is_not_hidden_by_valid_ones(here):
    with pytest.raises(setupsched.InvalidScheduleError, match=r"answer 2, after .* 1 entries for 2 jobs"):
        solve("def schedule(instance):\n yield [0, 0]\n yield [0]\n yield [0, 1]", time_limit=None)


def test_a_plugins_exception_passes_through(here):
    with pytest.raises(ZeroDivisionError):
        solve("def schedule(instance):\n yield [0, 0]\n 1 / 0", time_limit=None)


@pytest.mark.parametrize("value", [True, False, "2-opt"])
def test_a_function_that_names_polish_gets_it_and_not_our_local_search(here, value):
    source = "def schedule(instance, polish=None): return {'assignment': [0, 0], 'stats': {'got': polish}}"
    result = solve(source, polish=value)
    assert (result.makespan, result.stats) == (7, {"got": value})


def test_polish_is_ours_for_a_function_that_does_not_name_it(here):
    source = "def schedule(instance, **rest): return {'assignment': [0, 0], 'stats': {'got': sorted(rest)}}"
    result = solve(source, polish=True, time_limit=None)
    assert (result.makespan, result.stats) == (5, {"got": ["seed", "time_limit"]})


def test_a_command_that_names_polish_gets_it():
    command = plugins.Command("""echo '{"assignment": [0, 0], "stats": {"got": "{polish}"}}'""")
    choice = Choice.of("theirs", {"polish": True}, command)
    result = choice.run(INSTANCE, 0, Limits(None))
    assert (result.makespan, result.stats, choice.modules()) == (7, {"got": "True"}, [])


@pytest.mark.parametrize("algorithm", ["local-search", "exact", "ilp"])
def test_built_in_anytime_algorithms_leave_a_trace(algorithm):
    instance = setupsched.generate("unrelated", seed=1, jobs=10, machines=3, classes=3)
    result = setupsched.solve(instance, algorithm, time_limit=None)
    makespans = [step.makespan for step in result.trace]
    assert makespans == sorted(set(makespans), reverse=True)
    assert makespans[-1] == result.makespan


@pytest.mark.parametrize(
    ("target", "head", "helper"),
    [
        ("algo.py:schedule", "import helper", "helper.py"),
        ("algo:schedule", "import helper", "helper.py"),
        ("algo.py:schedule", "import sys; sys.path.append('lib'); import helper", "lib/helper.py"),
        ("algo.py:schedule", "from lib import helper", "lib/helper.py"),
    ],
)
def test_solve_notices_an_edit_to_a_helper(here, target, head, helper):
    Path("lib").mkdir()
    Path("algo.py").write_text(f"def schedule(instance):\n    {head}\n    return [helper.MACHINE] * 2")
    for machine in (0, 1, 0):  # The file keeps its size and second, so cached byte code would look current.
        Path(helper).write_text(f"MACHINE = {machine}")
        assert setupsched.solve(INSTANCE, target).assignment == [machine] * 2


def test_solve_notices_an_edit_to_a_helper_that_the_caller_imported(here, monkeypatch):
    Path("shared_helper.py").write_text("MACHINE = 0")
    monkeypatch.syspath_prepend(here)
    importlib.import_module("shared_helper")
    source = "from shared_helper import MACHINE\ndef schedule(instance): return [MACHINE] * 2"
    assert solve(source).assignment == [0, 0]
    Path("shared_helper.py").write_text("MACHINE = 1")
    assert solve(source).assignment == [1, 1]


def test_plugins_keep_their_own_helpers_and_state_in_any_folder(here, monkeypatch):
    source = "calls = []\ndef schedule(instance):\n import helper\n calls.append(1)\n"
    source += " return {'assignment': [helper.MACHINE] * 2, 'stats': {'calls': len(calls)}}"
    for machine in (0, 1):
        Path(f"v{machine}").mkdir()
        Path(f"v{machine}/algo.py").write_text(source)
        Path(f"v{machine}/helper.py").write_text(f"MACHINE = {machine}")
    for machine, calls in [(0, 1), (1, 1), (0, 2), (1, 2)]:
        result = setupsched.solve(INSTANCE, f"v{machine}/algo.py:schedule")
        assert (result.assignment, result.stats) == ([machine] * 2, {"calls": calls})
    for machine in (0, 1):
        monkeypatch.chdir(here / f"v{machine}")
        assert setupsched.solve(INSTANCE, "algo.py:schedule").assignment == [machine] * 2
    assert str(here / "v0") not in sys.path


def test_plain_numbers_have_one_shape_for_all_models(here):
    instances = {
        "2 2 1\n0 0\n4 2\n2 1\n1\n0.5\n": setupsched.Instance.uniform([0, 0], [4, 2], [1], [1, 2]),
        "2 2 1\n0 0\n4 2\n-1 2\n1\n1\n": setupsched.Instance.restricted([0, 0], [4, 2], [1], 2, [[0], [0, 1]]),
        "1 2 1\n0\n0.1\n-1\n3\n-1\n": setupsched.Instance.unrelated([0], [[0.1], [None]], [[3], [None]]),
    }
    for text, instance in instances.items():
        plain.write(instance, Path("numbers"))
        assert Path("numbers").read_text() == text


def test_a_bound_as_a_float_never_grows():
    bounds = [Fraction(top, bottom) for top in range(60) for bottom in (1, 3, 7, 3_000_000)]
    for bound in [*bounds, Fraction(2**53 + 3), Fraction(10**18 - 1), Fraction(10**18 - 1, 10)]:
        near = bound_as_float(bound)
        printed = Fraction(repr(near))
        assert printed == bound or max(printed, Fraction(near)) <= bound
        assert near == pytest.approx(float(bound), rel=1e-15)
    assert [bound_as_float(Fraction(text)) for text in ("13/5", "2/3", "7")] == [2.6, 2 / 3, 7]


def test_planning_keeps_a_commands_own_polish():
    entry = AlgorithmEntry(name="theirs", command="echo {polish}", params={"polish": [False, True, "2-opt"]})
    assert [variant.params["polish"] for variant in variants_of(entry)] == [False, True, "2-opt"]


def test_a_bound_alone_has_no_schedule(here, cli):
    result = solve("def schedule(instance): return {'lower_bound': 4}")
    assert (result.status, result.makespan, result.assignment, result.claimed_bound) == ("bound", None, None, 4)
    assert result.lower_bound == 0 and result.to_dict()["makespan"] is None
    setupsched.write(INSTANCE, "i.json")
    status, output, errors = cli("solve", "i.json", "-a", "algo.py:schedule", "--out", "plan.csv")
    assert (status, "a lower bound of 4, which is not proven" in output) == (1, True)
    assert "only a bound" in errors and not Path("plan.csv").exists()


@pytest.mark.parametrize(("claim", "remark"), [(4, "4, which is not"), (5, "and so an optimum"), (6, "refutes")])
def test_solve_prints_a_claim_as_one(here, cli, claim, remark):
    setupsched.write(INSTANCE, "i.json")
    answer = json.dumps({"assignment": [0, 1], "lower_bound": claim})
    output = cli("solve", "i.json", "--command", f"echo '{answer}'")[1]
    assert remark in output and "lower bound  0" in output


def test_an_anytime_plugin_keeps_its_last_schedule_and_its_last_bound(here):
    answers = "[{'lower_bound': -1e999}, {'lower_bound': 3}, [0, 0], {'lower_bound': 4}, [0, 1]]"
    result = solve(f"def schedule(instance): yield from {answers}")
    assert (result.makespan, result.claimed_bound, [step.makespan for step in result.trace]) == (5, 4, [7, 5])


def test_solve_stops_a_function_that_no_longer_yields(here):
    result = solve("def schedule(instance):\n yield [0, 0]\n while True: pass", time_limit=1)
    assert (result.makespan, result.details) == (7, {"time_limited": True})


def test_a_function_keeps_parameters_that_solve_has_too(here):
    source = "def schedule(instance, initial, command): return {'assignment': initial, 'stats': {'c': command}}"
    result = solve(source, initial=[0, 1], command="go")
    assert (result.makespan, result.stats) == (5, {"c": "go"})


def test_solve_runs_a_command_as_an_experiment_would(here, capfd):
    result = setupsched.solve(INSTANCE, command="echo [{seed},{last}]", seed=1, last=0)
    assert (result.assignment, result.algorithm, capfd.readouterr().out) == ([1, 0], "echo", "")
    assert setupsched.solve(INSTANCE, command="echo [0,0]", polish=True).makespan == 5
    endless = "sh -c 'echo [0,0]; sleep 600'"
    assert setupsched.solve(INSTANCE, command=endless, anytime=True, time_limit=1).makespan == 7
    with pytest.raises(setupsched.TimeLimitError, match="anytime"):
        setupsched.solve(INSTANCE, command=endless, time_limit=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"command": "echo {depht}", "depth": 1}, "Did you mean 'depth'"),
        ({"command": "./missing"}, "is not a program"),
        ({"command": ["echo"]}, "as one text"),
        ({"command": "echo [0,0]", "algorithm": "lpt"}, "not both"),
        ({"anytime": True}, "is for a command"),
    ],
)
def test_a_command_is_checked_before_it_runs(here, options, message):
    with pytest.raises(setupsched.InputError, match=message):
        setupsched.solve(INSTANCE, **options)


def test_convert_writes_what_a_command_gets(here, cli):
    setupsched.write(INSTANCE, "i.json")
    assert cli("convert", "i.json", "--out", "i.txt")[0] == 0
    assert Path("i.txt").read_text() == "2 2 1\n0 0\n4 2\n4 2\n1\n1\n"
    assert cli("solve", "i.json", "--command", "sh -c 'cmp $0 i.txt && echo [0,1]' {instance_txt}")[0] == 0
