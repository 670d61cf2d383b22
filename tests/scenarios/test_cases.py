"""Small files that were once misread, each with its right answer."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, lifepool, read_list
from lifepool.scenarios import InputError, load, read_table, run

CASES = DATA / "cases"
AGES, POTS = [69.80, 74.16, 67.44], [82_000, 124_000, 51_000]


@pytest.mark.parametrize(
    ("name", "ages", "wealth"),
    [
        ("entry-age-and-dob", AGES, POTS),
        ("age-at-retirement", [79.80, 84.16, 77.44], POTS),
        ("spouse-brackets", [75.80, 77.16, 69.44], POTS),
        ("fund-code", [66, 71, 68], POTS),
        ("annuitant-sex", [66, 71, 68], POTS),
        ("annuitant-prefix", [69.80, 74.11, 67.44], POTS),
        ("purchase-price", [66, 71, 68], POTS),
        ("birth-year", [69.5, 74.5, 67.5], POTS),
        ("dob-two-digit", AGES, POTS),
        ("joint", [66, 71, 68], POTS),
        ("county", [66, 71, 68], POTS),
        ("wage", AGES, POTS),
        ("entry-age-duration", [60, 62, 65], POTS),
        ("summary-row", [66, 71], POTS[:2]),
        ("deceased", AGES[::2], POTS[::2]),
        ("newline-in-name", [67.80, 70.16, 65.44, 73.98], [125_000.5, 98_000.25, 1_210_000.75, 45_500]),
    ],
)
def test_member_lists(name, ages, wealth):
    roster, job = read_list(CASES / f"m-{name}.csv")
    assert roster.lives.age == pytest.approx(ages, abs=0.006)
    assert roster.wealth.tolist() == wealth
    assert ("rows of" in " ".join(job.warnings)) == (len(ages) == 2)
    assert not [warning for warning in job.warnings if "No sex" in warning]


def test_whose_sex_and_which_letters():
    assert "".join(read_list(CASES / "m-annuitant-sex.csv")[0].lives.sex) == "FMF"
    assert read_list(CASES / "m-western-code-page.csv")[0].ids == ["Søren", "Nuñez", "Lucìa"]


def test_model_points_are_counted_and_aged_only_on_request():
    (warning,) = read_list(CASES / "m-entry-age-duration.csv")[1].warnings
    settings = 'pool.columns.count = "policy_count"', 'pool.columns.duration_months = "duration_mth"'
    assert all(setting in warning for setting in settings)
    roster, job = read_list(CASES / "m-entry-age-duration.csv", *settings)
    assert (roster.count.sum(), set(roster.lives.age), job.warnings) == (75, {70}, [])


def test_pensions_are_the_first_incomes_of_level_members():
    roster, job = read_list(CASES / "m-annual-pension.csv")
    assert len(roster) == 3
    assert all(word in job.warnings[0] for word in ("'pensioner'", "'deferred'", "pool.where"))
    keys = ["pool.where.status=pensioner", "paths=16"]
    level = run(
        load(CASES / "m-annual-pension.csv", [*keys, "preferences.kind=level", "preferences.assumed_rate=0.05"])
    )
    assert level.tables["members"].first_income.tolist() == pytest.approx([8200, 12400])
    others = run(load(CASES / "m-annual-pension.csv", [*keys, "steps_per_year=4"]))
    assert others.tables["members"].annuity_income.tolist() == pytest.approx([8200, 12400])
    assert run(load(level.scenario)).to_dict() == level.to_dict()


@pytest.mark.parametrize(
    ("name", "message"), [("cells", r"E3 .*#REF!.*F3 .*#DIV/0!.*G3 .*#VALUE!"), ("row", "row 3: cell A3")]
)
def test_error_cells_are_named(name, message):
    with pytest.raises(InputError, match=message):
        read_list(CASES / f"m-error-{name}.xlsx")


def test_scenarios():
    warnings = run(load(CASES / "s-base-and-improvement.toml", ["paths=16"])).warnings
    assert any(
        all(word in line for word in ("2014", "2026", '"Improvement"', "mortality.improvement")) for line in warnings
    )
    for name in "members-as-text", "capital-choice":
        assert run(load(CASES / f"s-{name}.toml", ["paths=16", "pool.sharing=Nominal Gain"])).summary["members"] == 4
    assert "2 designs" in lifepool("sweep", CASES / "s-sweep-in-file.toml", "--paths", 16).stdout
    assert "needs something to vary" in lifepool("sweep").stderr


@pytest.mark.parametrize(
    ("name", "options", "rates"),
    [
        ("manitoba", {"sex": "F"}, [0.01, 0.10835]),
        ("margin-of-error", {}, [0.01, 0.10835]),
        ("select-durations", {}, [0.01, 0.10835]),
        ("contingent-survivor", {"column": "Contingent Survivor"}, [0.012, 0.13002]),
        ("contingent-survivor", {"column": "Healthy Retiree"}, [0.01, 0.10835]),
    ],
)
def test_life_tables(name, options, rates):
    result = read_table(CASES / f"t-{name}.csv", **options)
    assert result.tables["rates"].set_index("age").q[[65, 90]].tolist() == rates
    assert not [warning for warning in result.warnings if "survivors in" in warning]


def test_a_province_is_not_a_sex_and_deaths_give_rates():
    with pytest.raises(InputError, match="is for females"):
        read_table(CASES / "t-manitoba-females.csv", sex="M")
    counts = pd.read_csv(CASES / "t-deaths-exposure.csv")
    q = read_table(CASES / "t-deaths-exposure.csv").tables["rates"].q
    np.testing.assert_allclose(q, -np.expm1(-counts["dths"] / counts["pop"]))
