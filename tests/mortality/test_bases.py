import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifepool.mortality import Gompertz, Lives, UKBasis, step_hazards
from scipy.integrate import quad


def uk_q(age, sex="F", year=2019, scale=1.0):
    return -np.expm1(-step_hazards(UKBasis(), Lives.one(age, sex, year, scale))[0])


def logit(q):
    return math.log(q / (1 - q))


@pytest.mark.parametrize(("sex", "expected"), [("F", 0.00814436), ("M", 0.01215072)])
def test_uk_rate_at_65_in_2019(sex, expected):
    assert uk_q(65, sex)[0] == pytest.approx(expected, abs=5e-9)


@pytest.mark.parametrize(
    ("age", "sex", "year", "expected"),
    [
        (75, "F", 2020, -3.7814),  # x = 0 and t = 0 leave the constant
        (75, "M", 2070, -3.4005 - 0.6078),
        (100, "F", 2070, -0.9234),  # x = 1 and t = 1 give the sum of the coefficients
        (100, "M", 2070, -0.7977),
    ],
)
def test_uk_logits_worked_by_hand(age, sex, year, expected):
    assert logit(uk_q(age, sex, year)[0]) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("age", "edge", "change"), [(110, 100, 1.0), (40, 50, -0.85)])
def test_uk_logit_is_linear_outside_the_fitted_ages(age, edge, change):
    assert logit(uk_q(age)[0]) - logit(uk_q(edge)[0]) == pytest.approx(change, abs=1e-10)


def test_people_age_along_the_diagonal():
    assert uk_q(65, year=2019)[10:] == pytest.approx(uk_q(75, year=2029), rel=1e-12)


def test_an_unknown_sex_takes_the_mean_of_the_two_rates():
    assert uk_q(65, "")[0] == pytest.approx((0.00814436 + 0.01215072) / 2, abs=5e-9)


def test_scale_multiplies_the_force_and_not_q():
    assert uk_q(90, scale=2.0)[0] == pytest.approx(1 - (1 - uk_q(90)[0]) ** 2, rel=1e-12)


def test_a_fractional_age_mixes_the_forces_of_two_years_of_age():
    p = 1 - uk_q(65)
    assert 1 - uk_q(65.25)[0] == pytest.approx(p[0] ** 0.75 * p[1] ** 0.25, rel=1e-12)


@given(
    age=st.floats(50, 100).map(lambda age: round(age, 3)),
    steps_per_year=st.sampled_from([2, 4, 12, 52]),
    basis=st.sampled_from([UKBasis(), Gompertz()]),
)
def test_shorter_steps_add_up_to_the_year(age, steps_per_year, basis):
    life = Lives.one(age, "M")
    short = step_hazards(basis, life, steps_per_year)[0, : 10 * steps_per_year]
    assert short.reshape(10, -1).sum(axis=1) == pytest.approx(step_hazards(basis, life)[0, :10], rel=1e-9)


@pytest.mark.parametrize("age", [30, 65.4, 105])
def test_gompertz_is_the_integral_of_its_force(age):
    expected = quad(lambda x: math.exp((x - 85) / 9) / 9, age, age + 0.25)[0]
    assert step_hazards(Gompertz(85, 9), Lives.one(age), 4)[0, 0] == pytest.approx(expected, rel=1e-12)
