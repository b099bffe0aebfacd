import html
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import setupsched
from setupsched.algorithms.paper.ptas import Ptas
from setupsched.algorithms.paper.randomized_rounding import Rounding
from setupsched.analysis.document import latex
from setupsched.analysis.document.parts import Best, InstanceLink, ReportTable
from setupsched.analysis.guarantees import alarm
from setupsched.analysis.report import build_report
from setupsched.analysis.sections import ptas, rounding
from setupsched.cli.main import main
from tests.analysis.experiments import FIRST_RELEASE, NAME, by_hand, cells

needs_latex = pytest.mark.skipif(
    not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode,
    reason="pdflatex with booktabs is not installed (texlive-latex-recommended)",
)


@pytest.fixture(scope="module")
def written(folder, tmp_path_factory):
    """The report, made from nothing but the two tables."""
    tables = tmp_path_factory.mktemp("tables")
    for name in ("runs", "instances"):
        shutil.copy(folder / f"{name}.parquet", tables)
    assert main(["report", str(tables)]) == 0
    return tables / "report"


def text_of(report):
    return " ".join(text for section in report.sections for text in (section.headline, *section.details))


def test_the_page_is_self_contained_and_keeps_names_as_text(written):
    page = (written / "index.html").read_text()
    assert "<script>" not in page and html.escape(NAME) in page
    assert all(address.startswith(("#", "data:")) for address in re.findall(r'(?:src|href)="([^"]*)', page))
    assert set(re.findall(r'href="#([^"]*)', page)) <= set(re.findall(r'id="([^"]*)', page))
    assert not re.search(r"\b(nan|None)\b|≈", re.sub(r'"data:[^"]*"', "", page))


def test_every_panel_and_table_has_its_files(written):
    page = (written / "index.html").read_text()
    for suffix in ("pdf", "png", "csv"):
        assert len(list(written.glob(f"figures/*.{suffix}"))) == page.count("<img") > 20
    assert len(list(written.glob("tables/*.tex"))) == page.count("<table") + 3  # all.tex and the summaries.
    lines = (written / "findings.txt").read_text().splitlines()
    assert len(lines) > 5 and all(line in html.unescape(page) for line in lines)


def test_sections_are_found_whatever_the_suites_are_called_and_a_plugin_comes_first(results):
    names = [section.name for section in build_report(results).sections]
    questions = ["lpt", "ptas", "rounding", "integrality-gap", "setcover", "constant-factors", "solvers", "runtimes"]
    assert names == ["comparison", "sweeps", *questions, "worst-cases"]


def test_statistics_get_a_table_and_a_failure_a_command_that_repeats_it(results, cli):
    report = build_report(results)
    assert {(row["statistic"], row["median"]) for row in cells(report, "statistics")} == {
        ("nodes", "7"),
        ("nodes", "14"),
    }
    failure = cells(report, "failures")[0]
    assert "too deep" in failure["message"] and failure["seed"] == "0"
    status, _, errors = cli(*shlex.split(failure["to repeat it"])[1:])
    assert status == 1 and "too deep" in errors


def test_the_integrality_gap_is_the_closed_form(results):
    assert [row["gap"] for row in cells(build_report(results), "integrality-gap")] == ["1.333", "1.714"]


def test_choices_narrow_the_report_and_out_keeps_other_files(folder, here, cli):
    Path("paper/figures").mkdir(parents=True)
    Path("paper/figures/mine.pdf").write_text("precious")
    choice = ["--algorithms", "Randomized rounding, c = 2,class-times", "--suites", "c"]
    assert cli("report", folder, *choice, "--out", "paper")[0] == 0
    statuses = Path("paper/tables/statuses.tex").read_text()
    assert "c = 2" in statuses and "Class times" in statuses and "c = 0.1" not in statuses and "LPT" not in statuses
    assert "on 2 instances" in Path("paper/findings.txt").read_text()
    assert Path("paper/figures/mine.pdf").exists() and not (folder / "report").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--algorithms", "lp"], "no algorithm 'lp'. Did you mean 'lpt'?"),
        (["--suites", "z"], "no suite 'z'"),
        (["--suites", ""], "is empty"),
        (["--algorithms", "lpt", "--suites", "a"], "none of the chosen algorithms ran"),
    ],
)
def test_bad_choices_are_refused(folder, cli, words, message):
    status, _, errors = cli("report", folder, *words)
    assert status == 2 and message in errors


