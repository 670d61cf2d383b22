import json
import re
from functools import partial

import pandas as pd
import pytest
from helpers import DATA, POOL_100
from lifepool.scenarios import InputError, Section, load, load_result, run
from lifepool.scenarios.loading.sources import parse_variations

QUICK = {"paths": 500}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("mortality.yaer=2019", "Did you mean mortality.year?"),
        ("alpha=-2", "Did you mean preferences.alpha?"),
        ("markt.rate=0", "Did you mean market.rate?"),
        ("market.volatility=-1", "market.volatility is -1, but must be above 0"),
        ("market.rate=nan", "market.rate is nan"),
        ("paths=true", "paths is true, but must be a number"),
        ("paths=2e9", "must be at most 1,000,000,000"),
        ("steps_per_year=53", "must be at most 52"),
        ("pool.n_max=2001", "must be at most 2,000"),
        ("pool.members=1000001", "from 1 to 1,000,000"),
        ("pool.sharing=gama", "Did you mean gamma?"),
        ("preferences.alpha=1", "preferences.alpha is 1, but must be below 1"),
        ("member.age=70", "the pool study does not use [member]"),
        ("mortality.last_age=65", "at most mortality.last_age, 65"),
        ("mortality.basis=file", "Set mortality.file"),
        ("format=2", "Upgrade lifepool"),
        ("paths", "must read KEY=VALUE"),
    ],
)
def test_a_bad_key_is_named_with_what_would_be_right(setting, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(load(overrides=[setting]))


@pytest.mark.parametrize(
    ("overrides", "key"),
    [({"mortality.basis": "gompertz", "mortality.year": 2019}, "mortality.year"), ({"preferences.alpha": -2}, "alpha")],
)
def test_a_key_with_no_effect_gets_a_warning(overrides, key):
    (warning,) = run(load(POOL_100, QUICK | overrides)).warnings
    assert f"{key} has no effect" in warning


def test_setting_alpha_gives_it_to_every_drawn_member():
    members = run(load("pool", QUICK | {"preferences.alpha": -3})).tables["members"]
    assert members.risky_share.to_numpy() == pytest.approx(0.035 / (4 * 0.15**2))


def test_a_path_is_relative_to_its_scenario_file_or_else_to_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "plans").mkdir()
    (tmp_path / "plans" / "plan.toml").write_text('[pool]\nmembers = "people.csv"', encoding="utf-8-sig")
    monkeypatch.chdir(tmp_path)
    scenario = load("plans/plan.toml", ["mortality.file=table.csv"])
    assert scenario.pool.members == str(tmp_path / "plans" / "people.csv")
    assert scenario.mortality.file == str(tmp_path / "table.csv")


def test_a_result_repeats_itself_after_its_files_are_gone(tmp_path):
    members, table, stored = tmp_path / "members.csv", tmp_path / "table.csv", tmp_path / "result.json"
    members.write_text("id,age,wealth,alpha,town\n007,65,10,,Ayr\ninf,70.5,20,-3,Ely\n")
    table.write_text("age,q\n" + "".join(f"{age},{0.01 * 1.1 ** (age - 60)}\n" for age in range(60, 100)))
    first = run(load(members, QUICK | {"mortality.file": table, "mortality.mode": 90}))
    stored.write_text(first.to_json())
    members.unlink()
    table.unlink()

    assert run(load(stored)).to_dict() == first.to_dict()
    assert [len(first.warnings), len(first.notes)] == [4, 3]
    assert json.loads(load_result(stored).to_json()) == json.loads(first.to_json())
    assert load_result(stored).tables["members"].id.tolist() == ["007", "inf"]


def test_a_result_of_release_0_1_keeps_what_was_said_of_its_files_and_nothing_else(tmp_path):
    document = json.loads((DATA / "format-1" / "pool.json").read_text())
    said = {"warnings": ["These columns of members.csv are unused: 'town'."], "notes": ["Read members.csv."]}
    (tmp_path / "result.json").write_text(json.dumps(document | {kind: [*said[kind], "Out of date."] for kind in said}))
    again = run(tmp_path)
    assert (again.warnings[:1], again.notes[:1]) == (said["warnings"], said["notes"])
    assert "Out of date." not in again.warnings + again.notes


