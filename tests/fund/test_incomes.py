"""Incomes in money, cuts, and ruin in drawdown."""

import numpy as np
import pandas as pd
import pytest
from helpers import FIFTEEN, assert_agrees, mixed_members, pool_of
from lifepool.fund import Measure
from lifepool.mortality import Lives, UKBasis, annuity_prices, step_hazards, survival
from lifepool.scenarios import load, run

FAN = ["p5", "p50", "p95"]
RISKLESS = {"market__max_risky_share": 0}


def test_fifteen_of_mixed_ages_meet_their_reference_values():
    """They are from a separate NumPy program, at 200,000 paths."""
    result = run(pool_of(FIFTEEN))
    incomes, members = result.tables["incomes"].set_index(["id", "year"]), result.tables["members"].set_index("id")
    expected = {
        ("m01", 10): [11_170, 20_690, 38_170],
        ("m01", 20): [10_940, 26_870, 66_600],
        ("m05", 10): [13_460, 25_100, 46_800],
        ("m05", 20): [11_800, 29_500, 76_200],
        ("m15", 10): [1_690, 4_680, 18_400],
    }
    for cell, (low, middle, high) in expected.items():
        # The standard error of a 5th percentile is 2.1 standard deviations over the root of the lives.
        error = 2.1 * np.log(high / low) / 3.3 / np.sqrt(incomes.alive[cell] * result.summary["income_paths"])
        assert_agrees(np.log(incomes.loc[cell, FAN].astype(float)), error, np.log([low, middle, high]), error / 2.7)
    three = members.loc[["m01", "m05", "m15"]]
    assert_agrees(three.cut_chance, three.cut_chance_error, [0.168, 0.182, 0.350], 5e-4, 5e-4)
    assert_agrees(three.drawdown_ruin, three.drawdown_ruin_error, [0.209, 0.247, 0.374], 1e-3, 5e-4)
    assert f"Incomes, cuts and drawdown use the first {result.summary['income_paths']:,} paths." in result.notes
    assert list(incomes.reset_index()) == ["id", "year", "age", "alive", *FAN, "alone_p50"]
    np.testing.assert_allclose(incomes.p50[:, 0], members.first_income)
    np.testing.assert_allclose(incomes.alone_p50[:, 0], members.alone_income)


@pytest.mark.parametrize("kind", ["epstein-zin", "level", "adequacy", "target"])
@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.slow
def test_with_no_sharing_the_median_is_the_median_alone_counted_from_joining(kind, steps):
    members = {"age": [65, 70], "sex": "F", "wealth": [1e5, 2e5], "joins": [0, 2.25], "kind": kind}
    scenario = pool_of(members, pool__sharing="none", steps_per_year=steps, paths=20_000, mortality__last_age=95)
    incomes = run(scenario).tables["incomes"].query("year <= 12")
    np.testing.assert_allclose(incomes.p50, incomes.alone_p50, rtol=0.02)
    late = incomes[incomes.id == "2"]
    hazards = step_hazards(UKBasis(), Lives.one(70, "F", 2026 + np.ceil(2.25 * steps) / steps), steps)
    assert late.age.tolist() == list(range(70, 83))
    np.testing.assert_allclose(late.alive, survival(hazards)[0, : 13 * steps : steps])