def test_a_folder_of_the_first_release_gives_a_report():
    report = build_report(setupsched.load(FIRST_RELEASE))
    assert report.headlines and all("evidence not recorded" in row for row in cells(report, "optima"))


@pytest.mark.parametrize("algorithm", ["lpt", "ptas", "randomized-rounding", "class-times", "ilp", "mine"])
def test_only_failed_runs_still_give_a_report(here, cli, algorithm):
    by_hand("r", [{"instance": "i", "algorithm": algorithm, "message": "killed after 5 s", "log": "logs/1.txt"}])
    assert cli("report", "r")[0] == 0
    page = Path("r/report/index.html").read_text()
    assert "killed after 5 s" in page and "r/logs/1.txt" in page


@pytest.mark.parametrize(
    ("makespan", "bound", "worst", "verdict"),
    [
        (19.9999, 10, "1.999", "held in 1 of 1 run"),
        (20, 10, "2.000", "held in 1 of 1 run"),
        (20.0001, 10, "2.00001", "BROKEN in 1 of 1 run"),
        (19, 9, "≥ 1.900", "not refuted; open in 1 of 1 run"),
    ],
)
def test_any_algorithm_is_held_to_its_guarantee_and_no_rounding_crosses_it(here, makespan, bound, worst, verdict):
    run = {"instance": "i", "algorithm": "brand-new", "makespan": makespan, "guarantee": 2}
    (row,) = cells(build_report(by_hand("r", [run], {"i": {"lower_bound": bound}})), "claims")
    assert (row["worst"], row["verdict"]) == (worst, verdict)
    assert row["bound"] == "2.00 (claimed)" and alarm(setupsched.load("r")) is None
    assert ("at least 2.00001" in str(build_report(setupsched.load("r")).warnings)) == ("BROKEN" in verdict)
    built_in = by_hand("r", [run | {"algorithm": "lpt"}], {"i": {"lower_bound": bound}})
    assert ("at least 2.00001" in (alarm(built_in) or "")) == ("BROKEN" in verdict)


def test_a_worst_ratio_is_only_a_lower_bound_while_another_run_may_be_worse(here):
    runs = [{"instance": name, "makespan": value, "guarantee": 4} for name, value in (("proven", 15), ("open", 14))]
    for bound, worst in ((9.5, "1.500"), (9, "≥ 1.500")):
        report = build_report(by_hand("r", runs, {"open": {"lower_bound": bound}}))
        assert cells(report, "claims")[0]["worst"] == cells(report, "ratios")[0]["worst"] == worst


def test_only_a_claim_above_a_known_schedule_is_refuted(here):
    claims = {"fair": 10, "bold": 10.5}
    runs = [{"instance": "i", "algorithm": name, "makespan": 12, "claimed_bound": claims[name]} for name in claims]
    report = build_report(by_hand("r", runs))
    assert report.warnings == [
        "A claimed lower bound is refuted in 1 run: bold claims 10.5 on i, which has a schedule of 10."
    ]
    assert [row["verdict"] for row in cells(report, "claimed-bounds")] == ["REFUTED in 1", "not refuted"]


def test_each_optimum_is_counted_under_what_it_rests_on(here):
    instances = {
        "a": {"rests_on": "solver"},
        "b": {"rests_on": "arithmetic"},
        "c": {"rests_on": "solver", "lower_bound": 9},
    }
    report = build_report(by_hand("r", [{"instance": name, "makespan": 10} for name in instances], instances))
    (row,) = cells(report, "optima")
    assert (row["optimum proven"], row["a solver's word"], row["integer arithmetic"]) == ("2", "1", "1")
    assert row["widest gap"] == "1.112"


