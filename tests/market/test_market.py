import gc
import math
import weakref

import mesa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifepool.market import BlackScholes, Market

SHOCKS, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)
shares, step_lengths = st.floats(-1, 3), st.sampled_from([1, 1 / 4, 1 / 52])


def normal_mean(values):
    return np.average(values, weights=WEIGHTS)


@pytest.mark.parametrize(("alpha", "share"), [(-1, 0.77778), (-3, 0.38889), (0.3, 2.22222), (0, 1.55556)])
def test_merton_shares(alpha, share):
    assert BlackScholes().merton_share(alpha) == pytest.approx(share, abs=5e-6)


def test_the_cap_binds_only_above_it():
    capped = BlackScholes(max_risky_share=1.0).merton_share(np.array([-1, 0.3]))
    assert capped == pytest.approx([7 / 9, 1])
    assert BlackScholes(max_risky_share=0.0).merton_share(-1) == 0


@pytest.mark.parametrize(("drift", "share"), [(0.027, 0), (0.018, -0.2)])
def test_without_a_premium_nothing_is_bought(drift, share):
    assert BlackScholes(drift=drift).merton_share(-1) == pytest.approx(share)


@given(shares, step_lengths)
def test_mean_growth_is_the_portfolio_drift(share, dt):
    mean = normal_mean(BlackScholes().growth(share, SHOCKS, dt))
    assert mean == pytest.approx(math.exp((0.027 + 0.035 * share) * dt), rel=1e-12)


@given(shares, step_lengths, st.sampled_from([-5, -1, 0.5]))
def test_certain_growth_is_the_power_mean_of_growth(share, dt, alpha):
    market = BlackScholes()
    power_mean = normal_mean(market.growth(share, SHOCKS, dt) ** alpha) ** (1 / alpha)
    assert math.exp(market.certain_growth(share, alpha) * dt) == pytest.approx(power_mean, rel=1e-12)


@given(shares, step_lengths)
def test_every_portfolio_has_the_market_value_of_its_cost(share, dt):
    market = BlackScholes()
    density = np.exp(-(market.rate + market.sharpe**2 / 2) * dt - market.sharpe * dt**0.5 * SHOCKS)
    assert normal_mean(density * market.growth(share, SHOCKS, dt)) == pytest.approx(1, rel=1e-12)


def test_the_agent_plays_out_its_shocks():
    market = Market(mesa.Model(rng=0), BlackScholes(), [1.0, -0.5], 0.25)
    market.step()
    market.step()
    assert market.price == pytest.approx(math.exp((0.062 - 0.15**2 / 2) * 0.5 + 0.15 * 0.5 * 0.5))
    assert market.growth(0.0) == pytest.approx(math.exp(0.027 / 4))


def test_a_market_lets_its_model_be_freed():
    model = weakref.ref(Market(mesa.Model(rng=0), BlackScholes(), [], 1.0).model)
    gc.collect()
    assert model() is None
