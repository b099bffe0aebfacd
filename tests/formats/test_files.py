import re
import warnings
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import setupsched
from setupsched import InputError, Instance, read
from setupsched.formats import native
from setupsched.formats.files import replacing
from setupsched.formats.reader import FORMATS
from setupsched.formats.schedule_in import read_schedule
from setupsched.formats.set_systems import read_set_system
from setupsched.runtime import limits
from tests.brute import SCALE, cases

JSON = '{"format": "setupsched/1", "model": "uniform", '
JSON += '"job_class": [0, 0], "sizes": [4, 2.5], "setup_sizes": [1], "speeds": [1, 3]}'
SAMPLES = {
    "json": JSON,
    "fanjul": "2 2 1\n2\n\t0\t4\t1\t5\t\n\t1\t7\t0\t6\t\n",
    "frangioni": "2\r\n2\r\n  4  6 \r\n",
    "akram": "p p_cmax 2 2\n4 6 0",
    "bpps": "2\t2\t100\t1\n-3\t1\t1\n0\t2\t1\n4\n6\n",
    "wide": "job,class,M1,M2,setup\na,x,1:30,,0:05\nb,y,0:10,0:20,0\n",
    "long": 'sep=;\njob;class;machine;time;setup\na;x;A;"1,5";2\na;x;B;3;2\n',
    "restricted": native.dumps(Instance.restricted([0], [1], [1], 2, [[1]], job_names=["a"], meta={"a": [1]})),
    "unrelated": native.dumps(Instance.unrelated([0], [[1], [None]], [[1], [2]])),
    "schedule": '{"timetable": [{"job": "0", "machine": 1}, {"job": 1, "machine": "0"}], "assignment": [1, 0]}',
    "cover": "2 2\n1 1\n1 1\n2 1 2\n",
}


def test_the_json_file_keeps_every_number_exact():
    thirds = Instance.uniform([0], [Fraction(1, 3)], [Fraction("1234567890.123456")], [0.5], name="é", meta={"a": 0.1})
    for instance in (thirds, *(case.instance for case in cases(200))):
        assert native.loads(native.dumps(instance)) == instance


@pytest.mark.parametrize(
    ("name", "loads"), [("fanjul", [4, 7]), ("frangioni", [4, 6]), ("akram", [4, 6]), ("bpps", [5, 8])]
)
def test_public_formats_are_recognised(here, name, loads):
    Path("data").write_text(SAMPLES[name])
    assert read("data", machines=2).loads([0, 1]) == loads
    assert read("data", machines=2, format=name) == read("data", machines=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (JSON[:-9], "line 1, column"),
        (JSON.replace("2.5", "NaN"), "sizes[1]: NaN is not a finite"),
        (JSON.replace("2.5", "1e999999999"), "sizes[1]: 1E+999999999 is too large"),
        (JSON.replace("2.5", "1e-999999999"), "has too many decimals"),
        (JSON.replace("2.5", "9" * 9000), "far more than the limit"),
        (JSON.replace("speeds", "speed"), "Did you mean 'speeds'"),
        (JSON.replace('"speeds"', '"sizes"'), "'sizes' appears twice"),
        (JSON.replace("/1", "/2"), "found 'setupsched/2'"),
        ('{"meta": ' + "[" * 10**5, "levels of nesting is past the limit"),
        ("p p_cmax 9999999 2\n1 0", "ends after 2 of the 9999999"),
        ("p p_cmax 1 99999999999\n1 0", "line 1: '99999999999' is not a whole number from 1 to 100,000"),
        ("9000000 90000 1\n90000\n", "table cells is past the limit"),
        ("2\n2\n4 6 8\n", "line 3: '8' comes after"),
        (SAMPLES["fanjul"].replace("1\t7", "0\t7"), "line 4: '0' starts job 1"),
        (SAMPLES["fanjul"] + "SSD\nM0\n0 3\n4 0\nM1\n0 1\n2 0\n", "line 5: the SSD block holds setups that depend"),
        (SAMPLES["bpps"], "Give one with --machines"),
    ],
    ids=lambda value: value[:30],
)
def test_malformed_and_oversized_files_are_refused(here, text, message):
    Path("data").write_text(text)
    with pytest.raises(InputError, match="^data: .*" + re.escape(message)):
        read("data")


