"""The two solvers: which one is used, and what their failures turn into."""

import errno
import itertools
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

import setupsched
from setupsched import Instance, SolverError, solve
from setupsched.mip import gurobi, highs
from setupsched.mip.choose import solve_mip
from setupsched.mip.export import write_ilp
from setupsched.mip.linear import Builder, Options
from setupsched.mip.textbook import Textbook
from setupsched.runtime.clock import Clock, Observer

SMALL = setupsched.generate("unrelated", jobs=8, machines=3, classes=3, max_time=20, max_setup=20)
needs_gurobi = pytest.mark.skipif(gurobi.licence_kind() == "none", reason="Gurobi has no licence here")


def knapsack(weight=2.0, *, integer=True, columns=2):
    builder = Builder()
    x = builder.columns(columns, upper=1, cost=1, integer=integer)
    builder.add(builder.rows(1, ">", 3), x, weight)
    return builder.build()


@needs_gurobi
def test_gurobi_is_used_where_the_licence_allows():
    assert solve(SMALL, "ilp", time_limit=None).solver == "gurobi"


def test_a_refused_model_goes_to_highs_and_the_result_says_so():
    if gurobi.licence_kind() != "size-limited":
        pytest.skip("needs the size-limited licence")
    solution = solve_mip(knapsack(columns=2001), "auto", Clock(), Options())
    assert (solution.solver, solution.bound) == ("highs", 2)
    assert "licence refused" in solution.note
    with pytest.raises(SolverError, match=r"licence refused.*2,001 variables"):
        solve_mip(knapsack(columns=2001), "gurobi", Clock(), Options())


def test_an_unusable_licence_falls_back_too(monkeypatch):
    monkeypatch.setattr(gurobi, "_environment", lambda clock: "Gurobi has no usable licence (expired)")
    result = solve(SMALL, "ilp", time_limit=None)
    assert (result.solver, result.status) == ("highs", "optimal")
    assert "expired" in result.details["fallback"]
    with pytest.raises(SolverError, match="expired"):
        solve(SMALL, "ilp", solver="gurobi")


def failing_with(error):
    def fail(*args):
        raise error

    return fail


@needs_gurobi
def test_a_licence_that_is_lost_during_the_solve(monkeypatch):
    import gurobipy

    lost = gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "The token server is gone")
    monkeypatch.setattr(gurobi, "_optimise", failing_with(lost))
    assert "token server" in solve(SMALL, "ilp", time_limit=None).details["fallback"]
    with pytest.raises(SolverError, match=r"licence.*token server"):
        solve(SMALL, "ilp", solver="gurobi", time_limit=None)
    assert os.getpid() not in gurobi._environments


@pytest.fixture
def token_server(monkeypatch, tmp_path):
    """Stands in for `gurobipy.Env`, in child processes too. It counts the requests, and refuses or stays silent."""
    import gurobipy

    log = tmp_path / "requests"
    log.touch()
    server = SimpleNamespace(requests=lambda: len(log.read_text()), is_silent=False, recover=monkeypatch.undo)

    def request(empty):
        log.write_text(log.read_text() + ".")
        if server.is_silent:
            signal.pause()
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "All tokens are in use")

    monkeypatch.setattr(gurobipy, "Env", request)
    gurobi._environments.clear()
    return server


NO_SETUPS = setupsched.generate("correlated", jobs=450, machines=25, min_setup=0, max_setup=0)
"""`exact` calls a solver on it."""


@pytest.mark.parametrize(("algorithm", "instance"), [("ilp", SMALL), ("exact", NO_SETUPS)])
def test_a_run_with_highs_asks_for_no_token(token_server, algorithm, instance):
    assert solve(instance, algorithm, solver="highs", work_limit=1).solver == "highs"
    assert token_server.requests() == 0


@needs_gurobi
@pytest.mark.parametrize(("algorithm", "instance", "requests"), [("ilp", SMALL, 4), ("exact", NO_SETUPS, 2)])
def test_a_refusal_holds_for_one_run_and_no_longer(token_server, algorithm, instance, requests):
    assert "tokens are in use" in solve(instance, algorithm, work_limit=1).details["fallback"]
    assert 0 < token_server.requests() <= requests  # Each is tried in a child first, and `ilp` also asks ahead.
    token_server.recover()
    assert solve(SMALL, "ilp", work_limit=1).solver == "gurobi"


def test_a_server_that_never_answers_does_not_hold_up_a_run(token_server):
    token_server.is_silent = True
    clock = Clock.start(0.01, work=1)
    solution = solve_mip(knapsack(), "auto", clock, Options())
    assert solution.solver == "highs" and "did not answer in time" in solution.note and not clock.is_reproducible
    with pytest.raises(SolverError, match="did not answer in time"):
        solve(SMALL, "exact", solver="gurobi", time_limit=0.01)


def solves_with_threads(threads):
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", threads)
    own.minimize(own.addVariable(lb=1, ub=2))
    return own.getModelStatus() == highspy.HighsModelStatus.kOptimal


def test_the_callers_own_highs_keeps_its_choice_of_threads():
    lp = knapsack(integer=False)

    def take_turns():
        return [(highs.solve(lp, Clock(), Options()).values.sum(), solves_with_threads(3)) for _ in range(2)]

    with ThreadPoolExecutor(1) as fresh_thread:
        assert fresh_thread.submit(take_turns).result() == [(1.5, True)] * 2


@needs_gurobi
def test_gurobi_out_of_memory_is_not_called_a_time_limit(monkeypatch):
    monkeypatch.setattr(gurobi, "_configure", lambda program, *args: program.setParam("SoftMemLimit", 0))
    with pytest.raises(SolverError, match="out of memory"):
        solve(SMALL, "ilp", solver="gurobi", time_limit=None)


@needs_gurobi
def test_gurobis_numerical_trouble_is_named(monkeypatch):
    import gurobipy

    assert gurobi._status_name(gurobipy.GRB.NUMERIC) == "NUMERIC"
    monkeypatch.setattr(gurobi, "_status_name", lambda code: "NUMERIC")
    with pytest.raises(SolverError, match="numerical trouble"):
        solve(SMALL, "ilp", solver="gurobi", time_limit=None)


@pytest.mark.parametrize("solver", [pytest.param("gurobi", marks=needs_gurobi), "highs"])
def test_an_error_in_the_callback_is_not_swallowed(solver):
    with pytest.raises(ZeroDivisionError):
        solve_mip(knapsack(), solver, Clock(), Options(), failing_with(ZeroDivisionError()))


@pytest.mark.parametrize("solver", [pytest.param("gurobi", marks=needs_gurobi), "highs"])
def test_a_solver_without_time_claims_nothing(solver):
    textbook = Textbook.of(SMALL.problem, 10**4, Clock())
    solution = solve_mip(textbook.program.model, solver, Clock(observer=Observer(stop=True)), Options())
    assert (solution.status, solution.values, textbook.claim(solution.bound)) == ("stopped", None, 0)


@pytest.mark.parametrize("integer", [False, True], ids=["in this process", "in a child"])
def test_highs_rejects_a_model_or_an_option_with_its_reason(integer):
    with pytest.raises(SolverError, match=r"rejected the model.*1e\+16"):
        highs.solve(knapsack(1e16, integer=integer), Clock(), Options())
    with pytest.raises(SolverError, match=r"rejected the option threads=-1.*below lower bound"):
        highs.solve(knapsack(integer=integer), Clock(), Options(threads=-1))
    with pytest.raises(SolverError, match="rejected the model"):
        highs.solve(replace(knapsack(integer=integer), lower=np.full(2, np.inf)), Clock(), Options())


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        ("kSolveError", "error while solving"),
        ("kUnknown", "numerical trouble"),
        ("kPostsolveError", "Postsolve error"),
    ],
)
def test_a_bad_status_of_highs_is_named(monkeypatch, status, cause):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: getattr(highspy.HighsModelStatus, status))
    with pytest.raises(SolverError, match=cause):
        solve(SMALL, "ilp", solver="highs", time_limit=None)


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (failing_with(MemoryError("std::bad_alloc")), "out of memory"),
        (failing_with(ValueError("vector::reserve")), "ValueError: vector::reserve"),
        (lambda self: os.kill(os.getpid(), signal.SIGKILL), "was killed"),
        (lambda self: os.kill(os.getpid(), signal.SIGUSR1), "was killed by SIGUSR1"),
        (lambda self: os._exit(3), "exited with status 3"),
    ],
)
def test_the_end_of_the_child_process_is_named(monkeypatch, run, cause):
    monkeypatch.setattr(highspy.Highs, "run", run)
    with pytest.raises(SolverError, match=cause):
        highs.solve(knapsack(), Clock(), Options())