def test_the_strategy_study_meets_its_reference_and_its_fans_are_ordered():
    result = run(load("strategy", {"mortality.year": 2019, "strategy.sizes": [1, 2, 10, 100, 2000, "inf"]}))
    sizes, fan = result.tables["sizes"].drop(4), result.tables["fan"].set_index(["size", "age"])
    assert sizes.consumption_rate.tolist() == pytest.approx([0.047701, 0.051179, 0.05507, 0.056316, 0.056494], abs=5e-7)
    outperformance = [-0.1578, -0.03051, 0.12252, 0.17391, 0.18132]
    assert sizes.annuity_outperformance.tolist() == pytest.approx(outperformance, abs=5e-6)
    assert json.loads(result.to_json())["tables"]["sizes"][-1]["size"] == "inf"
    # The simulated fan of a large pool meets the exact one of an infinite pool.
    pd.testing.assert_frame_equal(fan.loc[2000].head(25), fan.loc[float("inf")].head(25), rtol=0.02)


def test_a_man_on_a_table_of_both_sexes_stays_a_man_when_his_run_is_repeated(tmp_path):
    rows = "".join(f"{age},{0.004 * 1.1 ** (age - 60):.5f},{0.007 * 1.1 ** (age - 60):.5f}\n" for age in range(50, 106))
    (tmp_path / "table.csv").write_text(f"age,female qx,male qx\n{rows}")
    first = run(load("strategy", {"paths": 10, "member.sex": "M", "mortality.file": tmp_path / "table.csv"}))
    (tmp_path / "result.json").write_text(first.to_json())
    assert not [warning for warning in first.warnings if "no effect" in warning]
    assert run(tmp_path).to_dict() == first.to_dict()

    released = first.to_dict()
    del released["scenario"]["member"]["sex"], released["scenario"]["stored"]["remarks"]
    (tmp_path / "result.json").write_text(json.dumps(released))
    assert run(tmp_path).summary == first.summary


def nested(depth, wrap):
    value = 1
    for _ in range(depth):
        value = wrap(value)
    return value


@pytest.mark.parametrize("depth", [30, 400, 900, 20_000])
def test_deep_nesting_is_refused_by_every_route(tmp_path, depth):
    lists, tables, dotted = "[" * depth + "]" * depth, "{a=" * depth + "1" + "}" * depth, ".".join("a" * depth)
    files = [f"x = {lists}", f"x = {tables}", f"{dotted} = 1", f"[{dotted}]", f"x = {{ {dotted} = 1 }}"]
    stored = (DATA / "format-1" / "pool.json").read_text()

    def saved(name, content):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    mapping, sequence = nested(depth, lambda inner: {"a": inner}), nested(depth, lambda inner: [inner])
    routes = [
        *(partial(load, saved(f"{number}.toml", content)) for number, content in enumerate(files)),
        *(partial(load, None, [setting]) for setting in (f"seed={lists}", f"seed={tables}", f"{dotted}=1")),
        *(partial(load, {"pool": value}) for value in (mapping, sequence)),
        *(partial(load, None, {"pool": value}) for value in (mapping, sequence)),
        partial(parse_variations, [f"seed={lists}"]),
        lambda: run({"vary": {dotted: [1]}}),
    ]
    for part in "scenario", "summary":
        result = saved(f"{part}.json", stored.replace(f'"{part}": {{', f'"{part}": {{"x": {lists}, ', 1))
        routes += [partial(load, result), partial(load_result, result)]
    for route in routes:
        with pytest.raises(InputError, match="nested too deeply"):
            route()


def test_a_mapping_that_holds_itself_is_refused():
    keys = {}
    keys.update(pool=keys, market=keys, trend=keys)
    with pytest.raises(InputError, match="nested too deeply"):
        load(keys)


def test_a_section_is_built_without_reading_its_callers_variables(monkeypatch):
    """That crashes Python 3.13.0 in some frames."""

    class Late(Section):
        rate: float = 0.5

    monkeypatch.setattr("pydantic._internal._typing_extra.parent_frame_namespace", lambda **_: pytest.fail("It looked"))
    assert Late.model_construct().model_dump() == {"rate": 0.5}
