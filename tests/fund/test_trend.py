"""The trend in one pool."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import assert_agrees, assert_fund_equals_engine, assert_money_adds_up, members_of, pool_of, story_of
from lifepool.agents import EpsteinZin, Level
from lifepool.fund.longevity import cost
from lifepool.fund.longevity.cost import trend_costs
from lifepool.fund.parts.draws import block_walk
from lifepool.mortality import Trend
from lifepool.scenarios import build_fund, load, run

ONE = {"age": [70], "sex": "M", "wealth": 1e5, "count": 60}
KINDS = {"age": [78, 80, 82, 84], "sex": "F", "wealth": 2e5, "count": 3, "joins": [0, 2, 0, 0]}
KINDS |= {"kind": ["epstein-zin", "level", "target", "adequacy"]}


def pool_with(members, **keys):
    return build_fund(pool_of(members, **{"trend__scale": 1} | keys)).pool


def test_a_trend_of_no_size_is_no_trend():
    plain, none = (run(pool_of(KINDS, paths=320, **keys)) for keys in ({}, {"trend__scale": 0}))
    assert none.summary == plain.summary
    assert none.tables["members"].pop("trend_cost")[:2].tolist() == [0, 0]
    assert plain.tables["members"].pop("trend_cost").isna().all()
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(none.tables[name], table)
    assert "trend" not in plain.scenario
    assert "trend" not in plain.tables


def test_a_faint_trend_meets_the_same_lives_and_markets():
    keys = {"paths": 64, "engine": "arrays", "stress": {"scale": 0.9, "volatility": 0.05}}
    plain, faint = (run(pool_of(KINDS, **keys, **more)) for more in ({}, {"trend__scale": 1e-9}))
    pd.testing.assert_frame_equal(faint.tables["years"], plain.tables["years"], rtol=1e-3)


def test_the_mean_force_is_the_basis_and_its_log_spreads_as_the_root_of_time():
    pool = pool_with(ONE | {"count": 1}, trend__scale=2)
    forces = pool.lifetimes(0, range(40_000)).expected(15)[:, 0] / pool.profiles.hazards[0, 15]
    assert_agrees(forces.mean(), forces.std() / 200, 1)
    assert np.log(forces).std() == pytest.approx(2 * 0.016 * 15**0.5, rel=0.02)


def test_people_die_at_the_force_as_it_stands():
    pool = pool_with(ONE | {"count": 20_000}, trend__volatility=0.1)
    lifetimes, walk = pool.lifetimes(0, range(4)), block_walk(0, range(4), 15, 1)[:-1]
    forces = pool.profiles.hazards[0, :15, None] * np.exp(0.1 * walk - 0.005 * np.arange(15)[:, None])
    expected = np.exp(-forces.sum(axis=0))
    assert np.ptp(expected) > 0.05
    assert_agrees((lifetimes.last_steps >= 15).mean(axis=1), (0.25 / 20_000) ** 0.5, expected)


@pytest.mark.parametrize("person", [EpsteinZin(-4, -1), EpsteinZin(0), Level(0.03)], ids=repr)
@pytest.mark.parametrize("count", [3, 600])
def test_the_share_paid_follows_the_plan_for_the_trend_as_it_stands(person, count):
    own = vars(person) | {"kind": person.kind, "count": count}
    own.pop("glide_ages", None)  # which is no column
    fund = build_fund(pool_of(ONE | own, trend__volatility=0.06), path=1)
    pool, level = fund.pool, block_walk(0, range(1, 2), 9, 1)[8, 0]
    for _ in range(8):
        fund.step()
    member, size = next(iter(fund.living)), fund.survivors
    fund.step()

    def share(level):
        hazards = pool.profiles.hazards * np.exp(0.06 * level - 0.0018 * np.arange(pool.steps))
        return type(person).solve([person], hazards, pool.setting, 1).decide(0, 8, np.inf, 1).payment

    planned = pool.plans.strategies[0].decide(0, 8, size, 1).payment
    assert abs(share(level) / share(0) - 1) > 0.01
    assert member.payment / member.opening == pytest.approx(planned * share(level) / share(0), rel=2e-5)


@pytest.mark.parametrize("rule", ["gamma", "group", "equitable", "none"])
def test_the_engines_agree_and_money_adds_up(rule):
    terms = {"pool": {"sharing": rule, "fee": 0.01, "bequest": 0.1}, "stress__volatility": 0.05, "steps_per_year": 2}
    scenario = pool_of(KINDS, paths=20, trend__scale=4, mortality__last_age=100, **terms)
    ours, theirs = (run(load(scenario, {"engine": name})) for name in ("arrays", "agents"))
    assert ours.tables["members"].optimality_ratio.isna().all()
    assert ours.tables["members"].trend_cost.notna().tolist() == [True, True, False, False]
    for name, table in theirs.tables.items():
        pd.testing.assert_frame_equal(ours.tables[name], table, rtol=1e-6)
    assert_money_adds_up(build_fund(scenario, 3))
    assert_fund_equals_engine(scenario, 3)


@pytest.mark.parametrize(
    "own", [{"alpha": -10, "rho": -1}, {"alpha": 0.5}, {"kind": "level", "alpha": -3}, {"alpha": -2, "joins": 7}]
)
def test_the_formula_is_the_exact_costs_limit_in_a_faint_trend(own):
    costs = trend_costs(pool_with(ONE | own, trend__scale=0.1, steps_per_year=2).trend_response)
    assert costs.formula == pytest.approx(costs.exact, rel=1e-3)
    assert abs(costs.exact) > 1e-6


def test_the_formula_is_within_2_percent_at_the_usual_size_and_12_out_at_three_times_it():
    member = {"age": [65], "sex": "M", "wealth": 1, "alpha": -10, "rho": -1}
    usual, large = (trend_costs(pool_with(member, trend__scale=scale).trend_response) for scale in (1, 3))
    assert usual.formula == pytest.approx(usual.exact, rel=0.02)
    assert 0.08 < large.formula[0] / large.exact[0] - 1 < 0.14


def test_the_exact_cost_has_settled_on_its_grid(monkeypatch):
    pool = pool_with(ONE | {"alpha": -10, "rho": -1}, trend__volatility=0.1)
    usual = trend_costs(pool.trend_response).exact
    monkeypatch.setattr(cost, "_GRID", np.linspace(-12, 12, 201))
    monkeypatch.setattr(cost, "_NODES", 15)
    assert usual == pytest.approx(trend_costs(pool.trend_response).exact, rel=2e-3)


def test_a_long_list_has_exact_costs_for_its_dearest_rows(monkeypatch):
    members = {"age": 70, "sex": "M", "wealth": 1, "alpha": [-1, -8, -2]}
    exact = members_of(members, trend__scale=1, paths=16).trend_cost
    monkeypatch.setattr(cost, "_MOST_STEPS", 60)
    result = run(pool_of(members, trend__scale=1, paths=16))
    assert np.isclose(result.tables["members"].trend_cost, exact, rtol=1e-9, atol=0).tolist() == [False, True, False]
    assert any("2 rows is taken to second order" in note for note in result.notes)


def test_near_log_utility_has_a_hedge_and_no_cost():
    members = {"id": ["log", "near", "far"], "age": 70, "sex": "M", "wealth": 1, "alpha": [0, -0.001, -1]}
    result = run(pool_of(members, trend__scale=1, paths=16))
    assert result.tables["members"].trend_cost.isna().tolist() == [True, True, False]
    assert any("'log', 'near', because with alpha within 0.05" in warning for warning in result.warnings)
    assert "leaving out 2 members with no figure" in " ".join(story_of(result).answer)
    hedge = pool_with(members).trend_response.hedge[:, 0]
    assert hedge[0] == pytest.approx(hedge[1], rel=2e-3)
    assert hedge[0] < -0.005


def test_a_year_more_is_a_year_more():
    pool = replace(pool_with(ONE | {"age": [65]}), trend=Trend())
    hazards = pool.profiles.hazards
    level = pool.trend.level_for_a_year_more(hazards, 65)
    longer = hazards[0, :-1] * np.exp(pool.trend.at(65 + np.arange(55)) * level)
    assert np.exp(-longer.cumsum()).sum() - np.exp(-hazards[0, :-1].cumsum()).sum() == pytest.approx(1)
