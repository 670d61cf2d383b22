import numpy as np
import pandas as pd
import pytest
from helpers import DATA, POOL_100, assert_agrees, members_of, pool_of, story_of
from lifepool.agents import EpsteinZin, Setting
from lifepool.fund import simulate
from lifepool.fund.estimation import choice
from lifepool.mortality import Lives, UKBasis, step_hazards, survival
from lifepool.scenarios import build_fund, load, run


def closed_form(alpha, rho, size):
    hazards = step_hazards(UKBasis(), Lives.one(65, "F"))
    solved = EpsteinZin.solve([EpsteinZin(alpha, rho)], hazards, Setting(), size)
    alone, pooled, infinite = (solved.utility(0, n, 1.0) for n in (1, size, np.inf))
    return (pooled - alone) / (infinite - alone)


def women(size, alpha, rho):
    return {"age": [65], "sex": "F", "wealth": 1, "alpha": alpha, "rho": rho, "count": size}


def test_pool_100_agrees_with_its_reference():
    result = run(load(POOL_100, {"mortality.year": 2019, "paths": 200_000}))
    ours, expected = result.tables["members"], pd.read_csv(DATA / "pool-100.expected.csv")
    assert_agrees(ours.optimality_ratio, ours.standard_error, expected.optimality_ratio, expected.standard_error, 5e-6)
    for column in "utility_alone", "utility_infinite":
        np.testing.assert_allclose(ours[column], expected[column], rtol=1e-7)
    spread = [result.summary[f"ratio_{name}"] for name in ("min", "median", "max")]
    assert_agrees(spread, ours.standard_error.max(), [0.950, 0.984, 1.013], rounding=5e-4)


def test_members_whose_alpha_is_not_rho_get_their_reference_ratios():
    members = {
        "age": [60, 65, 70, 75],
        "sex": list("FMFM"),
        "wealth": [50_000, 100_000, 200_000, 80_000],
        "alpha": [-3, -1, -2, -0.5],
        "rho": [-1, -1, -0.5, -2],
        "count": 5,
    }
    ours = members_of(members)
    assert_agrees(ours.optimality_ratio, ours.standard_error, [0.977, 0.993, 0.812, 0.889], 0.001, 5e-4)


@pytest.mark.parametrize(("alpha", "ratio"), [(-10, 0.9645), (-5, 0.9035), (-1, 0.8697), (0.5, 0.8330), (0.75, 0.5303)])
def test_the_closed_form_for_ten_women(alpha, ratio):
    assert closed_form(alpha, alpha, 10) == pytest.approx(ratio, abs=5e-5)


@pytest.mark.parametrize("size", [1, 2, 10, 50])
@pytest.mark.parametrize(("alpha", "rho"), [(-20, -20), (-5, -5), (-1, -1), (0, 0), (0.5, 0.5), (-3, -1)])
def test_identical_members_meet_their_closed_form(size, alpha, rho):
    ours = members_of(women(size, alpha, rho), paths=40_000)
    assert_agrees(ours.optimality_ratio, ours.standard_error, closed_form(alpha, rho, size), rounding=1e-6)
    assert ours.standard_error[0] < 0.03


def test_high_leverage_is_valued_by_particles_and_without_them_gives_null_and_says_why(monkeypatch):
    ours = members_of(women(10, 0.75, 0.75), paths=20_000)
    assert_agrees(ours.optimality_ratio, ours.standard_error, closed_form(0.75, 0.75, 10))
    monkeypatch.setattr(choice, "_LARGEST_COPY", 0)
    result = run(pool_of(women(10, 0.75, 0.75), paths=20_000))
    assert result.summary["ratio_median"] is None
    assert "rare markets" in result.warnings[0]


def test_a_pool_too_large_for_the_particles_gives_null_where_old_ages_decide(monkeypatch):
    monkeypatch.setattr(choice, "_LARGEST_COPY", 0)
    result = run(pool_of({"age": [60, 92], "sex": "F", "wealth": 1, "count": [400, 20], "alpha": -4}, paths=2000))
    assert result.tables["members"].gain_over_alone.isna().tolist() == [False, True]
    assert "ages so old" in result.warnings[0]


def test_a_member_at_the_last_age_is_paid_everything_and_has_no_ratio():
    ours = members_of({"age": [120, 65], "wealth": [7, 1], "count": [1, 5]}, paths=2000)
    assert ours.first_income[0] == 7
    assert ours.optimality_ratio.isna().tolist() == [True, False]


@pytest.mark.parametrize("alpha", [-1, -20])
def test_one_member_a_million_times_richer_does_not_overflow(alpha):
    """The others' accounts are nothing to the rich member, who spends as if they mattered. So that value is known."""
    scenario = pool_of({"age": 65, "sex": "F", "wealth": [1e6, 1], "count": [1, 9], "alpha": alpha}, paths=4000)
    result = run(load(scenario, {"pool.n_max": 1, "mortality.last_age": 80}))
    members = result.tables["members"]
    figures = members.drop(columns=["id", "sex", "kind", "multiplier", "trend_cost"])
    assert np.isfinite(figures).all(axis=None)
    assert [warning[:35] for warning in result.warnings] == ["The pool is too small to insure '1'"]
    assert members.optimality_ratio[0] < 0

    # With n_max = 1 they plan for an infinite pool, unless all nine others die first, which by 80 they don't.
    hazards = step_hazards(UKBasis(), Lives.one(65, "F"), last_age=80)
    solved, market = EpsteinZin.solve([EpsteinZin(alpha)], hazards, Setting(), 1), Setting().market
    paid = np.array([solved.decide(0, step, np.inf, 1.0).payment for step in range(16)])
    growth = np.exp(market.certain_growth(market.merton_share(alpha), alpha) * np.arange(16))
    payments = 1e6 * paid * np.append(1, np.cumprod(1 - paid[:-1])) * growth
    exact = survival(hazards)[0] @ payments**alpha / alpha
    assert_agrees(members.utility[0], members.utility_error[0], exact, rounding=1e-4 * abs(exact))
    assert members.gain_over_alone_error[0] < 1e-3


