"""The checker as a program: what it accepts and says, what it rejects, and its caps."""

import ast
import json
import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from setupsched.verify import checker
from tests.certificates.reference import certificate, identical, instance_text, rules_for

MANUAL = (Path(__file__).parents[2] / "docs/certificates.md").read_text().partition("## Examples")[2]
PLANT, PROOF, TWINS, TREE = re.findall(r"(?ms)^```\w+\n(.*?)^```", MANUAL)
LEAF = json.loads(PROOF)["proof"][0]
THREE_JOBS = identical([0, 0, 0], [2, 2, 2], [1], 2)
"""Its optimum is 5. Item 0 is the jobs, and item 1 their class."""


def changed(**fields):
    return json.dumps(json.loads(PROOF) | fields)


def test_the_manuals_examples_are_proven():
    assert checker.check(TWINS, TREE) == (5, 5)
    assert checker.check(PLANT, PROOF) == (Fraction(13, 3), Fraction(13, 3))


def test_stored_certificates_of_the_first_format_are_still_accepted():
    stored = json.loads((Path(__file__).parents[1] / "fixtures/certificates-1.json").read_text())
    for instance, proof in stored:
        verdict = checker.check(json.dumps(instance), json.dumps(proof))
        assert verdict.lower_bound == verdict.makespan == Fraction(proof["lower_bound"])
    assert {step[0] for _, proof in stored for step in proof["proof"]} == {"hosts", "cover", "split", "prices"}


def test_it_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert names and {name.partition(".")[0] for name in names} <= sys.stdlib_module_names