@pytest.mark.parametrize("actual", ["json", "wide", "fanjul", "xlsx"])
def test_a_file_is_read_only_in_its_own_format(here, actual):
    if actual == "xlsx":
        pd.DataFrame({"job": ["a"], "M1": [1]}).to_excel("book.xlsx", index=False)
        Path("book.xlsx").rename("data")
    else:
        Path("data").write_text(SAMPLES[actual])
    own = {"wide": "csv"}.get(actual, actual)
    assert read("data", format=own) == read("data")
    for other in set(FORMATS) - {own}:
        with pytest.raises(InputError, match=r"^data"):
            read("data", format=other)


@pytest.mark.parametrize(
    "call",
    [
        lambda: setupsched.write("x", "a.json"),
        lambda: setupsched.write(native.loads(JSON), None),
        lambda: setupsched.write(native.loads(JSON), "a\0b"),
        lambda: read(None),
        lambda: read("a\0b"),
        lambda: read(pd.DataFrame()),
        lambda: read(pd.DataFrame({"job": ["a"], "M1": [1]}), format="json"),
        lambda: read("data", format=["csv"]),
        lambda: read("data", encoding=5),
        lambda: read("data", setups=5),
        lambda: read("data", setups="a\0b"),
        lambda: read("data", ignore=[None]),
        lambda: read("data", columns={"job": 1.5}),
        lambda: read("data", speeds="1,2"),
    ],
)
def test_a_wrong_argument_is_an_input_error(here, call):
    Path("data").write_text(SAMPLES["wide"])
    with pytest.raises(InputError):
        call()


def test_too_many_jobs_are_refused_before_any_cell_is_read(here, monkeypatch):
    monkeypatch.setattr(limits, "JOBS", 3)
    long = pd.DataFrame({"job": list("aabbcc"), "machine": ["A", "B"] * 3, "time": 1})
    long.to_csv("long.csv", index=False)
    assert read("long.csv").jobs == read(long).jobs == 3

    for frame in (long.assign(job=list("abcdaa"), time="?"), pd.DataFrame({"job": list("abcd"), "size": "?"})):
        frame.to_csv("many.csv", index=False)
        for source in (frame, "many.csv"):
            with pytest.raises(InputError, match="4 jobs is past the limit"):
                read(source)
    with pytest.raises(InputError, match="4 jobs is past the limit"):
        native.loads('{"job_class": [0, 0, 0, 0], not yet parsed')


def test_a_huge_text_is_refused_before_it_is_split(here, monkeypatch):
    monkeypatch.setattr(limits, "JOBS", 3)
    Path("many.csv").write_text("job,size\n" + "a,1\n\n" * 60 + '"unclosed')
    with pytest.raises(InputError, match="61 jobs is past the limit"):
        read("many.csv")


def test_a_file_is_replaced_only_by_a_complete_one(here):
    Path("plan.csv").write_text("old")
    with pytest.raises(setupsched.Error, match="no space"), replacing(Path("plan.csv")) as partial:
        partial.write_text("ne")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in here.iterdir()] == [("plan.csv", "old")]


PIECES = [
    *(bytes([letter]) for letter in b'",;:\n\t[]{}.-0 \x00\xff'),
    b"",
    b"null",
    b"true",
    b"1e99",
    b"9" * 25,
    b'"\\ud800"',
    b"[]",
    b"{}",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 300), st.integers(0, 6), st.sampled_from(PIECES) | st.binary(max_size=3)), max_size=4
)


@settings(max_examples=600 * SCALE, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([*SAMPLES.values(), "xlsx"]), EDITS)
def test_any_input_gives_a_value_or_our_own_error(tmp_path, sample, edits):
    path = tmp_path / "fuzzed"
    if sample == "xlsx" and not (tmp_path / "book.xlsx").exists():
        pd.DataFrame({"job": ["a"], "class": ["x"], "size": [1], "setup": [2]}).to_excel(
            tmp_path / "book.xlsx", index=False
        )
    data = (tmp_path / "book.xlsx").read_bytes() if sample == "xlsx" else sample.encode()
    for at, length, piece in edits:
        at = at * (17 if sample == "xlsx" else 1) % (len(data) + 1)
        data = data[:at] + piece + data[at + length :]
    path.write_bytes(data)
    small = native.loads(JSON)
    readers = [
        read,
        lambda path: read(path, machines=2),
        read_set_system,
        lambda path: small.makespan(read_schedule(small, path).assignment),
    ]
    for reader in readers:
        try:
            with warnings.catch_warnings(action="ignore"):
                value = reader(path)
        except setupsched.Error as error:
            assert str(error)
        else:
            assert not isinstance(value, Instance) or native.loads(native.dumps(value)) == value