def sweep_by_hand(makespans, **fields):
    """One suite with two instances for each n. `makespans` has each algorithm's for n = 10, 100 and 1,000."""
    runs = []
    instances = {}
    for place, jobs in enumerate((10, 100, 1000)):
        for repeat in range(2):
            name = f"{jobs}-{repeat}"
            instances[name] = {"jobs": jobs, "params": {"jobs": jobs}, "machines": 99}
            own = {key: value(jobs) for key, value in fields.items()}
            runs += [
                own | {"instance": name, "algorithm": key, "makespan": row[place]} for key, row in makespans.items()
            ]
    return runs, instances


def test_rivals_are_compared_setting_by_setting_and_not_by_a_pooled_mean(here):
    makespans = {"lpt": (11, 40, 11), "deppert-jansen": (12, 12, 12), "greedy": (13, 11, 11)}
    report = build_report(by_hand("r", *sweep_by_hand(makespans)))
    assert "1.100–4.000. That is below greedy's in 1 of them, equal in 1, and above it in 1." in text_of(report)
    assert "than deppert-jansen at n = 10 and 1000; deppert-jansen has a lower mean than lpt at n = 100." in text_of(
        report
    )
    (table,) = (table for table in report.tables if table.name == "lpt")
    best = [[table.columns[at] for at, cell in enumerate(row) if isinstance(cell, Best)] for row in table.rows]
    assert best == [["lpt"], ["greedy"], ["lpt", "greedy"]]


def test_a_variant_that_missed_an_instance_is_never_the_best(here):
    runs, instances = sweep_by_hand({"lpt": (15, 15, 15), "greedy": (11, 11, None)})
    runs[1]["makespan"] = None
    report = build_report(by_hand("r", runs, instances))
    assert [row["greedy"] for row in cells(report, "lpt")] == ["1.100 (1)", "1.100", "failed"]
    assert "In 3 settings of uniform instances" in text_of(report)
    assert "above it in 1, of the 1 that both solved" in text_of(report)


def test_the_exponent_is_fitted_only_on_sizes_that_finished(here):
    runs, instances = sweep_by_hand({"lpt": (11, 11, 11), "ilp": (10, 10, 11)}, cpu_seconds=lambda jobs: jobs**1.5)
    runs[-1]["details"] = {"time_limited": True}
    rows = cells(build_report(by_hand("r", runs, instances)), "growth")
    assert [(row["largest n"], row["fitted exponent"]) for row in rows] == [("1,000", "1.50"), ("100", "")]


@pytest.mark.parametrize(
    ("ilp", "words"),
    [
        ({"lower_bound": 10, "details": {"solver_bound": 10.000001}}, "never contradict"),
        ({"lower_bound": 11}, "CONTRADICTS the bound of ilp on 1 instance"),
        ({"details": {"solver_bound": 10.1}}, "CONTRADICTS the bound of ilp on 1 instance"),
    ],
)
def test_the_ilp_is_checked_against_exact(here, ilp, words):
    runs = [{"algorithm": "exact", "makespan": 10}, {"algorithm": "ilp", "makespan": 11} | ilp]
    assert words in text_of(build_report(by_hand("r", [run | {"instance": "i"} for run in runs])))


def test_the_factor_of_the_reduction_is_that_of_the_least_favourable_pair(here):
    sizes = {"generator": "setcover", "jobs": 64, "classes": 4, "witness_makespan": 8}
    ends = {"y1": ("Yes", 4, 5), "y2": ("Yes", 4, 6), "n1": ("No", 7, 20), "n2": ("No", 10, 20)}
    instances = {
        name: sizes
        | {"notes": {"answer": answer, "target": 2, "cover_min": 3}, "lower_bound": bound, "best_makespan": best}
        for name, (answer, bound, best) in ends.items()
    }
    report = build_report(by_hand("r", [{"instance": name, "algorithm": "exact"} for name in ends], instances))
    assert "at 1 of 1 size (0 by the proof alone)" in text_of(report)
    assert "the factor is 1.166 (0.750 by the proof alone)" in text_of(report)
    assert cells(report, "claims")[0]["worst"] == "1.166"


