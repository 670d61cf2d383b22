"""Incomes in money, cuts, and ruin in drawdown."""

import numpy as np
import pandas as pd
import pytest
from helpers import FIFTEEN, assert_agrees, mixed_members, pool_of
from lifepool.fund import Measure
from lifepool.mortality import Lives, UKBasis, step_hazards, survival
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


def test_a_long_list_gives_incomes_by_group_scaled_to_its_mean_wealth():
    members = mixed_members(300, 65, 67) | {"kind": "level"}
    result = run(pool_of(members, pool__sharing="none", paths=300, **RISKLESS))
    members, incomes = result.tables["members"], result.tables["incomes"]
    groups = members.assign(rate=members.first_income / members.wealth).groupby("group")
    assert set(incomes.id) == {node["name"] for node in result.flows["nodes"]} - {"unclaimed"} == set(members.group)
    first = incomes[incomes.year == 0].set_index("id").sort_index()
    np.testing.assert_allclose(first.p50, groups.rate.median() * groups.wealth.mean(), rtol=1e-3)
    np.testing.assert_allclose(incomes.p50, incomes.alone_p50, rtol=1e-3)
