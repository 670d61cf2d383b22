import json

import pytest
from helpers import FIFTEEN, gompertz_table, lifepool, pool_of, story_of
from lifepool.scenarios import InputError, load, run
from lifepool.scenarios.loading.sources import parse_variations, preset_names
from lifepool.scenarios.loading.starter import write_preset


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


@pytest.mark.parametrize(
    ("source", "keys"),
    [
        ("strategy", {"mortality.file": "both.csv", "vary": {"member.sex": ["F", "M"]}}),
        ("strategy", {"vary": {"mortality.file": ["both.csv", "one.csv"], "member.sex": ["F", "M"]}}),
        ("strategy", {"mortality.file": "one.csv", "vary": {"mortality.basis": ["uk", "file"]}}),
        ("pool", {"mortality.file": "one.csv", "vary": {"pool.members": ["a.csv", "b.csv", 3], "seed": [1, 2]}}),
        ("a.csv", {"mortality.file": "both.csv", "vary": {"pool.ignore": ["sex", "town"]}}),
    ],
)
def test_a_stored_sweep_needs_none_of_its_files(source, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{age},{0.004 * 1.1 ** (age - 60):.5f},{0.007 * 1.1 ** (age - 60):.5f}\n" for age in range(50, 106))
    files = {"both.csv": f"age,female qx,male qx\n{rows}", "one.csv": gompertz_table()}
    files |= {"a.csv": "age,sex,wealth,town\n65,F,1,Ayr\n70,F,2,Ely\n", "b.csv": "age,sex,wealth\n80,M,1\n81,M,3\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    first = run(load(source, keys | {"paths": 200}))
    (tmp_path / "result.json").write_text(first.to_json())
    for name in files:
        (tmp_path / name).unlink()
    assert first.notes
    assert run("result.json").to_dict() == first.to_dict()


def test_setting_a_file_again_reads_it_afresh_in_a_stored_sweep(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text(gompertz_table())
    first = run(load("strategy", {"paths": 10, "mortality.file": table, "vary": {"mortality.column": ["qx", "q"]}}))
    (tmp_path / "result.json").write_text(first.to_json())
    table.write_text(gompertz_table(scale=2))
    again = run(load(tmp_path, {"mortality.file": table}))
    assert (again.tables["cases"].life_expectancy < first.tables["cases"].life_expectancy - 3).all()


def test_nobody_is_counted_as_worse_off_in_a_case_where_nobody_is_rated():
    cases = run(load("pool", {"pool.members": 5, "paths": 500, "vary": {"stress.scale": [1, 0.8]}})).tables["cases"]
    assert cases.worse_than_alone[0] == 0
    assert cases.worse_than_alone.isna()[1]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"seed": [1, 2]}, "These paths can't tell which is fairest"),
        ({"pool.sharing": ["gamma", "proportional"]}, "fairest with the proportional rule"),
    ],
)
def test_a_case_is_called_fairest_only_if_it_leads_by_more_than_the_errors(vary, words):
    assert words in story_of(run(pool_of(FIFTEEN, paths=4000, vary=vary))).answer[-1]


@pytest.mark.slow
def test_the_typical_transfers_error_matches_its_spread_over_seeds():
    cases = run(pool_of(FIFTEEN, paths=320, preferences__alpha=0, vary={"seed": list(range(40))})).tables["cases"]
    assert 0.7 < cases.typical_transfer.std() / cases.typical_transfer_error.mean() < 1.4
