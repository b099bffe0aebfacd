import shlex
import subprocess
import sys
from pathlib import Path

import setupsched
from tests.test_docs import ROOT, blocks


def test_the_tutorial_goes_from_an_empty_folder_to_a_pdf(here):
    *files, commands = (code for _, code in blocks(ROOT / "docs/tutorial.md"))
    for name, code in zip(["mine.py", "config.yaml", "figure.py"], files, strict=True):
        Path(name).write_text(code)
    programs = {"python": [sys.executable], "setupsched": [sys.executable, "-m", "setupsched"]}
    for program, *words in map(shlex.split, commands.splitlines()):
        subprocess.run([*programs[program], *words], check=True)

    assert Path("profile.pdf").read_bytes().startswith(b"%PDF")
    runs = setupsched.load("results/tutorial").runs
    assert runs["ratio"][runs["algorithm"] == "mine"].count() == 96 and "exact" not in set(runs["algorithm"])
    assert len([line for line in "".join([*files, commands]).splitlines() if line]) <= 20