def test_a_child_process_that_cannot_start(monkeypatch):
    monkeypatch.setattr(os, "fork", failing_with(OSError(errno.ENOMEM, "Cannot allocate memory")))
    with pytest.raises(SolverError, match="Cannot allocate memory"):
        highs.solve(knapsack(), Clock(), Options())


def read_back(path):
    reader = highspy.Highs()
    reader.silent()
    reader.setOptionValue("small_matrix_value", 1e-12)
    reader.setOptionValue("large_matrix_value", np.inf)
    reader.readModel(str(path))
    return reader


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_exported_ilp_has_the_optimum_in_the_users_units(tmp_path, suffix):
    instance = Instance.uniform([0, 0, 1, 1], [1.5, 2.25, 3, 1], [0.5, 1], [1, 2.5])
    write_ilp(instance, tmp_path / f"model{suffix}")
    reader = read_back(tmp_path / f"model{suffix}")
    reader.run()
    optimum = min(map(instance.makespan, itertools.product([0, 1], repeat=4)))
    assert reader.getObjectiveValue() == pytest.approx(float(optimum))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("suffix", [".lp", ".LP", ".mps"])
def test_cbc_finds_the_optimum_of_the_exported_ilp(tmp_path, suffix):
    cbc = pytest.importorskip("pulp").PULP_CBC_CMD()
    if not cbc.available():
        pytest.skip("PuLP has no CBC for this system")
    write_ilp(SMALL, tmp_path / f"model{suffix}")
    model = (tmp_path / f"model{suffix}").rename(tmp_path / f"model{suffix.lower()}")
    subprocess.run([cbc.path, model, "solve", "solution", tmp_path / "answer"], check=True, capture_output=True)
    verdict = (tmp_path / "answer").read_text().splitlines()[0].split()
    assert (verdict[0], float(verdict[-1])) == ("Optimal", solve(SMALL, "ilp", time_limit=None).makespan)


@pytest.mark.parametrize("size", [1e-10, 1e16])
def test_the_export_keeps_extreme_numbers(tmp_path, size):
    write_ilp(Instance.uniform([0], [size], [0], [1]), tmp_path / "model.mps")
    assert size in read_back(tmp_path / "model.mps").getLp().a_matrix_.value_


def test_the_export_refuses_a_number_that_it_would_lose(tmp_path):
    with pytest.raises(setupsched.InputError, match="1e-13 is too small"):
        write_ilp(Instance.uniform([0], [1e-13], [0], [1]), tmp_path / "model.lp")


@needs_gurobi
@pytest.mark.parametrize("setting", ["SolutionLimit 1", "WorkLimit 0", "BestObjStop 1e9", "OutputFlag 1"])
def test_gurobi_env_in_the_working_folder_changes_nothing(here, capfd, monkeypatch, setting):
    expected = solve(SMALL, "ilp", time_limit=None)
    (here / "gurobi.env").write_text(setting + "\n")
    monkeypatch.setattr(gurobi, "_environments", {})
    result = solve(SMALL, "ilp", time_limit=None)
    assert (result.status, result.assignment, result.work) == ("optimal", expected.assignment, expected.work)
    assert capfd.readouterr().out == ""


@needs_gurobi
@pytest.mark.parametrize(("name", "value"), [("SolutionLimit", 1), ("BestObjStop", 1e9), ("IterationLimit", 1)])
def test_a_stop_at_any_of_gurobis_limits_returns_the_incumbent(monkeypatch, name, value):
    monkeypatch.setattr(gurobi, "_configure", lambda program, *args: program.setParam(name, value))
    result = solve(setupsched.generate("uniform", jobs=14, machines=3, classes=4), "ilp", time_limit=None)
    assert (result.status, result.details["solver_status"]) == ("feasible", "stopped")


def test_highs_out_of_memory_keeps_a_schedule_and_else_names_the_cause(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: highspy.HighsModelStatus.kMemoryLimit)
    result = solve(SMALL, "ilp", solver="highs", time_limit=None)
    assert (result.details["solver_status"], result.reproducible) == ("stopped", False)
    with pytest.raises(SolverError, match="out of memory"):
        highs.solve(knapsack(integer=False), Clock(), Options())