def test_a_copy_runs_alone(here):
    shutil.copy(checker.__file__, "checker.py")
    Path("plant.json").write_text(PLANT)
    for text, status, words in ((PROOF, 0, "Proven: the optimum is 13/3.\n"), (PROOF[:-9], 1, "Rejected: the cert")):
        Path("proof.json").write_text(text)
        command = [sys.executable, "-I", "-S", "checker.py", "plant.json", "proof.json"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == status and (done.stdout + done.stderr).startswith(words)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_files_are_read_as_editors_save_them(encoding, here, capsys):
    Path("plant.json").write_text(PLANT.replace("{", '{"name": "Färberei",'), encoding, newline="\r\n")
    Path("proof.json").write_text(changed(assignment=[1, 1, 1]), encoding)
    assert checker.main(["plant.json", "proof.json"]) == 0
    assert capsys.readouterr().out == "Proven: the optimum is at least 13/3, and at most 5.\n"


def test_it_says_when_there_is_no_schedule(here, capsys):
    Path("plant.json").write_text(identical([0, 0], [1000.5, 0.125], [0], 2))
    Path("proof.json").write_text(certificate("1000.5", [["empty"]]))
    assert checker.main(["plant.json", "proof.json"]) == 0
    assert capsys.readouterr().out == "Proven: the optimum is at least 2001/2.\n"


def test_a_bound_that_holds_only_for_rounded_numbers_is_rejected(here, cli, capsys):
    """setupsched reads 0.9999999999 as 1 here, which is above the file's optimum."""
    times = '"job_class": [0], "processing": [[0.9999999999], [1e18]], "setup": [[0], [0]]'
    Path("plant.json").write_text(f'{{"format": "setupsched/1", "model": "unrelated", {times}}}')
    Path("proof.json").write_text(certificate("1", [["empty"]]))
    assert checker.main(["plant.json", "proof.json"]) == 1
    assert "setupsched convert" in capsys.readouterr().err
    assert cli("convert", "plant.json", "--out", "rounded.json")[0] == 0
    assert checker.main(["rounded.json", "proof.json"]) == 0


@pytest.mark.parametrize(
    ("arguments", "reason"), [([], "give two files"), (["absent", "."], "absent cannot be read"), (["a\0", ""], "read")]
)
def test_wrong_arguments_are_explained(arguments, reason, here, capsys):
    assert checker.main(arguments) == 1
    assert reason in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "cannot be read as JSON"),
        ("[]", 'lacks "format"'),
        (changed(format="setupsched-certificate/3"), 'lacks "format"'),
        (PROOF.replace("{", '{"lower_bound": "9",'), "repeats a key"),
        (changed(schedule=[]), "unknown keys"),
        (PROOF.replace("lower_bound", "bound"), "lacks the keys"),
        *[(changed(lower_bound=bound), "is not text such as") for bound in (4, "-1", "1/0", "1e9", "4\n", "9" * 81)],
        (changed(lower_bound="4.34"), "the schedule takes 13/3, which is below the bound"),
        (changed(lower_bound="4.34", assignment=[1, 1, 1]), "group 1 can hold more than the claim of 1"),
        (changed(lower_bound="0"), "complete before this step"),
        (changed(assignment=None), "is not a list"),
        (changed(assignment=[1, 0]), "has 2 entries, not 3"),
        *[(changed(assignment=[1, 0, wrong]), r"assignment\[2\]") for wrong in (-1, 2, True, 1.0, "1", None)],
        (changed(proof={}), "is not a list"),
        (changed(proof=[]), "ends before"),
        (changed(proof=[LEAF, LEAF]), r"proof\[1\]: the proof is complete"),
        (changed(proof=[["Hosts", 3, 1], LEAF, LEAF]), r"proof\[0\]: .* is not a step"),
        (changed(proof=[["empty"]]), "does not show that the box is empty"),
        (changed(lower_bound="1"), "the step must be"),
        *[(changed(proof=[step]), "is not a step") for step in ("empty", [], ["lemma"], LEAF[:3], [*LEAF, 0])],
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_certificate_is_rejected_with_its_reason(text, reason):
    with pytest.raises(checker.Rejected, match=reason):
        checker.check(PLANT, text)


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        *[([rule, k, 1], "the class:") for rule in ("hosts", "cover") for k in (-1, 0, 2)],
        *[([rule, 1, hosts], "the hosts:") for rule in ("hosts", "cover") for hosts in (0, 3, 1.0)],
        (["cover", 1, 1], "can cover"),
        *[(["split", group, 0, 2, 1], "the group:") for group in (-1, 1)],
        *[(["split", 0, item, 1, 1], "the item:") for item in (-2, 2)],
        *[(["split", 0, 0, count, 1], "the count:") for count in (1, 3)],
        *[(["split", 0, 0, 2, machines], "the machines:") for machines in (0, 3)],
        (["prices", [1], [1], [[]]], "the prices:"),
        (["prices", [1, 0], [1, -9], [[]]], "the claims:"),
        (["prices", [1, 0], [1], []], "the rates:"),
        (["prices", [1, 0], [1], [1]], "a group's rates:"),
        (["prices", [1.5, 0], [2], [[]]], "a price:"),
        (["prices", [10**41, 0], [2], [[]]], "a price:"),
        (["prices", [1, 0], [float("-inf")], [[]]], "a claim:"),
        (["prices", [1, 0], [1], [[-9]]], "a rate:"),
        (["prices", [0, 0], [0], [[]]], "add up to 0, which is not below 0"),
        (["prices", [1, 0], [1], [[]]], "can hold more"),
    ],
    ids=str,
)
def test_a_wrong_step_is_rejected_with_its_reason(step, reason):
    with pytest.raises(checker.Rejected, match=r"proof\[0\]: .*" + reason):
        checker.check(THREE_JOBS, certificate(6, [step, *[["empty"]] * checker.BOXES_LEFT[step[0]]]))


def test_a_job_on_a_machine_that_cannot_run_it_is_rejected():
    text = instance_text("unrelated", [0, 1], processing=[[1, 1], [None, 1]], setup=[[1, None], [1, 1]])
    assert checker.check(text, certificate(0, [], assignment=[0, 1])).makespan == 2
    for assignment in ([1, 1], [0, 0]):
        with pytest.raises(checker.Rejected, match="cannot run"):
            checker.check(text, certificate(0, [], assignment=assignment))


