import math

import numpy as np
import pandas as pd
import pytest
from helpers import assert_agrees
from lifepool.agents import EpsteinZin
from lifepool.agents.continuous import Investor
from lifepool.fund.exchange.clone_paths import simulate_exchange
from lifepool.fund.exchange.clones import settle
from lifepool.fund.longevity.solver import Problem, solve, solve_exactly
from lifepool.market import BlackScholes
from lifepool.mortality import CBD, Stylised
from lifepool.scenarios import InputError, build_exchange, load, run

STYLISED = {"longevity.model": "stylised", "market.rate": 0, "market.drift": 0}
CAUTIOUS, BOLD = {"name": "cautious", "alpha": -10, "rho": -1}, {"name": "bold", "alpha": -2, "rho": -1}
INFINITE = {"wealth": math.inf}


def longevity(alpha, rho, more=None):
    return run(load("longevity", {"preferences.alpha": alpha, "preferences.rho": rho, "paths": 2000} | (more or {})))


def exchange(*funds, **more):
    return load("exchange", {"funds": list(funds), "paths": 5} | more)


@pytest.mark.parametrize(
    ("alpha", "rho", "consumption", "cost"),
    [
        (-10, -1, 0.0546984, 0.21185),
        (-2, -1, 0.0661670, 0.05091),
        (-0.5, -1, 0.0864380, 0.02343),
        (-0.5, -0.5, 0.0709496, 0.04606),
        (0.5, 0.5, 0.0246958, -0.03376),
        (0.75, 0.75, 3.71049e-5, -0.08029),
    ],
)
def test_cbd_meets_its_references(alpha, rho, consumption, cost):
    summary = longevity(alpha, rho).summary
    assert summary["consumption_rate"] == pytest.approx(consumption, rel=1e-3)
    assert summary["cost"] == pytest.approx(cost, rel=1e-2)
    assert 0 < summary["grid_error"] < 2e-3


def test_stylised_meets_its_closed_form_and_its_fan_ends_before_the_median_explosion():
    result = longevity(-2, -1, STYLISED)
    assert [result.summary["consumption_rate"], result.summary["cost"]] == pytest.approx([0.0225, 3.45679], rel=1e-6)
    assert 65 + 10 < result.tables["fan"].age.max() < 65 + 30


@pytest.mark.parametrize("pooled", [True, False])
def test_the_grid_solver_meets_the_stylised_closed_form(pooled):
    funds = (Investor.of(EpsteinZin(alpha, -1), pooled) for alpha in (-2, -1))
    problem = Problem(Stylised(), BlackScholes(0, 0), *funds, -math.inf)
    np.testing.assert_allclose(solve(problem, 3).start(), solve_exactly(problem).start(), rtol=1e-6, atol=1e-12)


def test_without_noise_the_annuity_is_the_integral_of_survival():
    years = np.arange(0.0005, 70, 0.001)
    price = 0.001 * np.exp(-0.027 * years - 0.001 * np.cumsum(CBD().at(CBD().trend(years)))).sum()
    result = longevity(-1, -1, {"longevity.volatility_scale": 0})
    assert result.summary["annuity_income"] == pytest.approx(100_000 / price, rel=1e-4)
    assert result.summary["cost"] == 0


def test_with_no_risk_and_no_interest_a_pooled_income_is_level():
    fan = longevity(-1, -1, {"longevity.volatility_scale": 0, "market.rate": 0, "market.drift": 0}).tables["fan"]
    np.testing.assert_allclose(fan.p50[:40], fan.p50[0], rtol=2e-3)


@pytest.mark.parametrize(
    ("alpha", "rho", "more", "why"),
    [
        (-3, 0.5, {}, "opposite signs"),
        (0, 0, {}, "log utility"),
        (-20, -1, STYLISED, "no optimum"),
        (-20, -0.1, {}, "did not converge"),
        (-2, -1, {"member.age": 70}, "aged 65"),
        (-2, -1, {"longevity.model": "stylised"}, "both to be 0"),
    ],
)
def test_where_there_is_no_answer_the_user_is_told_why(alpha, rho, more, why):
    with pytest.raises(InputError, match=why):
        longevity(alpha, rho, more)


@pytest.mark.parametrize(
    ("funds", "benefits", "price", "exposures"),
    [
        ((CAUTIOUS, BOLD | INFINITE), [0.10494, 0], 0.08652, [-0.02851, 0]),
        ((CAUTIOUS | {"wealth": 1}, BOLD), [0.10494, 0], 0.08652, [-0.02851, 0]),
        ((CAUTIOUS | INFINITE, BOLD), [0, 0.31209], 0.38881, [0, 0.09855]),
        ((CAUTIOUS, BOLD), [0.05439, 0.02019], 0.15378, [-0.02318, 0.02318]),
    ],
)
def test_the_exchange_meets_its_references(funds, benefits, price, exposures):
    result = run(exchange(*funds))
    table = result.tables["funds"]
    found = [*table.benefit, result.summary["price"], *table.exposure]
    assert found == pytest.approx([*benefits, price, *exposures], rel=1e-2, abs=1e-6)
    assert (table.benefit >= 0).all()
    assert result.tables["years"].price[0] == pytest.approx(result.summary["price"])


