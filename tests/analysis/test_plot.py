import io
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import setupsched
from setupsched import InputError, plot
from setupsched.analysis.figures.schedule import gantt_data
from tests.analysis.experiments import FIRST_RELEASE, NAME, by_hand

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


@pytest.fixture
def ax():
    return Figure().subplots()


def curves(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.get_lines()}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_importing_the_package_loads_neither_pandas_nor_matplotlib():
    code = "import setupsched, sys; sys.exit(bool({'pandas', 'matplotlib', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_folder_of_the_first_release_opens_whole(ax):
    results = setupsched.load(str(FIRST_RELEASE))
    stored = pd.read_parquet(FIRST_RELEASE / "runs.parquet")
    pd.testing.assert_frame_equal(results.runs[stored.columns], stored)
    assert results.runs["label"].notna().all() and results.runs[["claimed_bound", "trace", "log"]].isna().all().all()
    run = results.runs.dropna(subset=["makespan"]).iloc[0]
    assert float(results.instance(run["instance"]).makespan(list(run["assignment"]))) == run["makespan"]
    assert len(curves(plot.convergence(results, ["lpt"], ax=ax))["lpt"]) > 0


@pytest.mark.parametrize("name", ["profile", "ratios", "cactus", "scatter", "trend", "convergence"])
def test_a_plot_draws_the_chosen_algorithms_on_the_users_axes_and_leaves_the_settings(results, ax, name):
    before = dict(matplotlib.rcParams)
    mine = f"{NAME}, depth = 1"
    assert getattr(plot, name)(results, algorithms=[mine, "lpt"], labels={"lpt": "Ours"}, suites=[NAME], ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="pdf")  # The name is no valid formula, so this fails if it is taken for one.
    texts = " ".join(text.get_text() for text in ax.findobj(matplotlib.text.Text))
    assert mine in texts and "Ours" in texts and "PTAS" not in texts
    assert dict(matplotlib.rcParams) == before


def test_a_profile_counts_failures_and_takes_only_shared_instances(here, ax):
    makespans = {("a", "x"): 10, ("a", "y"): 15, ("a", "z"): 30, ("b", "x"): 12, ("b", "y"): None}
    runs = [{"algorithm": name, "instance": on, "makespan": value} for (name, on), value in makespans.items()]
    drawn = curves(plot.profile(by_hand("r", runs), ["b", "a"], ax=ax))
    assert legend(ax) == ["b", "a"]
    assert [1.5, 1] in drawn["a"] and [1.2, 0.5] in drawn["b"] and drawn["b"][-1][1] == 0.5


def test_a_trend_averages_seeds_first_keeps_suites_apart_and_counts_failures(here, ax):
    runs = [{"instance": "x", "seed": seed, "makespan": 10 + seed} for seed in (1, 2, 3)]
    runs += [{"instance": "y", "makespan": 20}, {"instance": "lost"}, {"instance": "other", "makespan": 40}]
    drawn = curves(plot.trend(by_hand("r", runs, {"other": {"suite": "t"}}), ax=ax))
    assert drawn == {"s (1 failed)": [[5, pytest.approx(1.6)]], "t": [[5, 4]]}


def test_a_trend_over_a_parameter_joins_the_variants(results, ax):
    plot.trend(results, [NAME], labels={NAME: "mine"}, x="depth", y="nodes", ax=ax)
    assert curves(ax) == {"mine (3 failed)": [[1, 7], [2, 14]]}


def test_an_unproven_optimum_is_drawn_as_its_interval(here, ax):
    plot.ratios(by_hand("r", [{"instance": "i", "makespan": 12}], {"i": {"lower_bound": 8}}), ax=ax)
    assert [segment[:, 0].tolist() for segment in ax.collections[0].get_segments()] == [[1.2, 1.5]]


def test_a_cactus_leaves_out_runs_that_were_stopped_or_prove_nothing(here):
    runs = [
        {"instance": "x", "makespan": 10, "seconds": 2, "status": "optimal"},
        {"instance": "y", "makespan": 11, "seconds": 1},
        {"instance": "z", "makespan": 11, "seconds": 5, "details": {"time_limited": True}},
    ]
    results = by_hand("r", runs)
    assert curves(plot.cactus(results, ax=Figure().subplots()))["lpt"] == [[1, 1], [2, 2]]
    assert curves(plot.cactus(results, ax=Figure().subplots(), goal="proven"))["lpt"] == [[2, 1]]


def test_convergence_is_the_median_of_the_best_so_far_with_failures_as_infinite(here, ax):
    def run(instance, *steps):
        trace = [{"seconds": seconds, "makespan": makespan} for seconds, makespan in steps]
        return {"instance": instance, "trace": trace, "makespan": steps[-1][1], "seconds": 5}

    results = by_hand("r", [run("x", (1, 30), (3, 10)), run("y", (2, 20), (4, 12)), {"instance": "lost"}])
    assert np.allclose(curves(plot.convergence(results, ax=ax))["lpt"], [[2, 2], [3, 1], [4, 0.2], [5, 0.2]])
    assert ax.get_yscale() == "log"

    alone = plot.convergence(results, ax=Figure().subplots(), instance="x")
    ticks = {text.get_text(): text.get_position()[1] for text in alone.get_yticklabels()}
    assert curves(alone)["lpt"] == [[1, 2], [3, ticks["0"]], [5, ticks["0"]]] and ticks["0"] == min(ticks.values())


