"""Through Snakemake itself."""

import contextlib
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import matplotlib
import pandas as pd
import psutil
import pytest
from ruamel.yaml import YAML

import setupsched
from setupsched.cli.run import OPTIONS
from tests.experiment.jobs import planned, run_jobs

ROOT = Path(__file__).parents[2]
RUN = [sys.executable, "-m", "setupsched", "run", "config.yaml", "--cores", "1"]
SNAKEMAKE = [
    sys.executable,
    "-m",
    "snakemake",
    "--snakefile",
    ROOT / "Snakefile",
    "--cores",
    "8",
    "--configfile",
    "config.yaml",
]
CONFIG = """name: my run
time_limit: 600
suites: [{name: "$(touch owned)", generator: uniform, grid: {jobs: [3, 4, 5]}}]
algorithms: [{name: mine, python: "plug.py:schedule"}]
"""
PLUGIN = """import os, time
def schedule(instance):
    with open("calls", "a") as file:
        file.write(f"{os.getpid()}\\n")
    if len(open("calls").readlines()) == 2:
        time.sleep(600)
    return [0] * instance.jobs
"""


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def calls():
    return Path("calls").read_text().split() if Path("calls").exists() else []


@pytest.mark.parametrize(
    ("command", "kill"), [(RUN, os.kill), (SNAKEMAKE, os.killpg)], ids=["setupsched run", "snakemake"]
)
def test_a_killed_run_carries_on_and_a_live_one_is_left_alone(here, command, kill):
    Path("config.yaml").write_text(CONFIG)
    Path("plug.py").write_text(PLUGIN)
    with subprocess.Popen(command, start_new_session=True) as first:
        try:
            wait_for(lambda: len(calls()) == 2 or first.poll() is not None)
            beside = subprocess.run(command, capture_output=True, text=True)
        finally:
            kill(first.pid, signal.SIGKILL)
    assert beside.returncode == 1 and "another run is working" in beside.stderr
    wait_for(lambda: not psutil.pid_exists(int(calls()[1])))

    subprocess.run(command, check=True)
    assert len(calls()) == 4 and not Path("owned").exists()
    assert pd.read_parquet("results/my run/runs.parquet")["ratio"].count() == 6
    written = Path("results/my run/report/index.html").stat().st_mtime_ns
    again = subprocess.check_output(command, text=True)
    assert "all in the store" in again and "proven optima: 3 of 3" in again
    assert Path("results/my run/report/index.html").stat().st_mtime_ns == written
    if command is SNAKEMAKE:
        subprocess.run([*command, "--report", "report.html"], check=True)
        assert "ratios-" in Path("report.html").read_text()


def test_a_bad_instance_file_stops_snakemake_before_any_work(here):
    Path("config.yaml").write_text("name: t\nsuites: [{name: a, files: [bad.json]}]\nalgorithms: [lpt]")
    Path("bad.json").write_text(
        '{"format": "setupsched/1", "model": "unrelated", "job_class": [0], "processing": [[-1]], "setup": [[1]]}'
    )
    done = subprocess.run(SNAKEMAKE, capture_output=True, text=True)
    assert done.returncode == 2 and "bad.json: processing[0][0]: -1 is negative" in done.stderr
    assert "Traceback" not in done.stderr and not Path("results").exists()


@pytest.mark.parametrize(("quiet", "is_shown"), [("rules", True), ("all", False)])
def test_a_dry_run_shows_the_plan_of_the_named_file_unless_all_is_quiet(here, quiet, is_shown):
    Path("other.yaml").write_text("name: t\nsuites: [{name: a, generator: uniform}]\nalgorithms: [lpt]")
    command = [*SNAKEMAKE[:-2], "--dry-run", "--quiet", quiet, "--config", "experiment=other.yaml"]
    assert ("t: 1 instance, 2 runs" in subprocess.check_output(command, text=True)) == is_shown
    assert not Path("results").exists()


def test_init_never_overwrites(here, cli):
    assert [cli("init")[0], cli("run", "config.yaml", "--dry-run")[0], cli("init")[0]] == [0, 0, 2]
    assert Path("solver.cpp").read_text() == (ROOT / "examples/solver.cpp").read_text()


def test_the_checkouts_profiles_are_those_of_the_package():
    assert (ROOT / "config/slurm/config.yaml").read_text() == (
        ROOT / "setupsched/experiment/starter/slurm/config.yaml"
    ).read_text()
    profile = YAML(typ="safe").load((ROOT / "profiles/default/config.yaml").read_text())
    words = [[f"--{key}", *(value if isinstance(value, list) else [value])] for key, value in profile.items()]
    assert tuple(word for option in words for word in option if word is not True) == OPTIONS