def test_the_stylised_exchange_meets_its_closed_form():
    result = run(exchange(BOLD, {"alpha": -1} | INFINITE, **STYLISED))
    fund = result.tables["funds"].iloc[0]
    benefit = (2.25 / (2.25 + 1 / 3)) ** -2 - 1
    assert [fund.benefit, result.summary["price"], fund.exposure] == pytest.approx([benefit, 0.2, -1 / 15], rel=1e-9)
    assert fund.benefit == pytest.approx(0.31824, abs=5e-6)


def test_funds_with_the_same_preferences_do_not_trade():
    result = run(exchange(BOLD, BOLD | {"name": "twin", "wealth": 3}))
    assert (result.tables["funds"][["benefit", "exposure"]] == 0).all(axis=None)
    assert result.tables["years"].transfer.abs().max() < 1e-9


@pytest.mark.slow
def test_swapping_the_funds_swaps_the_answers():
    small = CAUTIOUS | {"wealth": 30_000}
    one, other = run(exchange(small, BOLD)), run(exchange(BOLD, small))
    for name, keys in ("funds", "name"), ("years", ["year", "name"]):
        pd.testing.assert_frame_equal(*(r.tables[name].set_index(keys).sort_index() for r in (one, other)), rtol=1e-4)


@pytest.mark.parametrize(
    ("second", "more"),
    [(BOLD, {}), (BOLD | INFINITE, {"longevity.pooled": False}), ({"alpha": -0.5, "members": 2}, STYLISED)],
)
def test_the_agents_pay_each_other_exactly_and_give_the_years_table(second, more):
    scenario = exchange(BOLD | {"name": "first", "alpha": -3, "members": 30}, second, paths=1, **more)
    model = build_exchange(scenario)
    model.run_model()
    history = model.history.set_index(["step", "name"])
    years = run(scenario).tables["years"].rename(columns={"year": "step"}).set_index(["step", "name"])
    columns = ["survivors", "price", "exposure", "transfer", "income"]
    np.testing.assert_allclose(history[columns], years.loc[history.index, columns], rtol=1e-9, atol=1e-9)
    assert history.transfer.any()
    if len(model.funds) == 2:
        assert (history.transfer.groupby("step").sum() == 0).all()
    for fund in model.funds:
        assert fund.market is model.market
        assert fund.paid + fund.estates + fund.unclaimed == pytest.approx(1e6 + fund.gains, rel=1e-12)


def test_the_funds_demands_cancel_at_the_price():
    model = build_exchange(exchange(CAUTIOUS | {"wealth": 1e3}, BOLD))
    model.step()
    units = model.find_price()
    assert [fund.demand(model.price) for fund in model.funds] == pytest.approx([units, -units])


@pytest.mark.slow
def test_simulated_utility_approaches_the_equations_value():
    funds = [{"alpha": alpha, "wealth": 5000, "members": 5000} for alpha in (-2, -0.5)]
    trade = build_exchange(exchange(*funds, steps_per_year=12)).trade
    paths = simulate_exchange(trade, seed=0, paths=3000)
    for side, alpha in enumerate((-2, -0.5)):
        utilities = np.nansum(paths.survivors[:, side] / 5000 * paths.income[:, side] ** alpha, axis=0) / alpha / 12
        value = math.exp(trade.solution.h(side) * (1 - alpha)) / alpha
        # Payments in advance add half a step to a life of about 16 years, and to a pool's spending.
        assert_agrees(utilities.mean() / value, utilities.std() / 3000**0.5 / abs(value), 1, rounding=0.01)


def test_a_settlement_never_takes_more_than_a_fund_has():
    assert settle(np.array([-9.0, 1.0, 9.0]), np.array([[2.0] * 3, [5.0] * 3])).tolist() == [-2, 1, 5]


def test_the_band_of_incomes_holds_nine_paths_in_ten():
    scenario = exchange(CAUTIOUS, BOLD, paths=200)
    incomes = simulate_exchange(build_exchange(scenario).trade, seed=0, paths=200).income[10, 0]
    year = run(scenario).tables["years"].query("year == 10 and name == 'cautious'").iloc[0]
    assert [(incomes < year.income_p5).sum(), (incomes > year.income_p95).sum()] == [10, 10]


def test_a_fund_with_another_demand_moves_the_price():
    plain, eager = build_exchange(), build_exchange()
    first = eager.funds[0]
    usual = first.demand
    first.demand = lambda price: usual(price) - 50_000 * math.exp(-price)
    plain.step()
    eager.step()
    assert eager.price > plain.price + 0.05
    assert first.units == -eager.funds[1].units < plain.funds[0].units
