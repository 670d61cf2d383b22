"""Markets far from the default: high Sharpe ratios, and no premium at all."""

import numpy as np
import pytest
from helpers import assert_agrees, assert_fund_equals_engine, pool_of, story_of
from lifepool.app import report
from lifepool.scenarios import InputError, build_fund, load, run

POOL_40 = {"id": ["a", "b"], "age": [65, 70], "sex": ["F", "M"], "wealth": 1e5, "count": 20}
SHORT = {"market.drift": 0, "market.volatility": 0.02, "market.max_risky_share": 1}


def market_values(result):
    members, summary = result.tables["members"], result.summary
    return [summary["unclaimed"], *members.net_transfer], [summary["unclaimed_error"], *members.net_transfer_error]


@pytest.mark.parametrize("volatility", [0.15, 0.03, 0.01, 0.001])
@pytest.mark.slow
def test_with_nothing_at_risk_market_values_do_not_depend_on_the_volatility(volatility):
    keys = {"market__max_risky_share": 0, "paths": 20_000}
    result = run(pool_of(POOL_40, market__volatility=volatility, **keys))
    # With no premium the density is a plain discount.
    expected, expected_errors = market_values(run(pool_of(POOL_40, market__drift=0.027, seed=1, **keys)))
    assert_agrees(*market_values(result), expected, expected_errors)
    assert_agrees(result.summary["unclaimed"], result.summary["unclaimed_error"], 0.00422, rounding=1e-5)
    assert result.summary["unclaimed_error"] < 1e-4
    assert "Net transfers run from" in story_of(result).answer[-1]
    assert result.transfers.nodes["b"]["net_transfer"] == pytest.approx(market_values(result)[0][2] * 2e6, rel=1e-4)


@pytest.mark.parametrize(
    ("member", "keys"),
    [
        ({}, {"market__volatility": 0.03}),
        ({"alpha": 0.75}, {}),
        ({"joins": 150}, {"market__volatility": 0.1, "market__max_risky_share": 0.5}),
        ({"kind": "level", "risky_share": -2}, {}),
    ],
)
def test_what_a_lone_member_leaves_has_its_known_market_value(member, keys):
    """At market value an account earns nothing, so what is left is what has not been paid."""
    scenario = pool_of({"age": [65], "sex": "F", "wealth": 1} | member, paths=20_000, **keys)
    (member,), summary = build_fund(scenario).members, run(scenario).summary
    kept = np.cumprod([1 - member.strategy.decide(step, 1, 1.0).payment for step in range(len(member.hazards))])
    dying = -np.diff(np.exp(-np.append(0, np.cumsum(member.hazards))))
    assert_agrees(summary["unclaimed"], summary["unclaimed_error"], kept @ dying)
    assert summary["unclaimed_error"] < 0.01


@pytest.mark.slow
def test_market_values_that_no_paths_can_carry_are_null_with_the_cause():
    result = run(pool_of(POOL_40 | {"alpha": [0.8, -10]}, paths=2000))
    assert [result.summary["unclaimed"], result.summary["typical_transfer"], result.transfers] == [None] * 3
    assert result.tables["members"].net_transfer.isna().all()
    assert result.warnings[0].startswith("No market values are given")
    assert "can't show who subsidises whom" in report(result).replace("&#39;", "'")
    capped = run(pool_of(POOL_40 | {"alpha": [0.8, -10]}, paths=2000, market__max_risky_share=1))
    assert capped.summary["unclaimed"] > 0


def test_the_cap_bounds_every_kinds_short_position():
    kinds = {"kind": ["epstein-zin", "adequacy", "level", "target"], "risky_share": [None, None, -3, None]}
    scenario = load(pool_of({"age": 80, "wealth": 1e5, "count": 3} | kinds), SHORT)
    assert_fund_equals_engine(scenario, 2)
    fund = build_fund(scenario)
    fund.step()
    assert [member.risky_share for member in fund.members] == pytest.approx([-1] * 12)
    while fund.running:
        fund.step()
        assert all(abs(member.risky_share) <= 1 for member in fund.members)


@pytest.mark.parametrize("preset", ["strategy", "adequacy", "target", "longevity", "exchange"])
def test_a_market_that_falls_is_the_mirror_of_one_that_rises(preset):
    """Holding −a at the premium −p is holding a at the premium p, in the studies that rebalance."""
    keys = {"market.max_risky_share": 0.05, "paths": 50}
    rising, falling = (run(load(preset, keys | {"market.drift": 0.027 + premium})) for premium in (0.035, -0.035))
    table = {"strategy": "sizes", "adequacy": "sizes", "exchange": "funds"}.get(preset)
    up, down = (result.tables[table] if table else result.summary for result in (rising, falling))
    assert np.ravel([up["risky_share"], -down["risky_share"]]) == pytest.approx(0.05)
    if preset != "target":
        assert np.ravel(down["consumption_rate"]) == pytest.approx(np.ravel(up["consumption_rate"]), rel=1e-3)


@pytest.mark.parametrize("kind", ["epstein-zin", "adequacy"])
@pytest.mark.parametrize("drift", [0, 0.054])
@pytest.mark.slow
def test_with_a_cap_a_tiny_volatility_is_a_riskless_market(kind, drift):
    keys = {"preferences__kind": kind, "paths": 5000, "pool__n_max": 5}
    ours = run(pool_of(POOL_40, market={"drift": drift, "volatility": 0.001, "max_risky_share": 1}, **keys))
    plain = run(pool_of(POOL_40, market={"rate": 0.054, "drift": 0.054}, **keys)).tables["members"]
    members = ours.tables["members"]
    assert members.first_income.tolist() == pytest.approx(plain.first_income.tolist(), rel=1e-3)
    assert_agrees(members.optimality_ratio, members.standard_error, plain.optimality_ratio, plain.standard_error)
    assert ours.warnings == []


def test_an_absurd_sharpe_ratio_gives_nulls_and_says_why():
    result = run(pool_of(POOL_40, market__volatility=0.001, paths=500))
    simulated = ["optimality_ratio", "annuity_outperformance", "utility", "net_transfer", "stable_years"]
    assert result.tables["members"][simulated].isna().all(axis=None)
    assert result.tables["years"].p50.isna().all()
    assert [warning[:26] for warning in result.warnings] == ["At a Sharpe ratio of 35 an", "No ratio is given for 'a',"]


def test_an_income_beyond_the_bins_is_null_and_not_the_last_bin():
    years = run(pool_of(POOL_40, market__volatility=0.01, paths=500)).tables["years"]
    assert years.p50[[1, 20]].isna().tolist() == [False, True]


def test_an_adequacy_member_who_wants_more_leverage_than_there_is_gets_a_warning_or_an_error():
    scenario = pool_of(POOL_40, preferences__kind="adequacy", pool__n_max=1, paths=100)
    assert "plan to hold over 5 times" in run(load(scenario, {"market.volatility": 0.03})).warnings[0]
    with pytest.raises(InputError, match=r"Sharpe ratio is 11\.7.*set market\.max_risky_share"):
        run(load(scenario, {"market.volatility": 0.003}))


def test_a_member_with_nothing_to_gain_is_told_why_they_have_no_ratio():
    result = run(pool_of(POOL_40, mortality__scale=1e-30, paths=500))
    assert "gain them next to nothing" in result.warnings[0]
    assert result.tables["members"].annuity_outperformance.notna().all()