def test_a_lone_members_incomes_match_the_exact_fan_and_the_annuity_its_price():
    ours = run(pool_of({"age": [65], "sex": "F", "wealth": 1e5}))
    exact = run({"study": "strategy", "strategy": {"sizes": [1]}})
    incomes, fan = ours.tables["incomes"][:25], exact.tables["fan"][:25]
    np.testing.assert_allclose(incomes[FAN], fan[FAN], rtol=0.035)
    np.testing.assert_allclose(incomes.alone_p50, fan.p50)
    assert ours.tables["members"].annuity_income[0] == pytest.approx(exact.summary["annuity_income"])


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize("cut", [0.01, 0.04, 0.1])
def test_with_no_risk_cuts_and_ruin_follow_from_the_life_table(cut, steps):
    members = {"age": [75], "sex": "F", "wealth": 1, "kind": "level", "count": 3}
    scenario = pool_of(members, pool__sharing="none", pool__cut=cut, steps_per_year=steps, paths=20_000, **RISKLESS)
    result = run(scenario)
    ours, hazards = result.tables["members"].iloc[0], step_hazards(UKBasis(), Lives.one(75, "F"), steps)
    alive = survival(hazards)[0]
    # With no credits, a level income falls by the chance of dying.
    yearly = alive[::steps]
    falls = 1 - yearly[1:] / yearly[:-1] > cut
    assert_agrees(ours.cut_chance, ours.cut_chance_error, yearly[1:] @ falls / yearly[1:].sum(), rounding=1e-12)
    assert result.summary["cut_chance"] == pytest.approx(ours.cut_chance)
    cost = np.cumsum(ours.first_income / steps * np.exp(-0.027 * np.arange(len(alive)) / steps))
    assert_agrees(ours.drawdown_ruin, ours.drawdown_ruin_error, alive[np.argmax(cost > 1)])


@pytest.mark.slow
def test_the_pools_cut_chance_is_over_everybodys_years_and_its_error_is_honest():
    class Lived(Measure):
        def observe(self, step):
            self.add("years", step.alive * (step.number > 0))

    scenario = pool_of({"age": [60, 90], "sex": "F", "wealth": 1, "count": [2, 5], "alpha": 0}, paths=320)
    results = [run(load(scenario, {"seed": seed}), measures=Lived) for seed in range(60)]
    members, summaries = results[0].tables["members"], pd.DataFrame([result.summary for result in results])
    assert summaries.cut_chance[0] == pytest.approx(np.average(members.cut_chance, weights=members.years * [2, 5]))
    assert 0.7 < summaries.cut_chance.std() / summaries.cut_chance_error.mean() < 1.35


def test_under_stress_the_chance_of_being_alive_is_the_simulated_one():
    incomes = run(pool_of({"age": [70], "sex": "F", "wealth": 1, "count": 9}, stress__scale=2)).tables["incomes"]
    alive = survival(2 * step_hazards(UKBasis(), Lives.one(70, "F")))[0]
    np.testing.assert_allclose(incomes.alive[:25], alive[:25], atol=0.003)


def test_a_group_shows_no_fall_that_its_members_do_not_have():
    """The oldest are paid most for their wealth, and die first."""

    class EighthYear(Measure):
        def observe(self, step):
            if step.number == 8:
                paid.append(np.where(step.alive, step.payment, np.nan))

    members, paid = mixed_members(300, 60, 93) | {"kind": "level"}, []
    result = run(pool_of(members, pool__sharing="nominal-gain", paths=320, **RISKLESS), measures=EighthYear)
    members, incomes = result.tables["members"], result.tables["incomes"].set_index("id")
    assert set(incomes.index) == {node["name"] for node in result.flows["nodes"]} - {"unclaimed"} == set(members.group)
    first = members.groupby("group").first_income.mean()
    for name in *FAN, "alone_p50":
        np.testing.assert_allclose(incomes[incomes.year == 0][name].sort_index(), first)
    own = pd.Series(np.nanmedian(np.vstack(paid), axis=0) / members.first_income).groupby(members.group)
    shown = incomes[incomes.year == 8].p50.sort_index() / first
    assert shown.between(own.min() - 0.02, own.max() + 0.02).all()


def test_a_groups_median_alone_is_that_of_its_survivors():
    members = mixed_members(300, 60, 93) | {"kind": "level"}
    incomes = run(pool_of(members, pool__sharing="none", paths=2000, **RISKLESS)).tables["incomes"].query("year <= 10")
    gaps = np.abs(np.log(incomes.p50 / incomes.alone_p50))
    assert gaps.notna().all()
    assert gaps.median() < 0.005
    assert gaps.quantile(0.95) < 0.05


