import math
import re

import numpy as np
import pandas as pd
import pytest
from helpers import assert_agrees, assert_fund_equals_engine, finished_fund, members_of, pool_of, sample
from lifepool.agents import KINDS as KINDS_BY_NAME
from lifepool.agents import Adequacy
from lifepool.fund.engine import trace_pack
from lifepool.fund.parts.draws import path_shocks
from lifepool.scenarios import InputError, build_fund, load, run

DONNELLY = {"market": {"rate": 0.05, "drift": 0.1, "volatility": 0.2}, "member": {"sex": "M", "wealth": 100}}
KINDS = ["epstein-zin", "adequacy", "level", "target"]


@pytest.mark.parametrize("path", [0, 21, 1000])
def test_fund_equals_the_engine_for_every_kind(path):
    assert_fund_equals_engine(load("mixed"), path)


def test_fund_equals_the_engine_with_short_steps_and_a_cap():
    members = {"age": [70.5, 66, 80, 75], "wealth": 1e5, "kind": KINDS, "count": 2}
    assert_fund_equals_engine(pool_of(members, steps_per_year=3, market__max_risky_share=0.5), 5)


@pytest.mark.parametrize("size", [1, 10, 50])
@pytest.mark.parametrize(
    "parameters",
    [{"kind": "adequacy"}, {"kind": "level"}, {"kind": "level", "alpha": -3}, {"kind": "level", "alpha": 0}],
)
@pytest.mark.slow
def test_identical_members_meet_their_solvers_value(size, parameters):
    ours = members_of({"age": [65], "sex": "F", "wealth": 1e5, "count": size} | parameters, paths=20_000).iloc[0]
    solved = run({"study": "strategy", "paths": 10, "preferences": parameters, "strategy": {"sizes": [size]}})
    # Holding one risky share all year costs an adequacy member up to 0.1% more than it costs their twin.
    allowance = 1e-3 if parameters["kind"] == "adequacy" else 1e-6
    expected = solved.tables["sizes"].annuity_outperformance[0]
    assert_agrees(ours.annuity_outperformance, ours.annuity_outperformance_error, expected, rounding=allowance)
    assert ours.annuity_outperformance_error < 0.02
    assert ours.optimality_ratio == pytest.approx(
        (ours.utility - ours.utility_alone) / (ours.utility_infinite - ours.utility_alone), abs=1e-9, rel=1e-9
    )


def test_a_level_member_with_no_risk_in_an_infinite_pool_holds_an_annuity():
    keys = {"preferences": {"kind": "level", "risky_share": 0}, "strategy": {"sizes": [math.inf]}, "steps_per_year": 4}
    result = run(load("strategy", keys))
    assert result.tables["sizes"].annuity_outperformance[0] == pytest.approx(0, abs=1e-12)
    np.testing.assert_allclose(result.tables["fan"][["p5", "p95"]], result.summary["annuity_income"], rtol=1e-9)


def test_a_level_member_is_judged_against_the_best_strategy():
    members = members_of({"age": 65, "wealth": 1, "count": 200, "kind": ["epstein-zin", "level"]}, paths=2000)
    assert members.utility_infinite[0] == members.utility_infinite[1]
    assert members.optimality_ratio[1] < members.optimality_ratio[0] - 0.05