def test_survivors_follow_the_survival_curve_and_a_lone_member_leaves_what_is_not_paid():
    result = run(pool_of(women(1, -1, -1)))
    hazards = step_hazards(UKBasis(), Lives.one(65, "F"))
    alive = np.exp(-np.append(0, np.cumsum(hazards[0, :-1])))
    years = result.tables["years"].head(40)
    assert_agrees(years.survivors, years.survivors_error, alive[:40])

    # At market value an account earns nothing, so what is left is what has not been paid.
    solved = EpsteinZin.solve([EpsteinZin()], hazards, Setting(), 1)
    kept = np.cumprod([1 - solved.decide(0, step, 1, 1.0).payment for step in range(len(alive))])
    assert_agrees(result.summary["unclaimed"], result.summary["unclaimed_error"], kept @ -np.diff(alive, append=0))


def test_a_lone_members_income_quantiles_match_the_exact_fan():
    years = run(pool_of(women(1, -1, -1), paths=400_000)).tables["years"]
    fan = run({"study": "strategy", "strategy": {"sizes": [1]}}).tables["fan"]
    columns = ["p5", "p50", "p95"]
    np.testing.assert_allclose(years[columns][:25], fan[columns][:25] / fan.p50[0], rtol=0.03)


def test_a_tolerance_ends_the_run_when_it_is_met_or_says_that_it_was_not():
    met, again = (run(load(POOL_100, {"tolerance": 0.002, "paths": 10**9}), workers=workers) for workers in (1, 2))
    assert met.summary["tolerance_met"] is True
    assert 0.001 < met.tables["members"].standard_error.max() <= 0.002
    assert met.to_json() == again.to_json()
    missed = run(load(POOL_100, {"tolerance": 1e-4, "paths": 2000}))
    assert (missed.summary["tolerance_met"], missed.summary["paths"]) == (False, 2000)
    assert "was not met" in missed.warnings[0]


@pytest.mark.parametrize("keys", [{"stress.scale": 0.8}, {"preferences.kind": "target"}, {"mortality.last_age": 65}])
def test_a_tolerance_is_not_met_when_nobody_has_a_ratio(keys):
    result = run(load(pool_of({"age": [65], "sex": "F", "wealth": 1, "count": 5}, tolerance=0.01, paths=3000), keys))
    assert (result.summary["tolerance_met"], result.summary["paths"]) == (False, 3000)
    assert "The tolerance of 0.01 was not met, because no member has a ratio." in result.warnings
    assert "within" not in " ".join(story_of(result).answer)


@pytest.mark.slow
def test_standard_errors_match_the_spread_over_200_seeds():
    members = {"age": [62, 68], "sex": "F", "wealth": [1, 1.5], "alpha": [-1, -2], "rho": -1, "count": [30, 10]}
    pool = build_fund(pool_of(members)).pool
    outcomes = [simulate(pool, seed, paths=1600, workers=1, details=False) for seed in range(200)]
    for means in [outcome.estimates.ratio for outcome in outcomes], [outcome.net_transfer for outcome in outcomes]:
        values, errors = np.swapaxes(means, 0, 1)
        # A spread over 200 seeds is itself uncertain by 5%.
        np.testing.assert_allclose(values.std(axis=0), np.sqrt((errors**2).mean(axis=0)), rtol=0.2)


def test_the_last_survivors_known_utility_keeps_the_twin_unbiased():
    ours = members_of(women(22, -1.5, -1.5), paths=400_000)
    assert_agrees(ours.optimality_ratio, ours.standard_error, closed_form(-1.5, -1.5, 22))
    assert ours.standard_error[0] < 5e-4


def test_an_estimate_that_has_not_settled_is_null():
    result = run(pool_of(women(2, 0, 0), paths=32, mortality__scale=1e-3, mortality__last_age=70))
    assert result.summary["ratio_median"] is None
    assert "has not settled" in result.warnings[0]


def test_an_adequacy_member_whose_twin_strays_has_no_ratio():
    members = {"age": [65], "sex": "F", "wealth": 1e5, "count": 5, "kind": "adequacy"}
    result = run(pool_of(members, paths=2000, market__volatility=0.03))
    assert result.summary["ratio_median"] is None
    assert "miss the known utility" in result.warnings[1]


def test_a_utility_and_its_ratio_have_the_same_error_in_their_own_units():
    ours = members_of({"age": [62, 68], "sex": "F", "wealth": 1, "alpha": [-1, -3], "count": 20}, paths=5000)
    expected = ours.standard_error * (ours.utility_infinite - ours.utility_alone)
    assert ours.utility_error.tolist() == pytest.approx(expected.tolist(), rel=0.02)