def test_groups_are_numbered_as_the_manual_says():
    rules = rules_for(identical([0, 0, 0], [1, 2, 3], [0], 3), 9)
    more, less = rules.apply(rules.tightened(rules.root()), ["split", 0, 3, 1, 2])
    assert [(group.machines, group.low[3]) for group in more.groups] == [(2, 1), (1, 0)]
    assert [(group.machines, group.high[3]) for group in less.groups] == [(2, 0), (1, 1)]
    all_open, _ = rules.apply(rules.tightened(more), ["split", 1, 3, 1, 1])
    assert [(group.machines, group.low[3]) for group in rules.tightened(all_open).groups] == [(3, 1)]


def test_a_class_has_no_more_hosts_than_jobs():
    assert rules_for(identical([0, 0, 1], [1, 1, 1], [1, 1], 3), 9).root().most == (2, 1, 2, 1)


def test_a_box_that_needs_more_hosts_than_it_allows_is_empty():
    """The limits of its four machines would allow two hosts or three, so only least > most shows it."""
    rules = rules_for(identical([0, 0], [1, 1], [1], 4), 9)
    _, more = rules.apply(rules.tightened(rules.root()), ["hosts", 1, 2])
    assert rules.tightened(more) is None


def test_a_cover_is_found_where_the_widest_machine_is_not_in_it():
    eligible = [[0, 1], [0, 2], [0, 3], [1], [2], [3]]
    eligible = [[*machines, 4 + job] for job, machines in enumerate(eligible)]
    text = instance_text("restricted", [0] * 6, sizes=[1] * 6, setup_sizes=[1], machines=10, eligible=eligible)
    rules = rules_for(text, 9)
    (box,) = rules.apply(rules.tightened(rules.root()), ["cover", 6, 2])
    with pytest.raises(checker.Rejected, match="3 machines can cover"):
        rules.apply(rules.tightened(box), ["cover", 6, 3])


JUNK = [*'[]{}",:-.0123456789 \\', "null", "true", "1e999999999", "NaN", "-Infinity", '"1/0"', "\ud800", "9" * 5000]


def garbled(rng, text):
    at = rng.randrange(len(text))
    if rng.random() < 0.5:
        return text[:at] + rng.choice([*JUNK, ""]) + text[at + rng.choice([0, 1, 1, 5, 999]) :]
    token = rng.choice(list(re.finditer(r'\d+|"\w+"|\[[^][]*\]', text)))
    return text[: token.start()] + rng.choice([*JUNK, "[]", "{}", "[[0]]", '{"a":[]}', '""']) + text[token.end() :]


def test_garbled_files_get_a_true_verdict_or_a_short_reason():
    rng = random.Random(0)
    proof = certificate(5, [["hosts", 1, 2], ["prices", [1, 0], [1], [[2]]], ["empty"]], assignment=[0, 0, 1])
    accepted = 0
    for _ in range(5000):
        text, own, optimum = rng.choice(
            [(PLANT, PROOF, Fraction(13, 3)), (identical([0] * 3, [2, 2, 3], [1], 2), proof, 5)]
        )
        try:
            assert checker.check(text, garbled(rng, own)).lower_bound <= optimum
            accepted += 1
        except checker.Rejected as error:
            assert len(str(error)) < 300
    assert 25 < accepted < 2500


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: PROOF + " " * checker.MOST_CHARACTERS, "longer than the cap"),
        (lambda: "[" * 10**6, "cannot be read as JSON"),
        (lambda: PROOF.replace("[0, 1]", f"[0, {'9' * 10**6}]"), "cannot be read as JSON"),
        (lambda: PROOF.replace("[0, 1]", "[0, 1e999999999]"), "a claim"),
        (lambda: changed(proof=[json.loads("[" * 200 + "]" * 200)]), "is not a step"),
        (lambda: changed(proof=[["hosts", 3, 2]] * 10**5), "ends before"),
        (lambda: changed(proof=[["prices", [0] * 10**5, [], []]]), "has 100000 entries"),
    ],
)
def test_an_enormous_certificate_is_rejected(make, reason):
    with pytest.raises(checker.Rejected, match=reason):
        checker.check(PLANT, make())


