import re
from pathlib import Path

import pytest

from setupsched import InputError, generate
from setupsched.formats.set_systems import read_set_system
from setupsched.generators import setcover
from setupsched.runtime import limits


def test_a_vertex_is_the_set_of_the_edges_that_it_hits(tmp_path):
    (tmp_path / "system").write_text("c a path\r\np hs 3 2\r\n\r\n1 2\r\nc the second edge\r\n 3  2\r\n")
    assert read_set_system(tmp_path / "system").tolist() == [[True, True, False], [False, True, True]]
    meta = generate(
        "setcover", file=str(Path(__file__).parents[1] / "fixtures" / "hitting-set.hgr"), format="pace"
    ).meta
    assert meta["cover_min"] == meta["cover_max"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p ds 3 2\n1 2\n2 3\n", "line 1: 'p ds 3 2' is not `p hs VERTICES EDGES`"),
        ("c nothing else\n", "is not `p hs VERTICES EDGES`"),
        ("c\np hs 3 x\n", "line 2: 'x' is not a whole number"),
        ("p hs 3 2\n1 2\n", "announces 2 edges, but 1 follow"),
        ("p hs 3 2\n1 2\n\n2 4\n", "line 4: '4' is not a whole number from 1 to 3"),
        ("p hs 90000 90000\n", "No parameter makes such a system fit"),
        ("2586 920683\n", "system: 920683 sets is past the limit"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(tmp_path, text, message):
    (tmp_path / "system").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        read_set_system(tmp_path / "system")


@pytest.mark.parametrize("is_drawn", [False, True])
def test_too_large_an_instance_is_refused_before_the_search_with_the_classes_that_fit(tmp_path, monkeypatch, is_drawn):
    (tmp_path / "system").write_text("p hs 8 2\n1 2 3 4 5 6 7\n1 8\n")
    params = {"elements": 7, "sets": 8} if is_drawn else {"file": str(tmp_path / "system")}
    monkeypatch.setattr(limits, "CELLS", 100)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="eligible pairs") as refusal:
        patch.setattr(setcover, "smallest_cover", None)
        generate("setcover", **params)
    most = int(re.search(r"classes=(\d+)", str(refusal.value))[1])
    assert generate("setcover", **params, classes=most).classes == most
    with pytest.raises(InputError, match="past the limit"):
        generate("setcover", **params, classes=most + 1)
