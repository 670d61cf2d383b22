import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifepool.agents import EpsteinZin, InvalidPreference, Setting
from lifepool.market import BlackScholes
from lifepool.mortality import Gompertz, Lives, UKBasis, annuity_price, step_hazards, survival

INF = math.inf


def woman(age=65, last_age=120):
    return step_hazards(UKBasis(), Lives.one(age, "F", 2019), 1, last_age)


def solve(*tastes, hazards=None, n_max=10, steps_per_year=1, **market):
    setting = Setting(BlackScholes(**market), steps_per_year)
    return EpsteinZin.solve([EpsteinZin(*tastes)], woman() if hazards is None else hazards, setting, n_max)


def share_paid(solved, size, step=0):
    return float(solved.decide(0, step, size, 1.0).payment)


def outperformance(solved, size):
    income = solved.income_as_good(0, size, 1.0)
    return float(income * annuity_price(solved.hazards[0], solved.setting.market.rate, solved.setting.dt)) - 1


@pytest.mark.parametrize(
    ("alpha", "rho", "risky_share", "size", "paid", "gain"),
    [
        (-1, -1, 0.77778, 1, 0.047701, -0.15780),
        (-1, -1, 0.77778, 2, 0.051179, -0.03051),
        (-1, -1, 0.77778, 10, 0.055070, 0.12252),
        (-1, -1, 0.77778, 100, 0.056316, 0.17391),
        (-1, -1, 0.77778, INF, 0.056494, 0.18132),
        (-3, -1, 0.38889, 1, 0.036405, -0.31618),
        (-3, -1, 0.38889, 10, 0.045326, 0.06003),
        (-3, -1, 0.38889, INF, 0.048853, 0.23144),
        (0.3, 0.5, 2.22222, 1, 0.037670, 0.24786),
        (0.3, 0.5, 2.22222, INF, 0.029131, 0.61363),
    ],
)
def test_reference_strategies(alpha, rho, risky_share, size, paid, gain):
    solved = solve(alpha, rho, n_max=100)
    assert solved.decide(0, 0, size, 1.0).risky_share == pytest.approx(risky_share, abs=5e-6)
    assert share_paid(solved, size) == pytest.approx(paid, abs=5e-7)
    assert outperformance(solved, size) == pytest.approx(gain, abs=5e-6)


@pytest.mark.parametrize(("rate", "gain", "rounding"), [(0.027, 0.012897, 5e-7), (0.0, 0.0, 1e-12)])
def test_outperformance_without_a_risk_premium(rate, gain, rounding):
    assert outperformance(solve(-1, rate=rate, drift=rate), INF) == pytest.approx(gain, abs=rounding)


@pytest.mark.parametrize(("last_age", "paid"), [(100, 0.0100), (120, 0.0001)])
def test_the_last_age_decides_when_signs_are_opposite(last_age, paid):
    solved = solve(-3, 0.5, hazards=woman(last_age=last_age))
    assert share_paid(solved, 1) == pytest.approx(paid, abs=5e-5)


def test_only_opposite_signs_carry_a_caveat():
    assert "last_age" in EpsteinZin(-3, 0.5).caveat()
    assert EpsteinZin(-3, -1).caveat() is None


@pytest.mark.parametrize(("size", "weekly", "published"), [(10, 104.612, 104.62), (100, 100.531, 100.53)])
def test_milevsky_and_salisbury_table_1(size, weekly, published):
    hazards = step_hazards(Gompertz(88.72, 10), Lives.one(65), 52)
    solved = solve(-1, -1, math.exp(-0.04), hazards=hazards, n_max=size, steps_per_year=52, rate=0.04, drift=0.04)
    cost = 100 / (1 + outperformance(solved, size))
    assert cost == pytest.approx(weekly, abs=5e-4)
    assert cost == pytest.approx(published, abs=0.01)  # their payments are continuous


@pytest.mark.parametrize("size", [1, 5, INF])
def test_log_utility_pays_one_over_the_discounted_lifetime(size):
    lifetime = survival(woman())[0] @ 0.97 ** np.arange(56)
    assert share_paid(solve(0, 0, 0.97), size) == pytest.approx(1 / lifetime, rel=1e-12)


@pytest.mark.parametrize("alpha", [-1e-6, 1e-6])
@pytest.mark.parametrize("size", [1, 5, INF])
def test_log_utility_is_the_limit_of_power_utility(alpha, size):
    log, power = solve(0, 0, 0.97), solve(alpha, alpha, 0.97)
    assert share_paid(power, size) == pytest.approx(share_paid(log, size), rel=1e-5)
    # (c^α − 1) / α tends to log c.
    shifted = power.utility(0, size, 10.0) - power.lifetime[0] / alpha
    assert shifted == pytest.approx(log.utility(0, size, 10.0), abs=1e-3)