def test_an_endless_file_is_not_read_to_its_end():
    with pytest.raises(checker.Rejected, match="longer than the cap"):
        checker.read_text("/dev/zero")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems may not enforce ulimit -v")
def test_running_out_of_memory_is_a_rejection(here):
    Path("plant.json").write_text(PLANT)
    Path("proof.json").write_text("[" + "[[]]," * 10**6 + "0]")
    limited = ["sh", "-c", 'ulimit -v 130000 && exec "$@"', "sh"]
    command = [*limited, sys.executable, "-I", "-S", checker.__file__, "plant.json", "proof.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "Rejected: checking takes more memory than there is.\n")


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        ("uniform", {"sizes": [1, 1], "setup_sizes": [1], "speeds": [1, 2, 2]}),
        ("restricted", {"sizes": [1, 1], "setup_sizes": [1], "machines": 3, "eligible": [[0], [1, 2]]}),
        ("unrelated", {"processing": [[1, 1], [1, 1]], "setup": [[1], [1]]}),
    ],
)
def test_an_instance_with_too_many_times_is_rejected(model, fields, monkeypatch):
    text = instance_text(model, [0, 0], **fields)
    monkeypatch.setattr(checker, "MOST_CELLS", 6)
    checker.check(text, certificate(0, []))
    monkeypatch.setattr(checker, "MOST_CELLS", 5)
    with pytest.raises(checker.Rejected, match="past the cap"):
        checker.check(text, certificate(0, []))


SEARCH_CAPS = pytest.mark.parametrize(
    ("cap", "value", "reason"),
    [("MOST_STATES", 5000, "cap of 5,000 states"), ("MOST_OPERATIONS", 10**6, "cap of 1,000,000 operations")],
)


@SEARCH_CAPS
def test_a_claim_that_is_subset_sum_meets_a_cap(cap, value, reason, monkeypatch):
    monkeypatch.setattr(checker, cap, value)
    rng = random.Random(0)
    sizes = [rng.randrange(10**15) for _ in range(60)]
    half = sum(sizes) // 2
    with pytest.raises(checker.Rejected, match=reason):
        checker.check(
            identical([0] * 60, sizes, [0], 2), certificate(half + 9, [["prices", [*sizes, 0], [half - 1], [[]]]])
        )


@SEARCH_CAPS
def test_a_hard_cover_meets_a_cap(cap, value, reason, monkeypatch):
    monkeypatch.setattr(checker, cap, value)
    rng = random.Random(0)
    eligible = [rng.sample(range(60), 10) for _ in range(200)]
    text = instance_text("restricted", [0] * 200, sizes=[0] * 200, setup_sizes=[1], machines=60, eligible=eligible)
    with pytest.raises(checker.Rejected, match=reason):
        checker.check(text, certificate(2, [["cover", 200, 9], ["empty"]]))


def test_a_step_on_a_wide_box_counts_every_item(monkeypatch):
    monkeypatch.setattr(checker, "MOST_OPERATIONS", 10**5)
    proof = [["hosts", 1000, 2]] * 20 + [["empty"]] * 21
    with pytest.raises(checker.Rejected, match=r"proof\[\d+\]: .* operations"):
        checker.check(identical([0] * 1000, list(range(1000)), [1], 2), certificate(10**6, proof))


@pytest.mark.parametrize(
    "proof",
    [[["hosts", 3, 2]] * 10**4 + [["empty"]] * 10_001, [["prices", [1, 0, 1, 0, 0], [0, 1], [[0] * 10**4] * 2]]],
    ids=["deep", "rates"],
)
def test_a_long_proof_meets_the_cap_on_operations(proof, monkeypatch):
    monkeypatch.setattr(checker, "MOST_OPERATIONS", 10**5)
    with pytest.raises(checker.Rejected, match="cap of 100,000 operations"):
        checker.check(PLANT, changed(proof=proof))