def test_any_column_that_the_user_adds_can_be_plotted(here):
    makespans = {"a": (11, 12), "b": (13, 14), "c": (20, 16)}
    runs = [
        {"instance": name, "algorithm": algorithm, "makespan": makespan}
        for name, pair in makespans.items()
        for algorithm, makespan in zip(["greedy", "lpt"], pair, strict=True)
    ]
    results = by_hand("r", runs)
    plot.trend(results, ax=Figure().subplots())  # What this has cached must not hide the new columns.
    results.instances["load"] = [1, 1, 3]
    results.instances["range"] = pd.cut(results.instances["load"], [0, 2, 6])
    results.runs["x"] = results.runs["makespan"] - 12

    def drawn(function, **options):
        return curves(function(results, ax=Figure().subplots(), **options))

    assert np.allclose(drawn(plot.trend, x="load")["greedy"], [[1, 1.2], [3, 2]])
    assert drawn(plot.trend, x="range", y="x")["lpt"] == [[1, 1], [4, 4]]
    assert [[-1, 0], [1, 2], [8, 4]] in drawn(plot.scatter, measure="x").values()
    with pytest.raises(InputError, match="'status' does not hold numbers"):
        drawn(plot.trend, y="status")


def test_a_gantt_chart_of_a_result_needs_no_experiment(ax):
    instance = setupsched.Instance.uniform([0, 0, 1], [4, 2, 6], [1, 2], [1, 1])
    assert plot.gantt(instance, setupsched.solve(instance, "lpt"), ax=ax).dataLim.x1 == 8
    assert plot.gantt(instance, [0, 0, 0], ax=Figure().subplots()).dataLim.x1 == 15
    with pytest.raises(setupsched.InvalidScheduleError):
        plot.gantt(instance, [0, 0])


def test_a_gantt_chart_ends_at_its_makespan(results):
    run = results.runs[results.runs["algorithm"] == "lpt"].sort_values("ratio", ascending=False).iloc[0]
    for algorithm, makespan in (("lpt", run["makespan"]), (None, run["optimum"])):
        ax = plot.gantt(results, run["instance"], algorithm, ax=Figure().subplots())
        assert np.vstack([path.vertices for path in ax.collections[0].get_paths()])[:, 0].max() == makespan


def test_a_gantt_chart_takes_a_label_before_an_algorithms_name(results):
    first, second = results.select("ptas").labels
    renamed = results.select(labels={first: "ptas"})
    instance = results.select("ptas").solved["instance"].iloc[0]
    assert gantt_data(renamed, instance, "ptas").equals(gantt_data(results, instance, first))

    only_second = renamed.of(renamed.runs[(renamed.runs["instance"] != instance) | (renamed.runs["label"] == second)])
    with pytest.raises(InputError, match="has no schedule"):
        gantt_data(only_second, instance, "ptas")


def looks(ax):
    return {line.get_label(): (line.get_color(), line.get_marker()) for line in ax.get_lines()}


def test_an_algorithm_has_one_colour_and_marker_whatever_else_is_drawn(here):
    variants = [("a", {}), ("b", {"k": 1}), ("b", {"k": 2}), ("lpt", {}), ("class-restricted", {}), ("ilp", {})]
    runs = [{"instance": "i", "algorithm": name, "params": params, "makespan": 11} for name, params in variants]
    results = by_hand("r", runs)
    together = looks(plot.profile(results, ax=Figure().subplots()))
    assert len({colour for colour, _ in together.values()}) == len({marker for _, marker in together.values()}) == 6
    for label, look in together.items():
        for draw in (plot.cactus, plot.trend, plot.convergence):
            assert looks(draw(results, [label], {label: "new"}, ax=Figure().subplots()))["new"] == look
        assert set(looks(plot.ratios(results, [label], ax=Figure().subplots())).values()) == {look}


def test_variants_of_a_built_in_algorithm_differ_in_their_lines(here, ax):
    runs = [{"instance": "i", "algorithm": "ptas", "params": {"epsilon": k}, "makespan": 11} for k in (1, 2)]
    first, second = plot.profile(by_hand("r", runs), ax=ax).get_lines()
    assert first.get_color() == second.get_color() and first.get_linestyle() != second.get_linestyle()


def test_variants_that_share_a_label_are_never_averaged(here):
    runs = [{"instance": "i", "algorithm": "a", "label": "Mine", "params": {"k": k}, "makespan": 10} for k in (1, 2)]
    assert list(by_hand("r", runs).runs["label"]) == ["Mine, k = 1", "Mine, k = 2"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda results: plot.profile(results, ["lp"]), "Did you mean 'lpt'"),
        (lambda results: plot.profile(results, labels={"lp": "x"}), "Did you mean 'lpt'"),
        (lambda results: plot.profile(results.runs), "setupsched.load"),
        (lambda results: plot.scatter(results, ["lpt", "ptas"]), "the choice has 3"),
        (lambda results: plot.trend(results, x="job"), "Did you mean 'jobs'"),
        (lambda results: plot.trend(results, y="node"), "Did you mean 'nodes'"),
        (lambda results: plot.convergence(results, ["lpt"], instance="nowhere"), "nowhere"),
        (lambda results: plot.gantt(results, results.instances["instance"][0], "ptas"), "several variants"),
        (lambda results: results.instance("nowhere"), "no instance 'nowhere'"),
        (lambda results: setupsched.load(results.folder / "logs"), "has no instances.parquet"),
    ],
)
def test_mistakes_are_named(results, call, message):
    with pytest.raises(InputError, match=message):
        call(results)


def test_a_built_in_solver_whose_bound_was_refuted_is_not_marked_as_claiming(here, ax):
    runs = [{"instance": "i", "algorithm": name, "makespan": 11, "claimed_bound": 11} for name in ("ilp", "mine")]
    assert legend(plot.cactus(by_hand("r", runs), ax=ax, goal="proven"))[:2] == ["ilp", "mine (claimed)"]
