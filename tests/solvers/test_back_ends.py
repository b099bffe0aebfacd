import highspy
import pytest

import setupsched
from setupsched import Instance, solve
from setupsched.solvers import gurobi
from setupsched.solvers.export import write_ilp
from setupsched.solvers.tolerance import trusted_bound

SMALL = setupsched.generate("unrelated", jobs=8, machines=3, classes=3)


def test_gurobi_is_used_where_the_licence_allows():
    if gurobi.licence_kind() == "none":
        pytest.skip("Gurobi has no licence here")
    assert solve(SMALL, "ilp").solver == "gurobi"


def test_a_refused_model_goes_to_highs_and_the_result_says_so():
    if gurobi.licence_kind() != "size-limited":
        pytest.skip("needs the size-limited licence")
    instance = setupsched.generate("unrelated", jobs=1100, machines=2, min_setup=0, max_setup=0)
    result = solve(instance, "ilp", time_limit=60)
    assert result.solver == "highs" and "licence refused" in result.details["fallback"]
    with pytest.raises(setupsched.SolverError, match="licence refused"):
        solve(instance, "ilp", solver="gurobi")


def test_an_unusable_licence_falls_back_too(monkeypatch):
    monkeypatch.setattr(gurobi, "_environment", lambda process: "Gurobi has no usable licence (expired)")
    result = solve(SMALL, "ilp")
    assert (result.solver, result.status) == ("highs", "optimal") and "expired" in result.details["fallback"]
    with pytest.raises(setupsched.SolverError, match="expired"):
        solve(SMALL, "exact", solver="gurobi")


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_at_its_time_limit_ilp_returns_its_schedule_and_bound(solver):
    result = solve(
        setupsched.generate("identical", jobs=100, machines=10, classes=15), "ilp", solver=solver, time_limit=2
    )
    assert result.status == "feasible" and result.details["time_limited"] and result.lower_bound > 0


def test_numbers_too_large_for_a_solver_are_not_called_optimal_on_its_word():
    times = [[10**9 + 1, 10**9, 10**9 + 5], [10**9 + 4, 10**9 + 7, 10**9]]
    result = solve(Instance.unrelated([0, 0, 0], times, [[10**9 + 2], [10**9]]), "ilp")
    assert result.status == "feasible" and result.details["coarsened_by"] > 1


def test_a_bound_is_rounded_in_the_safe_direction():
    assert 99 < trusted_bound(100.00001) < 100
    assert trusted_bound(float("-inf")) == 0


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_exported_ilp_has_the_optimum_in_the_users_units(tmp_path, suffix):
    instance = Instance.uniform([0, 0, 1, 1], [1.5, 2.25, 3, 1], [0.5, 1], [1, 2.5])
    write_ilp(instance, tmp_path / f"model{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"model{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(float(solve(instance).makespan))
