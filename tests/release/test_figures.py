"""What a release stored opens whole, and its scenarios still give their figures."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import DATA
from lifepool.app import figures, report
from lifepool.scenarios import load, load_result, read_table, run

OUTPUTS = {release: json.loads((release / "outputs.json").read_text()) for release in sorted(DATA.glob("release-*"))}
CHARTS = {name: charts for outputs in OUTPUTS.values() for name, charts in outputs["charts"].items()}
PRESETS = {name: release for release, outputs in OUTPUTS.items() for name in outputs["presets"]}
STORED = sorted([*DATA.glob("format-1/*.json"), *DATA.glob("release-*/results/*.json")])

# A better estimator may move these, within their errors. All else rests on the same draws, so only rounding moves it.
ESTIMATED = {
    "optimality_ratio": "standard_error",
    "utility": "utility_error",
    "annuity_outperformance": "annuity_outperformance_error",
    "gain_over_alone": "gain_over_alone_error",
}
SUMMARISED = [f"{name}_{end}" for name in ("ratio", "gain") for end in ("min", "median", "max")]
ROUNDING = {"rtol": 2e-3, "atol": 1e-6}


def assert_same(now, released, name, **tolerance):
    now, released = pd.Series(now), pd.Series(released)
    known = released.notna()
    if pd.api.types.is_float_dtype(released):
        np.testing.assert_allclose(now[known].astype(float), released[known], err_msg=name, **tolerance)
    else:
        assert now[known].tolist() == released[known].tolist(), name


def assert_same_table(now, released):
    assert len(now) == len(released)
    for name in released.columns.difference(["engine"]):  # a faster one may come to run a pool
        error = ESTIMATED.get(name)
        if error in released:
            within = 4 * np.hypot(now[error], released[error]) + 1e-9 * released[name].abs()
            assert ((now[name] - released[name]).abs() <= within)[released[error].notna()].all(), name
        elif name in ESTIMATED.values() or name in SUMMARISED:
            assert now[name][released[name].notna()].notna().all(), name
        else:
            assert_same(now[name], released[name], name, **ROUNDING)


def assert_same_calibration(now, released):
    """The search for multipliers follows the estimated ratios, and everything else follows the multipliers."""
    assert_same_table(now, released.filter(["id", "first_income", *ESTIMATED, *ESTIMATED.values()]))
    assert_same(now.multiplier, released.multiplier, "multiplier", rtol=0.02)
    assert_same(now.net_transfer, released.net_transfer, "net_transfer", atol=4 * released.net_transfer_error.max())


def corrected(table):
    """Release bb1549d gave two figures that rest on the benchmarks where those don't hold. They are now null."""
    for wrong, rated in ("gain_infinite", "gain_over_alone"), ("worse_than_alone", "gain_median"):
        if wrong in table:
            table = table.assign(**{wrong: table[wrong].where(table[rated].notna())})
    return table


def test_no_stored_result_is_missing():
    assert set(CHARTS) <= {path.stem for path in STORED}


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_a_stored_result_opens_whole_and_makes_its_report(stored):
    result = load_result(stored)
    assert result.to_dict() == json.loads(stored.read_text())
    assert set(CHARTS.get(stored.stem, ())) <= set(figures(result))
    assert "<svg" in report(result)


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_a_stored_scenario_gives_its_figures(stored):
    released, now = load_result(stored), run(stored)
    assert set(released.summary) <= set(now.summary)
    assert set(CHARTS.get(stored.stem, ())) <= set(figures(now))
    for name, table in released.tables.items():
        assert set(table) <= set(now.tables[name])
    if released.scenario.get("pool", {}).get("sharing") == "equitable":
        return assert_same_calibration(now.tables["members"], released.tables["members"])
    assert_same_table(pd.DataFrame([now.summary]), pd.DataFrame([released.summary]))
    for name, table in released.tables.items():
        assert_same_table(now.tables[name], corrected(table))
    if "ratio_min" in released.summary:
        members = now.tables["members"]
        ratios = members.optimality_ratio.repeat(members["count"]).quantile([0, 0.5, 1])
        assert_same([now.summary[name] for name in SUMMARISED[:3]], ratios.to_numpy(), "ratios")
    if released.flows:
        nodes = [pd.DataFrame(result.flows["nodes"]) for result in (now, released)]
        assert nodes[0].name.tolist() == nodes[1].name.tolist()
        np.testing.assert_allclose(*(some.net_transfer for some in nodes), atol=1e-5 * nodes[1].wealth.sum())
    return None


@pytest.mark.parametrize("name", PRESETS)
def test_a_released_scenario_file_and_the_preset_of_its_name_give_their_figures(name):
    file = load(PRESETS[name] / "scenarios" / f"{name}.toml", {"paths": 100})
    assert_same_table(pd.DataFrame([run(file).summary]), pd.DataFrame([OUTPUTS[PRESETS[name]]["presets"][name]]))
    where = {"pool": {"members"}, "funds": {"__all__": {"members"}} if name == "funds" else {}}
    assert load(name, {"paths": 100}).model_dump(exclude=where) == file.model_dump(exclude=where)


def assert_has_released_fields(result):
    released = OUTPUTS[DATA / "release-1907918"]["fields"][result.study]
    assert set(released["summary"]) <= set(result.summary)
    for name, columns in released["tables"].items():
        assert set(columns) <= set(result.tables[name])


def test_a_trace_a_tolerance_and_a_life_table_keep_their_fields(tmp_path):
    assert_has_released_fields(run(load("pool", {"pool.members": 3, "paths": 100, "tolerance": 0.5}), trace=0))
    rates = "".join(f"{age},{0.005 * 1.1 ** (age - 60):.5f}\n" for age in range(60, 111))
    (tmp_path / "table.csv").write_text(f"age,q\n{rates}")
    assert_has_released_fields(read_table(tmp_path / "table.csv"))


def test_the_reproduction_keeps_its_fields(reproduction):
    assert_has_released_fields(reproduction.result)