def test_in_a_group_those_who_join_later_start_on_their_own_first_income_on_every_path():
    members = mixed_members(300, 60, 80) | {"kind": "level", "joins": np.arange(300) % 3 * 4}
    start = run(pool_of(members, pool__sharing="indexed", paths=64)).tables["incomes"].query("year == 0")
    np.testing.assert_allclose(start.p5, start.p95)


def scenario_set(tmp_path, returns):
    rows = [f"{k + 1},{year + 1},{one:.4f},0.01" for k, own in enumerate(returns) for year, one in enumerate(own)]
    (tmp_path / "set.csv").write_text("\n".join(["scenario,year,equities,bonds", *rows]))
    keys = {"returns__file": tmp_path / "set.csv", "returns__inflation": 0, "returns__percent": False}
    return keys | {"mortality__last_age": 84, "preferences__kind": "level", "preferences__risky_share": 1}


def test_the_order_of_a_large_scenario_set_changes_no_median_alone_and_its_samples_have_errors(tmp_path):
    returns = np.expm1(np.random.default_rng(0).normal(0.04, 0.15, (4800, 10)))
    ordered = returns[np.log1p(returns).sum(axis=1).argsort()]
    members = {"age": np.linspace(74, 78, 100), "sex": "F", "wealth": 1e5}
    shuffled, ranked = (run(pool_of(members, **scenario_set(tmp_path, one))) for one in (returns, ordered))
    incomes = [result.tables["incomes"] for result in (shuffled, ranked)]
    np.testing.assert_allclose(incomes[0].alone_p50, incomes[1].alone_p50)
    np.testing.assert_allclose(incomes[0].p50, incomes[1].p50, rtol=0.02)
    assert 0 < ranked.summary["cut_chance_error"] < 0.001
    assert (ranked.tables["members"].drawdown_ruin_error > 0).all()


def test_with_monthly_steps_a_cut_is_against_the_payment_of_a_year_before():
    """A year's total is smoother than its payments, and would make cuts seem rarer as steps get shorter."""
    hazards = step_hazards(UKBasis(), Lives.one(75, "F"), 12, 90)[0]
    prices, draws = annuity_prices(hazards, 0.045, 1 / 12), np.random.default_rng(0)
    account, payments = np.ones(40_000), []
    for price, hazard in zip(prices[:-1], hazards, strict=False):
        due, weight = account / 12 / price, min(1 / 12 / min(0.5, price), 1)
        smoothed = np.clip(payments[-1] ** (1 - weight) * due**weight, 0.8 * due, 1.25 * due) if payments else due
        payments.append(smoothed)
        growth = (0.027 + 0.6 * 0.035 - 0.09**2 / 2) / 12 + 0.09 / 12**0.5 * draws.standard_normal(len(account))
        account = (account - smoothed) * np.exp(growth + hazard)
    yearly = np.array([*payments, account])[::12]
    plain = np.average((yearly[1:] < 0.9 * yearly[:-1]).mean(axis=1), weights=survival(hazards)[12::12])

    member = {"age": [75], "sex": "F", "wealth": 1, "count": 300, "kind": "level", "smoothing": 0.5}
    member |= {"risky_share": 0.6, "assumed_rate": 0.045}
    summary = run(pool_of(member, steps_per_year=12, mortality__last_age=90, paths=1600)).summary
    assert summary["cut_chance_error"] < 0.002
    assert_agrees(summary["cut_chance"], summary["cut_chance_error"], plain, 4e-4)


def test_a_groups_income_alone_does_not_jump_from_one_kind_of_member_to_another():
    place = np.arange(300)
    members = {"age": 60 + place % 25, "sex": "M", "wealth": 1e5 + place, "kind": "level"}
    members |= {"spouse_share": place % 2, "spouse_age": 55, "mortality_scale": 2 - place % 2}
    incomes = run(pool_of(members, paths=64, **RISKLESS)).tables["incomes"].query("alive > 0.05")
    # It may still drift up as the couples outlast the others. The median of a few examples leaps by over a half.
    assert incomes.alone_p50.notna().all() and incomes.groupby("id").alone_p50.pct_change().max() < 0.15