def by_the_book(alpha, rho, beta, hazards, n_max):
    """log z by size, from the recursion as printed, in decimals that cannot overflow."""
    growth = Decimal(0.027 + 0.035**2 / (2 * (1 - alpha) * 0.15**2)).exp()
    alpha, rho, beta = Decimal(alpha), Decimal(rho), Decimal(beta)
    k, sizes = rho / (1 - rho), range(1, n_max + 1)
    z = dict.fromkeys(sizes, Decimal(1))
    for hazard in hazards[-2::-1]:
        s = Decimal(-hazard).exp()
        later = {i: z[i] ** alpha for i in sizes}
        for n in sizes:
            mean = sum(
                math.comb(n, i) * s**i * (1 - s) ** (n - i) * (Decimal(i) / n) ** (1 - alpha) * later[i]
                for i in range(1, n + 1)
            )
            z[n] = (1 + (beta ** (1 / rho) * growth * mean ** (1 / alpha)) ** k) ** (1 / k)
    return [float(z[n].ln()) for n in sizes]


@pytest.mark.parametrize(("alpha", "rho"), [(-20, -20), (-20, -1), (-20, 0.9), (0.9, 0.9), (-0.5, -2), (0.5, -1)])
def test_extreme_preferences_match_the_recursion_in_decimals(alpha, rho):
    solved = solve(alpha, rho, 0.98, n_max=4)
    expected = by_the_book(alpha, rho, 0.98, woman()[0], 4)
    assert [solved.score(0, n, 1.0) for n in range(1, 5)] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("alpha", "rho"), [(-20, -20), (-20, -1), (-20, 0.9), (0.9, 0.9), (-200, -1)])
def test_extreme_preferences_do_not_overflow(alpha, rho):
    solved = solve(alpha, rho, n_max=100)
    for step in range(56):
        paid = solved.decide(0, step, np.arange(1, 102), 1.0).payment
        assert ((paid >= 0) & (paid <= 1)).all()
    assert np.isfinite(solved.score(0, np.arange(1, 102), 1.0)).all()


@pytest.mark.parametrize("alpha", [-2, 0, 0.5])
@pytest.mark.parametrize("size", [1, INF])
def test_utility_is_the_expected_sum_over_lognormal_payments(alpha, size):
    solved, years = solve(alpha, alpha, 0.97), np.arange(56)
    log_payments = math.log(50) + solved.log_payments(infinite=size == INF)[0]
    variance = (0.035 / ((1 - alpha) * 0.15)) ** 2 * years
    each = np.exp(alpha * log_payments + alpha**2 * variance / 2) / alpha if alpha else log_payments
    assert solved.utility(0, size, 50.0) == pytest.approx(survival(woman())[0] @ (0.97**years * each), rel=1e-9)


@pytest.mark.parametrize("size", [1, 5, INF])
def test_the_last_payment_is_the_whole_account(size):
    assert share_paid(solve(-3, -1), size, step=55) == 1
    assert outperformance(solve(-3, -1, hazards=woman(120)), size) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("cap", [None, 0.2])
def test_elasticity_is_the_slope_of_income_growth_in_the_rate(cap):
    def income_growth(rate):
        return np.diff(solve(-3, -1, rate=rate, max_risky_share=cap).log_payments()[0])[0]

    slope = (income_growth(0.028) - income_growth(0.026)) / 0.002
    assert EpsteinZin(-3, -1).elasticity(BlackScholes(max_risky_share=cap)) == pytest.approx(slope, rel=1e-8)


@pytest.mark.parametrize(
    ("tastes", "key"),
    [
        ((1, -1), "alpha"),
        ((0, -1), "alpha"),
        ((math.nan, -1), "alpha"),
        ((-1, 1), "rho"),
        ((-1, 0), "rho"),
        ((-1, -1, 0), "beta"),
        ((-1, -1, 1.01), "beta"),
    ],
)
def test_preferences_out_of_range_are_refused(tastes, key):
    with pytest.raises(InvalidPreference, match=key) as refusal:
        EpsteinZin(*tastes)
    assert refusal.value.key == key


exponents = st.floats(-10, -0.1) | st.floats(0.1, 0.8)


@given(exponents, exponents, st.floats(55, 100))
def test_a_larger_pool_is_never_worse(alpha, rho, age):
    values = solve(alpha, rho, hazards=woman(age), n_max=20).score(0, np.arange(1, 22), 1.0)
    assert (np.diff(values) > -1e-10).all()


@given(exponents, st.floats(55, 100))
def test_an_infinite_pool_is_at_least_as_good_as_an_annuity(alpha, age):
    assert outperformance(solve(alpha, hazards=woman(age)), INF) >= 0


@given(exponents, exponents)
def test_people_solved_together_get_their_own_strategies(alpha, rho):
    lives = Lives(np.array([65.0, 90.0]), np.array(["F", "F"]), np.full(2, 2019.0), np.ones(2))
    both = EpsteinZin.solve([EpsteinZin(), EpsteinZin(alpha, rho)], step_hazards(UKBasis(), lives), Setting(), 10)
    alone = solve(alpha, rho, hazards=woman(90))
    for size in (1, 7, INF):
        assert both.decide(1, 3, size, 2.0) == pytest.approx(alone.decide(0, 3, size, 2.0), rel=1e-12)
