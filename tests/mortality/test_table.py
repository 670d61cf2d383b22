import numpy as np
import pytest
from lifepool.mortality import LifeTable, Lives, TableBasis, step_hazards


def rates_met(table, age, year=2026):
    basis = TableBasis({"F": table, "M": table})
    return -np.expm1(-step_hazards(basis, Lives.one(age, "F", year))[0])


def gompertz_q(ages):
    return 1 - np.exp(-np.exp((ages - 90) / 10) / 10)


def test_a_closed_table_ends_at_its_first_certain_death():
    table = LifeTable(60, np.array([[0.1, 0.2, 1.0, 0.5]]))
    assert rates_met(table, 60) == pytest.approx([0.1, 0.2, 1.0])
    assert table.last_open_age is None


def test_an_open_table_continues_along_its_gompertz_trend():
    table = LifeTable(60, gompertz_q(np.arange(60, 101))[None])
    assert table.last_open_age == 100
    assert rates_met(table, 60) == pytest.approx([*gompertz_q(np.arange(60, 120)), 1.0], rel=1e-10)


@pytest.mark.parametrize("given", [[0.4, 0.3, 0.2], [0.2]])
def test_a_table_without_a_rising_trend_holds_its_last_rate(given):
    assert rates_met(LifeTable(60, np.array([given])), 63)[:-1] == pytest.approx(0.2)


def test_each_sex_reads_its_own_table():
    basis = TableBasis({"F": LifeTable(60, np.array([[0.1, 1]])), "M": LifeTable(60, np.array([[0.3, 1]]))})
    lives = Lives(np.full(3, 60.0), np.array(["M", "", "F"]), np.full(3, 2026.0), np.ones(3))
    assert -np.expm1(-step_hazards(basis, lives)[:, 0]) == pytest.approx([0.3, 0.2, 0.1])


TWO_YEARS = np.array([[0.10, 0.20, 0.30, 1], [0.01, 0.02, 0.03, 1]])


@pytest.mark.parametrize(
    ("year", "expected"),
    [(2020, [0.1, 0.2, 0.03, 1]), (2000, [0.1, 0.2, 0.3, 1]), (2050, [0.01, 0.02, 0.03, 1])],
)
def test_a_period_table_is_read_along_the_diagonal(year, expected):
    assert rates_met(LifeTable(60, TWO_YEARS, (2020, 2022)), 60, year) == pytest.approx(expected)


@pytest.mark.parametrize(("year", "row"), [(2020, 0), (2021, 1)])
def test_a_cohort_table_is_read_along_the_year_of_birth(year, row):
    table = LifeTable(60, TWO_YEARS, (1960, 1961), cohort=True)
    assert rates_met(table, 60, year) == pytest.approx(TWO_YEARS[row])
