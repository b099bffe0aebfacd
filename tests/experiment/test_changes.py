"""Whatever a plug-in or a generator uses, an edit to it repeats its work, or else the config is asked for `depends`."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import setupsched
from setupsched.experiment.changes.hook import sitecustomize
from setupsched.experiment.changes.hook.sitecustomize import is_users
from setupsched.experiment.changes.programs import Launch
from tests.experiment.jobs import planned, run_jobs, to_do

BAD = "[0, 0, 0, 0]"  # Makespan 33.
GOOD = "[0, 0, 1, 1]"  # Makespan 17.
HEAD = "import ctypes.util, glob, json, multiprocessing, os, shutil, sqlite3, subprocess, sys, tempfile\n"
needs_gcc = pytest.mark.skipif(not (shutil.which("gcc") and shutil.which("ldd")), reason="needs gcc and ldd")


@pytest.fixture(autouse=True)
def project(here, monkeypatch):
    # Jobs run in this process here, whose test modules would count as the user's the first time that they are read.
    monkeypatch.setattr(sitecustomize, "_FOREIGN", (*sitecustomize._FOREIGN, f"{Path(__file__).resolve().parents[2]}/"))
    setupsched.write(setupsched.Instance.uniform([0, 0, 1, 1], [7, 8, 7, 8], [1, 2], [1, 1]), "i.json")
    Path("bin").mkdir()
    monkeypatch.setenv("PATH", os.pathsep.join([str(here / "bin"), os.path.dirname(sys.executable), os.defpath]))
    answer_with(BAD)


def script(path, text):
    Path(path).write_text(text)
    Path(path).chmod(0o755)


def answer_with(answer):
    script("bin/solver", f"#!/bin/sh\necho '{answer}'\n")
    Path("answer.json").write_text(answer)
    Path("helper.py").write_text(f"ANSWER = {answer}")


def config(keys):
    suite = "{name: s, files: [i.json]}"
    return f"name: t\nsuites: [{suite}]\nbaseline: {{work_limit: 1e-9}}\nalgorithms: [{{name: mine, {keys}}}]"


def function(body, keys=""):
    Path("p.py").write_text(f"{HEAD}def f(instance, seed, path=None):\n    {body}\n")
    return config(f"python: 'p.py:f'{keys}")


def makespans(text):
    return run_jobs(text)[1].query("algorithm == 'mine'")["makespan"].tolist()


def follows_an_edit(text, edit=lambda: answer_with(GOOD)):
    assert makespans(text) == [33] and not planned(text).outdated
    edit()
    return makespans(text) == [17]


@pytest.mark.parametrize(
    "answer",
    [
        "open('answer.json').read()",
        "open('answer.json', 'r+').read()",
        "open('link/../../answer.json').read()",
        "ctypes.util.find_library('m') and '' or open('answer.json').read()",
        "(lambda to: (open(shutil.copy('answer.json', to)).read(), shutil.rmtree(to)))(tempfile.mkdtemp())[0]",
        "subprocess.check_output(['bin/solver'])",
        "subprocess.check_output('bin/solver x 2>&1 | tail -n 1', shell=True)",
        "subprocess.check_output(['./solver'], cwd='bin')",
        "subprocess.check_output(['timeout', '60', 'solver'])",
        "os.popen('cat answer.json').read()",
        "os.system('solver > out.txt') or open('out.txt').read()",
        "subprocess.check_output([sys.executable, '-c', 'import helper; print(helper.ANSWER)'])",
        "multiprocessing.get_context('spawn').Pool(1).apply(eval, ['open(\"answer.json\").read()'])",
    ],
)
def test_a_function_follows_what_it_opens_and_starts(answer):
    Path("bin/deep").mkdir()
    Path("link").symlink_to("bin/deep")
    assert follows_an_edit(function(f"return json.loads({answer})"))


@pytest.mark.parametrize(
    "command", ["solver", "env A=1 bin/solver", "cat answer.json", "sh plain.sh", "./main.py", "python -m main"]
)
def test_a_command_follows_its_program_its_arguments_and_what_python_imports(command):
    Path("plain.sh").write_text("set -e  # It's short.\nif test -f answer.json; then cat answer.json; fi")
    script("main.py", "#!/usr/bin/env python\nprint(__import__('hel' + 'per').ANSWER)")
    assert follows_an_edit(config(f"command: '{command}'"))


@pytest.mark.parametrize("body", [f"return json.load(open('data/new')) if glob.glob('data/*') else {BAD}", "try"])
def test_a_file_that_appears_later_counts(body):
    Path("data").mkdir()
    missing = f"try: return json.load(open('data/new'))\n    except OSError: return {BAD}"
    assert follows_an_edit(function(missing if body == "try" else body), lambda: Path("data/new").write_text(GOOD))


@pytest.mark.parametrize(
    "body",
    [
        f"name = 'tuned.py'\n    return eval(open(name).read()[2:]) if os.path.exists(name) else {BAD}",
        f"try: from tuned import A\n    except ImportError: A = {BAD}\n    return A",
    ],
)
def test_an_optional_file_or_module_counts(body):
    assert follows_an_edit(function(body), lambda: Path("tuned.py").write_text(f"A={GOOD}"))


@pytest.mark.parametrize(
    "number",
    [
        "import pandas; n = pandas.read_parquet('data/n' + '.parquet').n[0]",
        "import pyarrow.parquet; n = pyarrow.parquet.read_table('data')['n'][0].as_py()",
        "import highspy; h = highspy.Highs(); h.readOptions('h.txt'); n = h.getOptionValue('random_seed')[1]",
        "n = sqlite3.connect('file:n.db?mode=ro', uri=True).execute('pragma user_version').fetchone()[0]",
        "db = sqlite3.connect('log.db'); db.executescript('create table if not exists t(n); insert into t values (1)')"
        "; n = int(open('h.txt').read()[-1])",
    ],
)
def test_a_file_that_a_library_opens_in_compiled_code_counts(number):
    def store(n):
        pd.DataFrame({"n": [n]}).to_parquet("data/n.parquet")
        Path("h.txt").write_text(f"random_seed={n}")
        with closing(sqlite3.connect("n.db")) as database:
            database.execute(f"pragma user_version = {n}")

    Path("data").mkdir()
    store(0)
    assert follows_an_edit(function(f"{number}; return [0, 0, n, n]"), lambda: store(1))


def test_a_copy_of_the_project_follows_a_program_with_an_absolute_path(here, monkeypatch, tmp_path_factory):
    text = config(f"command: \"'{here}/bin/solver'\"")
    run_jobs(text)
    copy = shutil.copytree(here, tmp_path_factory.mktemp("copy") / "project")
    answer_with(GOOD)
    monkeypatch.chdir(copy)
    assert makespans(text) == [17]


def test_the_words_of_a_command_lead_to_its_files(here):
    Path("k=3.txt").touch()
    script("bin/seq", "")
    launch = Launch(["seq", "k=3.txt", "-canswer.json"], os.getcwd())
    assert (launch.programs, launch.named) == (["$PATH/seq"], [f"{here}/k=3.txt", f"{here}/answer.json"])
    assert is_users("/work/my-packages/helper.py") and not is_users("/work/site-packages/helper.py")


def test_another_program_of_the_same_name_on_the_path_counts(monkeypatch):
    Path("newer").mkdir()
    script("newer/solver", f"echo '{GOOD}'")
    newer = os.pathsep.join([os.path.abspath("newer"), os.environ["PATH"]])
    assert follows_an_edit(config("command: solver"), lambda: monkeypatch.setenv("PATH", newer))


def test_an_equal_function_in_another_folder_has_its_own_helpers():
    Path("v2").mkdir()
    text = function("import helper; return helper.ANSWER")
    assert makespans(text) == [33]
    shutil.copy("p.py", "v2")
    Path("v2/helper.py").write_text(f"ANSWER = {GOOD}")
    assert makespans(text.replace("p.py", "v2/p.py")) == [17]


@needs_gcc
@pytest.mark.parametrize("way", ["command", "ctypes", "parameter"])
def test_native_code_brings_its_libraries_and_the_files_among_its_parameters(way):
    def build(answer):
        Path("inner.c").write_text(f'const char *inner() {{ return "{answer}"; }}')
        subprocess.run("gcc -shared -fPIC inner.c -o libinner.so", shell=True, check=True)

    build(BAD)
    Path("outer.c").write_text(
        "#include <stdio.h>\nconst char *inner(); const char *outer() { return inner(); } int main() { puts(outer()); }"
        'const char *slurp(char *name) { static char line[99]; return fgets(line, 99, fopen(name, "r")); }'
    )
    for output in ("-o outer", "-shared -fPIC -o libouter.so"):
        subprocess.run(f"gcc outer.c {output} -L. -linner '-Wl,-rpath,$ORIGIN'", shell=True, check=True)
    call = "f = ctypes.CDLL('./libouter.so').%s; f.restype = ctypes.c_char_p; return json.loads(f(%s))"
    if way == "parameter":
        assert follows_an_edit(function(call % ("slurp", "path.encode()"), ", params: {path: answer.json}"))
    else:
        text = config("command: ./outer") if way == "command" else function(call % ("outer", ""))
        assert follows_an_edit(text, lambda: build(GOOD))


@pytest.mark.parametrize(
    "text",
    [
        'cat "$1".json',
        "awk -f a.awk",
        "bin/solver",
        "exec solver",
        '"$(dirname "$0")/bin/solver"',
        "cd bin; cat x",
        "$SOLVER",
        'cat "$DATA/x"',
        ". ./x",
    ],
)
def test_a_script_that_may_start_or_read_anything_needs_depends(text):
    script("outer.sh", f"#!/bin/sh\n{text}\n")
    with pytest.raises(setupsched.InputError, match=r"algorithms\[0\]: command: outer.sh runs .*`depends: \[\]`"):
        planned(config("command: ./outer.sh"))


@pytest.mark.parametrize("words", ["['./outer.sh']", "[sys.executable, '-I', 'main.py']"])
def test_a_function_that_starts_such_a_thing_is_stopped_until_it_has_depends(words):
    script("outer.sh", "#!/bin/sh\nbin/solver\n")
    Path("main.py").write_text("print(open('answer.json').read())")
    body = f"return json.loads(subprocess.check_output({words}))"
    with pytest.raises(setupsched.InputError, match=r"mine: .*cannot be seen"):
        run_jobs(function(body))
    assert follows_an_edit(function(body, ", depends: [bin/solver, answer.json]"))


def test_an_interpreter_other_than_python_is_not_seen_through():
    script("solver.pl", "#!/usr/bin/perl\nprint 1")
    for words in (["perl", "solver.pl"], ["./solver.pl"], ["make", "run"]):
        assert Launch(words, os.getcwd()).unseen or not shutil.which(words[0])


def test_what_a_run_writes_is_not_what_it_depends_on():
    script("bin/solver", f"#!/bin/sh\ndate +%N >> \"$1\"; echo '{BAD}'\n")
    Path("log.txt").touch()
    body = "open('count', 'a').write('x'); open('count').read(); os.system('solver log.txt > out.txt')"
    for text in (
        config("command: solver log.txt, seeds: 3"),
        function(f"{body}; return json.load(open('out.txt'))", ", seeds: 3"),
    ):
        assert makespans(text) == [33] * 3
        Path("log.txt").write_text("emptied")
        assert not planned(text).outdated


def test_a_file_that_is_edited_during_the_run_leaves_it_undone():
    edit = "ctypes.CDLL(None).system(b'sleep 0.05; echo [0,0,1,1] > answer.json')"  # As another process would.
    text = function(f"answer = json.load(open('answer.json')); {edit}; return answer")
    with pytest.raises(setupsched.Error, match=r"answer\.json changed while"):
        run_jobs(text)
    assert to_do(planned(text)) == 1


@pytest.mark.parametrize(
    ("sizes", "keys"),
    [
        ("open('answer.json').read()", ""),
        ("subprocess.check_output('solver', shell=True)", ""),
        ("subprocess.check_output('cd bin; ./solver', shell=True)", ", depends: [bin/solver]"),
    ],
)
def test_a_generator_follows_its_files_too(sizes, keys):
    make = f"def make(): return setupsched.Instance.uniform([0] * 4, json.loads({sizes}), [1], [1])"
    Path("g.py").write_text(f"{HEAD}import setupsched\n{make}")
    text = "name: t\nsuites: [{name: s, generator: 'g.py:make'%s}]\nalgorithms: []"
    if keys:
        with pytest.raises(setupsched.InputError, match=r"the suite s: .*`depends"):
            run_jobs(text % "")
    assert run_jobs(text % keys)[1]["makespan"].item() == 1 and not planned(text % keys).outdated
    answer_with(GOOD)
    assert run_jobs(text % keys)[1]["makespan"].item() == 3


def test_a_search_follows_the_files_of_its_plugin():
    text = function("open('answer.json').close(); return [0] * instance.jobs")
    text += "\nsearch: [{algorithm: mine, model: uniform, evaluations: 5}]"
    run_jobs(text)
    assert not planned(text).outdated
    answer_with(GOOD)
    assert "suites/search" in planned(text).outdated


def test_a_users_own_sitecustomize_still_runs(monkeypatch):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(f"print({GOOD})")
    monkeypatch.setenv("PYTHONPATH", os.path.abspath("site"))
    assert makespans(config("command: python -c pass")) == [17]
