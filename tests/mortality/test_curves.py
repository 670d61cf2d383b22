import math

import numpy as np
import pytest
from lifepool.mortality import (
    Gompertz,
    Lives,
    UKBasis,
    annuity_price,
    life_expectancy,
    step_hazards,
    steps_lived,
    survival,
)
from scipy.special import exp1

HALVING = np.array([math.log(2), math.log(2), math.inf])


@pytest.mark.parametrize(
    ("age", "steps_per_year", "last_age", "payments"),
    [
        (65, 1, 120, 56),
        (65, 1, 100, 36),
        (65.5, 1, 100, 35),
        (65.5, 2, 100, 70),
        (65, 12, 66, 13),
        (120, 1, 120, 1),
    ],
)
def test_the_last_payment_is_at_or_before_the_last_age(age, steps_per_year, last_age, payments):
    hazards = step_hazards(UKBasis(), Lives.one(age, "F"), steps_per_year, last_age)
    assert steps_lived(hazards).tolist() == [payments]


def test_lives_taken_together_keep_their_own_curves():
    lives = Lives(np.array([60, 90.5]), np.array(["F", "M"]), np.full(2, 2026.0), np.array([1, 1.5]))
    together = step_hazards(UKBasis(), lives)
    older = step_hazards(UKBasis(), Lives.one(90.5, "M", 2026, 1.5))[0]
    assert together[1, :30] == pytest.approx(older, rel=1e-12)
    assert not survival(together)[1, 30:].any()


def test_a_curve_worked_by_hand():
    assert survival(HALVING) == pytest.approx([1, 0.5, 0.25])
    assert life_expectancy(HALVING, 1.0) == pytest.approx(0.5 * 0.5 + 0.25 * 1.5 + 0.25 * 2.5)
    assert annuity_price(HALVING, math.log(2), 1.0) == pytest.approx(1 + 1 / 4 + 1 / 16)
    assert annuity_price(HALVING, 0.0, 0.5) == pytest.approx(0.875)


def test_gompertz_life_expectancy_is_the_exponential_integral():
    start = math.exp((65 - 88.72) / 10)
    hazards = step_hazards(Gompertz(88.72, 10), Lives.one(65), 52, last_age=140)[0]
    assert life_expectancy(hazards, 1 / 52) == pytest.approx(10 * math.exp(start) * exp1(start), abs=1e-5)


def test_a_force_too_large_for_a_float_ends_the_curve():
    hazards = step_hazards(Gompertz(70, 0.01), Lives.one(65.5))
    assert steps_lived(hazards).tolist() == [5]
    assert survival(hazards)[0] == pytest.approx(np.ones(5))
