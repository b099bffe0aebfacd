"""What a plug-in reserves, and what it may then use."""

import json
from pathlib import Path

import pytest

import setupsched
from tests.experiment.jobs import planned, run_jobs, to_do

SEEING = """import os, numba
def f(instance, **params):
    seen = [os.environ["OMP_NUM_THREADS"], os.environ["OPENBLAS_NUM_THREADS"], numba.config.NUMBA_NUM_THREADS]
    return {"assignment": [0] * instance.jobs, "stats": {"seen": list(map(int, seen))}}
"""


def config(*entries):
    return f"name: t\nsuites: [{{name: s, generator: uniform, grid: {{jobs: 2}}}}]\nalgorithms: [{', '.join(entries)}]"


def test_cores_are_reserved_and_applied_in_the_experiment_and_in_replay(here, cli):
    Path("p.py").write_text(SEEING)
    plan, runs = run_jobs(config("{name: one, python: 'p.py:f'}", "{name: three, python: 'p.py:f', cores: 3}"))
    assert sorted(plan.split.tasks[name].cores for name in plan.split.runs) == [1, 1, 3]
    for name, cores in (("one", 1), ("three", 3)):
        stats = json.dumps({"seen": [cores] * 3})
        assert runs.set_index("algorithm")["stats"][name] == stats
        assert stats in cli("replay", "results/t", "--instance", runs["instance"][0], "-a", name)[1]
    assert to_do(planned(config("{name: one, python: 'p.py:f', cores: 1}"))) == 0
    assert to_do(planned(config("{name: one, python: 'p.py:f', cores: 2}"))) == 1


def test_a_command_gets_as_many_cores_as_its_threads(here):
    Path("s.sh").write_text('echo "{\\"assignment\\": [0, 0], \\"stats\\": {\\"omp\\": $OMP_NUM_THREADS}}"')
    plan, runs = run_jobs(config("{name: mine, command: 'sh s.sh {threads}', params: {threads: [1, 2]}}"))
    assert runs["stats"].dropna().tolist() == ['{"omp": 1}', '{"omp": 2}']
    assert max(task.cores for task in plan.split.tasks.values()) == 2


@pytest.mark.parametrize(("key", "waits"), [("", False), (", gurobi: true", True)])
def test_only_a_plugin_that_says_so_waits_for_gurobis_tokens(here, key, waits):
    Path("p.py").write_text("def f(instance): pass")
    tasks = planned(config(f"{{name: mine, python: 'p.py:f'{key}}}")).split.tasks
    assert tasks["runs/exact"].uses_gurobi and tasks["runs/mine"].uses_gurobi == waits


def test_a_builtin_is_told_to_use_threads(here):
    with pytest.raises(setupsched.InputError, match="take the parameter `threads`"):
        planned(config("{name: exact, cores: 2}"))


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_pool_that_does_not_fork_finds_the_plugins_module_and_its_time_counts(here, method):
    Path("lib").mkdir()
    Path("lib/par.py").write_text(
        "import concurrent.futures, multiprocessing, time\n"
        "def attempt(jobs):\n"
        "    while time.process_time() < 1: pass\n"
        "    return [0] * jobs\n"
        "def f(instance):\n"
        f"    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context('{method}')) as pool:\n"
        "        return pool.submit(attempt, instance.jobs).result()\n"
    )
    runs = run_jobs(config("{name: mine, python: 'lib/par.py:f'}") + "\ntime_limit: 600")[1]
    assert runs["status"].tolist() == ["optimal", "feasible"] and runs["cpu_seconds"][1] > 0.95