def test_a_target_member_who_takes_no_risk_in_a_large_pool_gets_the_no_risk_income():
    fund = finished_fund(pool_of({"age": [65], "wealth": 1, "count": 2000, "kind": "target", "target": 1.0}))
    payments = fund.trace.groupby("step").payment.mean()
    np.testing.assert_allclose(payments[:10], payments[0], rtol=1e-12)
    np.testing.assert_allclose(payments[10:20], payments[0], rtol=0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_a_strategy_spends_its_wealth_at_market_value_and_no_more(kind):
    """With no deaths before the last age, every payment is seen."""
    scenario = pool_of({"age": [65], "wealth": 1e5, "kind": kind}, mortality__last_age=80, mortality__scale=1e-9)
    pool, kappa, values = build_fund(scenario).pool, 0.035 / 0.15, []
    for pack in range(0, 120):
        payments = trace_pack(pool, 0, pack)[0][:, 0]
        shocks = np.transpose([path_shocks(0, 16 * pack + lane, 15) for lane in range(16)])
        density = np.cumprod(np.exp(-0.027 - kappa**2 / 2 - kappa * shocks), axis=0)
        values.append((payments[0] + (payments[1:] * density).sum(axis=0)).mean() / 1e5)
    assert_agrees(np.mean(values), np.std(values) / math.sqrt(len(values)), 1)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"kind": ["level", "adequacy"], "alpha": -2}, "row 2: alpha is -2, but the kind adequacy has no such key"),
        ({"kind": ["level", "adequacy"], "state_pension": [None, 2e4]}, "row 2: the state_pension, 20000, is never"),
        ({"kind": "target", "horizon": [10, 60]}, "row 2: horizon is 60, but the last payment is made after 55"),
        ({"kind": ["level", "levle"]}, "row 2: kind is 'levle', but must be one of"),
        ({"kind": "adequacy", "aversion": [1, 0]}, "row 2: aversion is 0, but must be above 0"),
    ],
)
def test_a_cell_of_another_kind_or_a_problem_with_no_solution_names_its_row(cells, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(pool_of({"age": 65, "wealth": 1e5} | cells))


def test_a_shared_value_reaches_only_the_kinds_that_own_it():
    members = {"age": 65, "sex": "F", "wealth": 1e5, "kind": ["epstein-zin", "level"], "horizon": 5}
    result = run(pool_of(members, paths=100, preferences__risky_share=0.2, preferences__aversion=3))
    assert result.tables["members"].risky_share.tolist() == pytest.approx([7 / 9, 0.2])
    assert [re.search("aversion|horizon", warning)[0] for warning in result.warnings[:2]] == ["aversion", "horizon"]


@pytest.mark.parametrize(
    ("income", "means", "deviations"),
    [
        (1.1, [8.418, 8.216, 7.810], [1.295, 1.387, 0.975]),
        (1, [9.316, 9.259, 9.111, 6.567, 6.451], [0.448, 0.479, 0.337]),
    ],
)
def test_the_target_study_meets_its_references(income, means, deviations):
    keys = {"mortality.file": sample("life-tables/xtbml-t2386.xml"), "preferences.income": income, "paths": 100}
    result = run(load("target", DONNELLY | keys))
    table = result.tables["strategies"]
    assert result.summary["no_risk_income"] == pytest.approx(8.9013, abs=5e-5)
    assert table["mean"][: len(means)].tolist() == pytest.approx(means, abs=0.01)
    assert table["sd"][:3].tolist() == pytest.approx(deviations, abs=0.01)


def test_the_optimal_shortfall_is_lognormal_and_simulation_meets_the_exact_moments():
    keys = DONNELLY | {"steps_per_year": 52, "paths": 20_000}
    result = run(load("target", keys))
    exact, goal = result.tables["strategies"], 1.1 * result.summary["no_risk_income"]
    drift = math.log((goal - exact.p50[0]) / (goal - exact["mean"][0]))
    assert drift == pytest.approx(-0.5 * 0.25**2 * 10, abs=0.03)
    assert math.log((goal - exact.p25[0]) / (goal - exact.p50[0])) == pytest.approx(0.6745 * 0.25 * 10**0.5, abs=0.03)

    simulated = run(load("target", keys | {"market.max_risky_share": 1e6})).tables["strategies"]
    assert_agrees(simulated["mean"], simulated.mean_error, exact["mean"])
    pd.testing.assert_series_equal(simulated.sd, exact.sd, rtol=0.05)


@pytest.mark.parametrize("name", ["copy", "adequacy"])
def test_two_kinds_with_gridded_strategies_keep_their_own_tables(name, monkeypatch):
    """The subclass may or may not have a `kind` of its own."""
    monkeypatch.setitem(KINDS_BY_NAME, "copy", type("Copy", (Adequacy,), {"kind": name}))
    members = {"age": [80, 88], "sex": "F", "wealth": [1e5, 3e5], "aversion": [1, 4], "count": 3}
    mixed, plain = (pool_of(members | {"kind": kinds}, paths=500) for kinds in (["adequacy", "copy"], "adequacy"))
    assert len(assert_fund_equals_engine(mixed, 3).pool.groups) == 2
    ours, expected = (run(scenario).tables["members"].drop(columns="kind") for scenario in (mixed, plain))
    pd.testing.assert_frame_equal(ours, expected, rtol=1e-6)


def test_ruin_is_the_chance_of_touching_zero():
    """With no risk, a member who draws three times what they can afford is ruined, and one who draws 1.5 is not."""
    keys = {"market.max_risky_share": 0, "paths": 10}
    ruins = [
        run(load("target", keys | {"preferences.income": income})).tables["strategies"].ruin for income in (1.5, 3)
    ]
    assert [ruin.tolist() for ruin in ruins] == [[0] * 5, [1] * 5]
