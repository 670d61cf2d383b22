import json

import pytest
from helpers import lifepool
from lifepool.scenarios import InputError, load, run
from lifepool.scenarios.loading import parse_variations, preset_names
from lifepool.scenarios.starter import write_preset


def test_each_case_is_the_run_that_it_names_and_a_sweep_repeats_itself(tmp_path):
    vary = "--vary", "pool.members=3,8", "--vary", "pool.sharing=gamma,group"
    result = json.loads(lifepool("sweep", *vary, "--paths", 300, "--seed", 2, "--json", "--out", tmp_path).stdout)
    cases = result["tables"]["cases"]
    assert [(case["pool.members"], case["pool.sharing"]) for case in cases] == [
        (3, "gamma"),
        (3, "group"),
        (8, "gamma"),
        (8, "group"),
    ]
    alone = run(load(overrides={"pool.members": 8, "pool.sharing": "gamma", "paths": 300, "seed": 2}))
    assert alone.summary.items() <= cases[2].items()
    assert run(tmp_path / "result.json").to_dict() == result


def test_every_case_is_checked_before_the_first_runs():
    calls = []
    with pytest.raises(InputError, match=r"(?s)in the case mortality.last_age=62: .*age is 6"):
        run({"vary": {"mortality.last_age": [120, 62]}}, progress=lambda *call: calls.append(call))
    assert calls == []


def test_a_case_that_does_not_converge_costs_no_other_case():
    result = run(load("longevity", {"paths": 10, "preferences.alpha": -20, "vary": {"preferences.rho": [-1, -0.1]}}))
    assert result.tables["cases"].cost.isna().tolist() == [False, True]
    assert "preferences.rho=-0.1" in result.warnings[0]


def test_values_are_toml_or_else_text():
    settings = ["a=1,2.5,inf", "b=x, nominal-gain", "c=[1,2],[3]", 'd="x,y"']
    assert parse_variations(settings) == {
        "a": [1, 2.5, float("inf")],
        "b": ["x", "nominal-gain"],
        "c": [[1, 2], [3]],
        "d": ["x,y"],
    }


@pytest.mark.parametrize("name", preset_names())
def test_a_written_preset_runs_as_it_is_and_is_never_replaced(name, tmp_path):
    scenario, *_ = write_preset(name, tmp_path)
    result = run(load(scenario, {"paths": 3000 if name == "mixed" else 100}))
    assert result.warnings == []
    scenario.write_text("mine")
    with pytest.raises(InputError, match="won't be replaced"):
        write_preset(name, tmp_path)
    assert scenario.read_text() == "mine"
