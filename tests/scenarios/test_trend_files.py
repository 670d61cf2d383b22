"""Fitting the trend to a user's own past rates."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_agrees, pool_of, sample
from lifepool.mortality.trend import Trend, sampling_noise
from lifepool.scenarios import InputError, load, run

AGES, YEARS = np.arange(40, 106), np.arange(1950, 2021)
B = np.interp(AGES, [50, 100], [0.03, 0.01])
K = np.cumsum(np.random.default_rng(1).normal(-0.7, 1, len(YEARS)))


def rates(times=1.0, years=YEARS):
    """Exactly Lee and Carter's model, by year and age."""
    m = np.exp(-4.2 + 0.085 * (AGES - 65) + times * np.outer(K, B))
    return pd.DataFrame(m, pd.Index(YEARS, name="year"), pd.Index(AGES, name="age")).loc[years]


def long(table, name="mx"):
    return table.stack().rename(name).reset_index()


def fit(path, **keys):
    result = run(pool_of({"age": [90], "wealth": 1, "sex": "F"}, paths=1, trend={"file": str(path), **keys}))
    return result.tables["trend"].set_index("age").volatility, result


def saved(tmp_path, table, **options):
    table.to_csv(tmp_path / "past.csv", **{"index": False} | options)
    return tmp_path / "past.csv"


EXPECTED = B[10:61] * np.diff(K[-51:]).std(ddof=1)


def test_england_and_wales_meet_their_references():
    found, result = fit(sample("trends/england-wales-male-deaths.csv"))
    assert found[[55, 65, 75, 85, 95]].tolist() == pytest.approx([0.0273, 0.0303, 0.0256, 0.0161, 0.0073], abs=5e-5)
    assert not [warning for warning in result.warnings if "fitted" in warning]


LAYOUTS = {
    "central rates": lambda: long(rates()),
    "probabilities": lambda: long(-np.expm1(-rates()), "qx"),
    "per thousand": lambda: long(1000 * rates(), "mx per 1000"),
    "newest first": lambda: long(rates())[::-1],
    "counts": lambda: long(5e4 * rates(), "Deaths").assign(Exposure=5e4),
    "counts in German": lambda: long(5e4 * rates(), "Gestorbene").assign(Bevölkerung=5e4),
    "years across": lambda: rates().T.add_prefix("mx ").reset_index(),
    "both sexes": lambda: pd.concat([long(rates(0.5)).assign(sex="F"), long(rates(1.5)).assign(sex="M")]),
    "both and a total": lambda: long(rates(0.5), "Female mx").assign(
        **{"Male mx": long(rates(1.5)).mx, "Total mx": long(rates(0.1)).mx}
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_fit_finds_the_models_own_volatility(tmp_path, layout):
    np.testing.assert_allclose(fit(saved(tmp_path, LAYOUTS[layout]()), scale=2)[0], 2 * EXPECTED, rtol=1e-6)


def test_deaths_and_exposures_may_have_a_sheet_each(tmp_path):
    with pd.ExcelWriter(tmp_path / "past.xlsx") as book:
        exposures = 0 * rates() + 500 * (110 - AGES)
        (exposures * rates()).T.to_excel(book, sheet_name="Deaths")
        exposures.T.to_excel(book, sheet_name="Exposures")
    np.testing.assert_allclose(fit(tmp_path / "past.xlsx")[0], EXPECTED, rtol=1e-6)


def test_an_age_with_a_year_of_no_deaths_is_left_out(tmp_path):
    counts = long(5e4 * rates(), "deaths").assign(exposure=5e4).set_index(["year", "age"])
    counts.loc[(2001, 70), "deaths"], counts.loc[(1999, 97)], counts.loc[(1951, 80)] = 0, 0, 0
    found, result = fit(saved(tmp_path, counts.reset_index()))
    np.testing.assert_allclose(found, EXPECTED, rtol=1e-6)
    assert any(note.endswith("are left out: 70, 97.") for note in result.notes)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (long(rates(years=YEARS[-9:])), "only 9 years .* at least 10 past years"),
        (long(rates(years=[2020])).drop(columns="year"), "only one table"),
        (long(rates().rename(lambda year: f"{year}-{year + 2}")), "periods of several years, such as 1950–1952"),
        (long(rates()).rename(columns={"year": "year of birth"}), "is a cohort table"),
        (long(rates()).query("age < 50"), "no age from 50 to 100"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused(tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        fit(saved(tmp_path, table))


def test_few_years_and_smooth_rates_are_warned_of(tmp_path):
    warnings = " ".join(fit(saved(tmp_path, long(rates(0.1, YEARS[-12:]))))[1].warnings)
    assert "only 12 years" in warnings
    assert "A projection or a smoothed table" in warnings


def test_a_fit_is_stored_and_gives_way_to_one_number(tmp_path):
    found, result = fit(saved(tmp_path, long(rates())))
    (tmp_path / "past.csv").unlink()
    assert run(load(result.scenario)).to_dict() == result.to_dict()
    flat = run(load(result.scenario, ["trend.volatility=0.02"]))
    assert set(flat.tables["trend"].volatility) == {0.02} != set(found)
    with pytest.raises(InputError, match="both set"):
        fit(tmp_path / "past.csv", volatility=0.02)


def observed(lives, seed=0):
    return np.random.default_rng(seed).poisson(lives * rates()) / lives + 0 * rates()


@pytest.mark.parametrize("lives", [10_000, 50_000, 10**6])
def test_sampling_noise_is_the_share_by_which_a_fit_overstates_the_variance(lives):
    """Over many populations, each of these lives at every age."""
    left = []
    for seed in range(100):
        log_rates = np.log(observed(lives, seed).loc[YEARS[-51:], 55:100].to_numpy())
        fitted = np.array(Trend.fitted(AGES[15:61], YEARS[-51:], log_rates).volatilities)
        left.append(fitted @ fitted * (1 - sampling_noise(YEARS[-51:], log_rates)))
    assert_agrees(np.mean(left), np.std(left) / 10, EXPECTED[5:] @ EXPECTED[5:])


def test_only_a_small_population_is_warned_of(tmp_path):
    for lives, is_small in (3_000, True), (10**6, False):
        warnings = fit(saved(tmp_path, long(observed(lives), "rate")), values="m")[1].warnings
        assert sum("sampling noise" in warning for warning in warnings) == is_small