def test_file_targets_follow_the_config_and_the_terminal_stays_short(here):
    Path("config.yaml").write_text("name: t\nsuites: [{name: a, generator: uniform, grid: {jobs: 3}}]\nalgorithms: []")
    tables = Path("results/2026/runs.parquet")
    command = [*SNAKEMAKE[:3], tables, *SNAKEMAKE[3:], "--config", "name=2026"]
    subprocess.run(command, check=True)
    more = "algorithms=[{name: lpt, params: {polish: false}}]"
    done = subprocess.run([*command, more], check=True, capture_output=True, text=True)
    assert set(pd.read_parquet(tables)["algorithm"]) == {"exact", "lpt"}
    assert "1 to do in 1 task" in done.stdout and "jobid" not in done.stderr


COUNTING = """def schedule(instance, depth=0):
    open("calls", "a").write(f"{depth}\\n")
    return [0] * instance.jobs
"""
SMALL = """name: t
suites: [{name: a, generator: uniform, grid: {jobs: 3}}]
algorithms: [{name: mine, python: "plug.py:schedule", params: {depth: 010}}]
"""


def snakemake(*words):
    done = subprocess.run([*SNAKEMAKE[:3], *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_forcing_repeats_runs_and_deleting_all_output_takes_the_store_too(here):
    Path("plug.py").write_text(COUNTING)
    run_jobs(SMALL)
    options = [*SNAKEMAKE[3:5], "--cores", "1", *SNAKEMAKE[-2:]]
    for count, force in enumerate([["--forceall"], ["-R", "runs"]], start=2):
        snakemake("results/t/runs/mine.jsonl", *force, *options)
        assert len(calls()) == count
    Path("results/t/experiment.json").unlink()
    assert "tables" in planned(SMALL).outdated
    snakemake("results/t/runs.parquet", *options, "--delete-all-output")
    assert not [name for name in ("runs.parquet", "store", "instances") if Path("results/t", name).exists()]


def test_a_dry_run_names_the_jobs_that_an_edit_outdates_and_writes_nothing(here):
    Path("plug.py").write_text(COUNTING)
    run_jobs(SMALL)
    Path("plug.py").write_text(COUNTING + "EDITED = True")
    before = {path: path.stat().st_mtime_ns for path in Path("results").rglob("*")}
    shown = snakemake(*SNAKEMAKE[3:], "--dry-run")
    assert "output: results/t/runs/mine.jsonl" in shown and "output: results/t/runs/exact.jsonl" not in shown
    assert before == {path: path.stat().st_mtime_ns for path in Path("results").rglob("*")}


def test_jobs_run_the_checkouts_code_beside_an_installed_copy(here, monkeypatch):
    Path("site/setupsched").mkdir(parents=True)
    Path("site/setupsched/__init__.py").write_text("raise SystemExit('the installed copy ran')")
    Path("site/extra.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(here / "site"))
    Path("plug.py").write_text("import extra\n" + COUNTING)
    Path("config.yaml").write_text(SMALL)
    snakemake("results/t/runs/mine.jsonl", *SNAKEMAKE[3:])
    assert calls() == ["10"]


HOOKS = 'onstart:\n    print("their start")\nonsuccess:\n    print("their end")\n'
THEIR_RULE = 'rule all:\n    default_target: True\n    input: "%sresults/t/runs.parquet"\n'
MODULE = """module bench:
    snakefile: setupsched.RULES
    config: config["bench"]
    prefix: "out"
use rule * from bench as bench_*
use rule runs from bench as bench_runs with:
    resources: mem_mb=77
"""


@pytest.mark.parametrize("way", ["include", "module"])
def test_a_users_snakefile_keeps_its_configfile_and_its_hooks(here, way):
    Path("plug.py").write_text(COUNTING)
    is_module = way == "module"
    Path("config.yaml").write_text("other: 1\nbench:\n" + textwrap.indent(SMALL, "  ") if is_module else SMALL)
    rules = MODULE + THEIR_RULE % "out/" if is_module else "include: setupsched.RULES\n" + THEIR_RULE % ""
    moving = "" if is_module else 'workdir: "inner"\n'
    Path("inner").mkdir()
    Path("inner/plug.py").write_text(COUNTING.replace('"calls"', '"../calls"'))
    Path("Snakefile").write_text(f'import setupsched\nconfigfile: "config.yaml"\n{moving}{HOOKS}{rules}')
    shown = snakemake("--cores", "1")
    assert "their start" in shown and "their end" in shown and "proven optima: 1 of 1" in shown
    assert calls() == ["10"] and ("mem_mb=77" in shown) == is_module
    assert "Nothing to be done" in snakemake("--cores", "2")


SLOW_REPORT = """import os, sys, time
def stall(event, arguments):
    if event == "import" and arguments[0] == "seaborn":
        print(os.getpid(), file=open("calls", "a"), flush=True)
        time.sleep(600)
sys.addaudithook(stall)
"""


def test_the_report_ends_with_a_killed_workflow(here):
    Path("plug.py").write_text(COUNTING)
    plan = run_jobs(SMALL)[0]
    command = [*SNAKEMAKE[:3], plan.folder.page, *SNAKEMAKE[3:]]
    Path("blocker/sitecustomize.py").parent.mkdir()
    Path("blocker/sitecustomize.py").write_text(SLOW_REPORT)
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": "blocker"}) as process:
        wait_for(lambda: calls()[1:] or process.poll() is not None)
        report = psutil.Process(int(calls()[1]))
        process.kill()
    wait_for(lambda: not is_running(report))
    assert not plan.folder.page.exists()


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


def test_an_edit_during_the_experiment_leads_to_a_new_plan(here):
    Path("config.yaml").write_text(SMALL)
    Path("new.py").write_text(COUNTING)
    Path("plug.py").write_text(
        "import ctypes\ndef schedule(instance, depth): ctypes.CDLL(None).system(b'cp new.py plug.py')"
    )
    done = subprocess.run(RUN, capture_output=True, text=True)
    assert done.returncode == 0 and "plug.py changed while" in done.stderr and "planning again" in done.stderr
    assert pd.read_parquet("results/t/runs.parquet")["status"].tolist() == ["optimal", "feasible"]


def test_a_users_generator_has_fixed_hashes(here, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "random")
    Path("config.yaml").write_text("name: t\nsuites: [{name: a, generator: 'mine.py:make'}]\nalgorithms: []")
    Path("mine.py").write_text(
        "import pathlib, setupsched\n"
        "def make():\n"
        "    pathlib.Path('hash').write_text(str(hash('job')))\n"
        "    return setupsched.generate('uniform', jobs=3)\n"
    )
    subprocess.run([*SNAKEMAKE[:3], "results/t/runs.parquet", *SNAKEMAKE[3:]], check=True)
    fixed = subprocess.check_output([sys.executable, "-c", "print(hash('job'))"], env={"PYTHONHASHSEED": "0"})
    assert int(Path("hash").read_text()) == int(fixed)


def test_sigterm_ends_the_run_in_flight_and_stores_no_failure(here):
    Path("config.yaml").write_text(CONFIG)
    Path("plug.py").write_text(PLUGIN)
    with subprocess.Popen(RUN, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: len(calls()) == 2 or process.poll() is not None)
        process.terminate()
        errors = process.communicate()[1]
    assert "interrupted" in errors and "Error in rule" not in errors
    wait_for(lambda: not psutil.pid_exists(int(calls()[1])))
    assert not any('"error"' in shelf.read_text() for shelf in Path("results").glob("*/store/*/*.log"))
    with pytest.warns(UserWarning, match="of 6 planned runs"):
        setupsched.load("results/my run")


def test_a_sites_profile_a_home_without_room_and_files_from_the_future_do_no_harm(here, monkeypatch):
    Path("config.yaml").write_text("name: t\nsuites: [{name: a, generator: uniform, grid: {jobs: 3}}]\nalgorithms: []")
    Path("site").mkdir()
    Path("site/config.yaml").write_text("executor: none-such\njobs: 1")
    Path("profiles/default").mkdir(parents=True)
    Path("profiles/default/config.yaml").write_text("dry-run: true")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(here / "site"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(here / "config.yaml/below a file"))
    monkeypatch.setenv("MPLCONFIGDIR", matplotlib.get_cachedir())  # Listing the fonts again would take long.
    run_jobs(Path("config.yaml").read_text())
    for path in Path("results").rglob("*"):
        os.utime(path, (time.time() + 9 * 3600,) * 2)
    assert "report: results/t/report/index.html" in subprocess.check_output(RUN, text=True)
