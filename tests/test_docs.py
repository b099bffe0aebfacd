"""The manual's examples run, and its links lead somewhere."""

import ast
import doctest
import importlib
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import setupsched
from setupsched.algorithms import baselines, registry
from tests.brute import cases
from tests.experiment.jobs import plan_of

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), ROOT / "config/README.md", ROOT / "examples/README.md"])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return re.findall(r"(?ms)^```(sh|python|json|yaml)\n(.*?)^```", page.read_text())


# The blocks of these two pages are files that belong together, and have tests of their own.
WITH_EXAMPLES = [page for page in PAGES if blocks(page) and page.name not in ("tutorial.md", "tuning.md")]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run(page, here, cli):
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in blocks(page):
        if language == "python":
            Path("my_algo.py").write_text(code)
            exec(code, {})
        elif language == "json":
            Path("block").write_text(code)
            assert setupsched.read("block").jobs
        elif language == "yaml":
            Path("block").write_text(code)
            assert plan_of("block").experiment.runs
        else:
            for words in (
                shlex.split(line, comments=True) for line in code.splitlines() if line.startswith("setupsched ")
            ):
                status, _, errors = cli(*words[1:])
                assert status == 0, errors


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_worked_plugin_is_the_starters_and_short():
    code = blocks(ROOT / "docs/plugins.md")[0][1]
    assert code == (ROOT / "setupsched/experiment/starter/my_algo.py").read_text() and len(code.splitlines()) < 20


def test_the_worked_rounding_is_short_and_its_bound_holds(here):
    code = blocks(ROOT / "docs/plugins.md")[-1][1]
    Path("rounding.py").write_text(code)
    assert len([line for line in code.splitlines() if line]) <= 15
    for case in cases(30):
        result = setupsched.solve(case.instance, "rounding.py:schedule")
        assert result.claimed_bound <= case.optimum <= result.makespan


def test_the_contributors_toy_algorithm_works_once_registered(here, monkeypatch):
    (code,) = (code for language, code in blocks(ROOT / "CONTRIBUTING.md") if language == "python")
    (here / "round_robin.py").write_text(code)
    monkeypatch.setattr(baselines, "__path__", [*baselines.__path__, str(here)])
    extended = registry.Registry([*registry.MODULES, "baselines.round_robin"])
    monkeypatch.setattr(registry.ALGORITHMS, "_modules", extended._modules)
    failed, attempted = doctest.testmod(importlib.import_module(extended.module_of("round-robin")))
    assert attempted and not failed


def package_modules():
    """(dotted name, path) of every module, found without importing any. The starter's files are a user's."""
    for top, prefix in (("setupsched", ""), ("generators", "setupsched."), ("analysis", "setupsched.")):
        for path in sorted((ROOT / top).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            if "starter" not in parts and parts[1] not in ("generators", "analysis"):
                yield prefix + ".".join(parts).removesuffix(".__init__"), path


MODULES = dict(package_modules())


@pytest.mark.parametrize("module", [name for name, path in MODULES.items() if ">>>" in path.read_text()])
def test_docstring_examples_run(module, here):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted and not failed


def undocumented(scope):
    """The public functions and classes of a module that lack a docstring, and such methods of its public classes."""
    for node in scope.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            is_overload = any(ast.unparse(decorator) == "overload" for decorator in node.decorator_list)
            if not ast.get_docstring(node) and not is_overload:
                yield node.name
            if isinstance(node, ast.ClassDef):
                yield from (f"{node.name}.{name}" for name in undocumented(node))


def test_every_public_name_has_a_docstring():
    missing = []
    for module, path in MODULES.items():
        tree = ast.parse(path.read_text())
        if not ast.get_docstring(tree):
            missing.append(module)
        missing += [f"{module}.{name}" for name in undocumented(tree)]
    assert not missing, "\n".join(missing)


def test_the_version_is_stated_once():
    assert not re.search(r"(?m)^version:", (ROOT / "CITATION.cff").read_text())
    assert "version" not in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