def test_quality_against_time_leaves_out_files_beside_random_instances(here):
    instances = {"drawn": {"model": "uniform"}, "bad": {"model": "uniform", "generator": "file", "suite": "f"}}
    makespans = {"drawn": 12, "bad": 40}
    runs = [{"instance": on, "algorithm": name, "makespan": makespans[on]} for on in instances for name in ("lpt", "x")]
    (figure,) = (one for one in build_report(by_hand("r", runs, instances)).figures if one.name == "quality-time")
    assert list(figure.panels[0].data["ratio"]) == [1.2, 1.2]


def test_the_summary_counts_every_planned_run(results):
    assert build_report(results).summary.startswith(f"{len(results.runs)} runs") and len(results.tried) < len(
        results.runs
    )


def test_a_series_keeps_its_colour_and_marker_and_no_share_has_a_log_axis(results):
    looks = {}
    for panel in (panel for figure in build_report(results).figures for panel in figure.panels):
        ax = Figure().subplots()
        panel.draw(ax)
        assert ax.get_yscale() == "linear" or not ax.get_ylabel().startswith("share")
        for line in ax.get_lines():
            looks.setdefault(line.get_label(), set()).add((line.get_color(), line.get_marker()))
    shown = [label for label in results.labels if label in looks]
    assert len(shown) > 5 and all(len(looks[label]) == 1 for label in shown)


def test_the_certified_mode_has_neither_the_look_nor_the_place_of_the_papers_ptas(here):
    variants = {"a": {"mode": "paper", "accuracy": 0.5}, "b": {"epsilon": 0.5}, "c": {"epsilon": 0.1}}
    run = {"instance": "i", "algorithm": "ptas", "makespan": 10, "guarantee": 2, "details": {"states": 0}}
    results = by_hand("r", [run | {"label": label, "params": params} for label, params in variants.items()])
    report = build_report(results)
    assert [row["in the paper"] for row in cells(report, "claims")] == ["Section 2.1", ""]
    (figure,) = (one for one in report.figures if one.name == "ptas-certified")
    assert "states" not in [panel.name for panel in figure.panels]
    ax = Figure().subplots()
    figure.panels[0].draw(ax)
    elsewhere = setupsched.plot.ratios(results, algorithms=["c"], ax=Figure().subplots())
    assert ax.get_lines()[0].get_marker() == elsewhere.get_lines()[0].get_marker()


def test_the_defaults_that_the_report_assumes_are_the_algorithms_own():
    assert (ptas.CERTIFIED.name, ptas.CERTIFIED.default) == (Ptas().mode, Ptas().epsilon)
    assert (ptas.PAPER.default, rounding.DEFAULT_C) == (Ptas().accuracy, Rounding().c)


def test_latex_keeps_names_as_text():
    assert latex.escape("a_b & 50% é漢 x|y --") == r"a\_b \& 50\% \'e[U+6F22] x\textbar{}y -{}-"


def test_latex_breaks_no_line_inside_an_equation():
    text = latex.document([ReportTable("t", "On K = 6.", ["wins, n < 100"], [["1"]])], "There are n jobs.")
    assert "K~=~6" in text and "{wins,}" in text and "There are n jobs." in text


def test_a_latex_table_has_rules_numbers_at_the_right_and_no_links():
    rows = [["s", "1.500", Best("1.250"), InstanceLink("long-name")], ["s", "≥ 2.000", "", ""]]
    text = latex.tabular(ReportTable("t", "", ["suite", "a", "b", "instance"], rows))
    assert "{@{}lrr@{}}" in text and r"\toprule" in text and r"\fontseries{b}\selectfont 1.250" in text
    assert "long-name" not in text


@needs_latex
def test_pdflatex_compiles_the_tables(written):
    subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=written / "tables", check=True, stdin=subprocess.DEVNULL
    )
    assert (written / "tables/all.pdf").stat().st_size


@needs_latex
def test_pdflatex_takes_every_character_that_is_passed_on(here):
    table = ReportTable("all", "ж ą 漢", ["character"], [[character + "x"] for character in sorted(latex.PRINTABLE)])
    Path("all.tex").write_text(latex.document([table]))
    subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], check=True, stdin=subprocess.DEVNULL)
    assert Path("all.pdf").stat().st_size
