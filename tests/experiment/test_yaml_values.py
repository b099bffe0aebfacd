import pytest

import setupsched
from setupsched.experiment.definition.config import parse_config
from setupsched.experiment.definition.yaml_values import parse_yaml


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("{jobs: [010, 020]}", {"jobs": [10, 20]}),
        ("{jobs: [100,200,300]}", {"jobs": [100, 200, 300]}),
        ("{a: 1e3, b: false, c: 1:30, d: 'no'}", {"a": 1000.0, "b": False, "c": "1:30", "d": "no"}),
        ("{day: 2026-01-31}", {"day": "2026-01-31"}),
    ],
)
def test_values_arrive_as_meant(text, meant):
    assert repr(parse_yaml(f"params: {text}")["params"]) == repr(meant)


@pytest.mark.parametrize(
    "text", ["{a: [1,000]}", "{a: 1,000}", "{a: 1,500}", "{a: [500, 1,500]}", "{a: [off, light]}", "{a: None}"]
)
def test_doubtful_values_are_refused(text):
    with pytest.raises(setupsched.InputError, match="line 2"):
        parse_yaml(f"name: t\ngrid: {text}")


def test_a_name_may_look_like_a_number_or_a_switch_if_nothing_of_it_is_lost():
    text = "{name: 2026, certificates: yes, suites: [{library: small}], algorithms: [{name: lpt, label: %s}]}"
    config = parse_config(parse_yaml(text % "no"))
    assert (config.name, config.certificates, config.algorithms[0].label) == ("2026", True, "no")
    with pytest.raises(setupsched.InputError, match=r"label: 1\.1 is not accepted: put quotes"):
        parse_config(parse_yaml(text % "1.10"))
