import os
from pathlib import Path

import pytest
from hypothesis import settings

from setupsched.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=300)
settings.load_profile("seeded")


@pytest.fixture
def public_data():
    """Other people's benchmark files, which the project does not ship."""
    if not (folder := os.environ.get("SETUPSCHED_DATA")):
        pytest.skip("set SETUPSCHED_DATA to a folder of public instances (see docs/performance.md)")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, and returns (exit status, output, errors)."""

    def run(*words):
        return main(list(map(str, words))), *capsys.readouterr()

    return run


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder with a space in its name."""
    folder = tmp_path / "my folder"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder
