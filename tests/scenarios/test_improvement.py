"""Improvement scales, and the rules that keep a table from being misread in silence."""

import numpy as np
import pandas as pd
import pytest
from helpers import advice_in, pool_of, sample
from lifepool.scenarios import InputError, load, member_hazards, read_table, run
from lifepool.scenarios.inputs.job import Job

AGES, YEARS = np.arange(50, 111), np.arange(2010, 2031)
Q = pd.Series(0.005 * 1.09 ** (AGES - 60), pd.Index(AGES, name="age"), name="qx 2014")
SCALE = pd.DataFrame(
    np.round(np.outer(1.2 - AGES[10:41] / 100, YEARS - 2016) / 400, 6), pd.Index(AGES[10:41], name="age"), YEARS
)


def expected(age, year, scale=SCALE):
    """The formula, a year at a time."""
    rates = [scale.loc[min(max(age, 60), 90), min(u, 2030)] for u in range(2015, year + 1)]
    return Q[age] * np.prod(1 - np.array(rates))


def diagonal(**mortality):
    job = Job(load({"study": "strategy", "member": {"age": 55}, "mortality": mortality}))
    return -np.expm1(-member_hazards(job)[0, :50]), job


@pytest.fixture
def save(tmp_path):
    def save(table, name="scale.csv", **options):
        table.to_csv(tmp_path / name, **options)
        return str(tmp_path / name)

    return save


def stacked():
    return SCALE.rename_axis(columns="year").stack().rename("improvement")


LAYOUTS = {
    "years across": lambda: SCALE,
    "ages across": lambda: SCALE.T.rename_axis("year"),
    "stacked": stacked,
    "percent": lambda: 100 * SCALE,
    "percent signs": lambda: SCALE.map("{:.4%}".format),
    "open ends": lambda: SCALE.rename(index={60: "≤ 60", 90: "90+"}, columns={2030: "2030+"}),
    "both sexes": lambda: pd.concat({"male": 2 * stacked(), "female": stacked()}, names=["sex"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_scale_by_age_and_year_in_any_layout(save, layout):
    q, _ = diagonal(file=save(Q, "q.csv"), improvement={"file": save(LAYOUTS[layout]())})
    np.testing.assert_allclose(q, [expected(55 + n, 2026 + n) for n in range(50)])


def test_flat_by_age_and_by_sex(save):
    file, n = save(Q, "q.csv"), np.arange(50)
    flat = Q[55 + n] * 0.985 ** (12 + n)
    np.testing.assert_allclose(diagonal(file=file, improvement=0.015)[0], flat)
    np.testing.assert_allclose(diagonal(file=file, improvement=0.03, female={"improvement": "1.5%"})[0], flat)
    np.testing.assert_allclose(diagonal(file=file, improvement=0.015, base_year=2016)[0], flat / 0.985**2)
    np.testing.assert_allclose(diagonal(file=file, improvement=0)[0], Q[55 + n])
    bands = pd.Series([0.02, 0.01], pd.Index(["50-69", "70-110"], name="age"), name="rate")
    by_age = Q[55 + n] * np.where(n < 15, 0.98, 0.99) ** (12 + n)
    np.testing.assert_allclose(diagonal(file=file, improvement=save(bands))[0], by_age)
    law = diagonal(basis="gompertz")[0] * 0.99**n
    np.testing.assert_allclose(diagonal(basis="gompertz", improvement=0.01)[0], law)


def test_an_old_table_names_its_unused_scale_and_the_advice_works(save):
    file = save(Q.to_frame().assign(Improvement=0.015), "q.csv")
    (setting,) = advice_in(" ".join(diagonal(file=file)[1].warnings))
    result = run(load("strategy", [f"mortality.file={file}", setting, "paths=16"]))
    assert (
        result.summary
        == run(load("strategy", [f"mortality.file={file}", "mortality.improvement=0.015", "paths=16"])).summary
    )
    assert not [warning for warning in result.warnings if "serve for" in warning]
    assert not [warning for warning in diagonal(file=file, year=2019)[1].warnings if "serve for" in warning]
    save(Q[:2], "q.csv")
    assert run(load(result.scenario)).to_dict() == result.to_dict()
    assert (
        run(load(result.scenario, ["mortality.year=2030"])).summary["life_expectancy"]
        > result.summary["life_expectancy"]
    )


def test_the_table_command_shows_the_rates_of_a_year(save):
    rates = read_table(save(Q, "q.csv"), improvement=save(SCALE), year=2040).tables["rates"]
    np.testing.assert_allclose(rates.q, [expected(age, 2040) for age in AGES])


def test_what_cannot_be_improved_is_refused(save):
    file = save(Q, "q.csv")
    for keys, cause in [
        ({"improvement": 0.01}, "uk basis is a projection"),
        ({"file": file, "improvement": 1.5}, "0.015 is 1.5%"),
        ({"file": file, "improvement": {"column": "qx"}}, "no improvement scale"),
        ({"file": file, "improvement": {"shet": "a"}}, "mortality.improvement.shet is not a known key"),
        ({"file": file, "improvement": save(1 - SCALE)}, "may be factors"),
        ({"file": save(Q.rename("qx"), "undated.csv"), "improvement": 0.01}, "Set mortality.base_year"),
        ({"file": save(Q.rename("qx born in 1971"), "cohort.csv"), "improvement": 0.01}, "cohort table"),
    ]:
        with pytest.raises(InputError, match=cause):
            diagonal(**keys)


def test_the_reference_and_the_published_scales():
    book, column = str(sample("trends/rp2014-with-mp2016.xlsx")), "Total Females Healthy Annuitant"
    rates = read_table(book, column=column, improvement_sheet="Improvement Femal", base_year=2014, year=2026)
    assert rates.tables["rates"].set_index("age").q[[65, 90]].tolist() == pytest.approx(
        [0.00746686, 0.0970669], rel=1e-6
    )
    plain = run(load("strategy", {"mortality": {"file": book, "column": column}, "paths": 16}))
    improved = run(load(plain.scenario, [*advice_in(" ".join(plain.warnings)), f"mortality.file={book}"]))
    assert [one.summary["annuity_income"] for one in (plain, improved)] == pytest.approx([6081.21, 5697.24], abs=0.005)

    men = {"column": "Total Males Healthy Annuitant", "improvement": sample("trends/xtbml-t3610-mp2020-male.xml")}
    base, later = (read_table(book, **men, year=year).tables["rates"].set_index("age").q[65] for year in (2036, 2037))
    assert later / base == pytest.approx(1 - 0.0131)
    for name in "t3610-mp2020-male", "t3139-not-a-life-table":
        with pytest.raises(InputError, match="not a life table"):
            read_table(sample(f"trends/xtbml-{name}.xml"))


def test_an_unknown_heading_does_not_lose_to_qx_in_silence(save):
    file = save(Q.rename("qx").to_frame().assign(Pensionärinnen=0.7 * Q))
    assert any("--column: 'Pensionärinnen'" in warning for warning in read_table(file).warnings)
    assert read_table(file, column="Pensionärinnen").tables["rates"].q[10] == pytest.approx(0.0035)
    by_sex = save(Q.rename("qx").to_frame().assign(Women=0.7 * Q))
    assert read_table(by_sex, sex="F").tables["rates"].q[10] == pytest.approx(0.0035)


def test_rates_that_no_population_has_are_warned_of_by_title(save, tmp_path):
    (tmp_path / "lapses.csv").write_text("Lapses of 2020\n" + (Q / 20).rename("qx").to_csv())
    assert any(
        "Lapses of 2020" in line and "no population" in line for line in read_table(tmp_path / "lapses.csv").warnings
    )


def test_one_bad_year_spoils_only_the_runs_that_need_it(save):
    years = pd.DataFrame({f"qx {year}": Q for year in (2020, 2021, 2022)}).astype(object)
    years.loc[70, "qx 2021"] = "oops"
    result = run(
        pool_of({"age": [65], "sex": "F", "wealth": 1}, mortality={"file": save(years), "year": 2022}, paths=16)
    )
    for year in 2020, 2021:
        with pytest.raises(InputError, match="oops"):
            run(load(result.scenario, [f"mortality.year={year}"]))


def test_years_of_birth_beside_calendar_years_are_not_taken_for_them(save):
    rows = [(year - age, age, year, q * (year - 2000) / 20) for year in range(2020, 2025) for age, q in Q.items()]
    file = save(pd.DataFrame(sorted(rows), columns=["ynac", "edad", "year", "qx"]), index=False)
    np.testing.assert_allclose(read_table(file, year=2022).tables["rates"].q, 1.1 * Q)


def test_every_column_that_is_offered_picks_one_table(save):
    kinds = [(tariff, premium) for tariff in ("(all)", "A") for premium in ("(all)", "B")]
    file = save(pd.concat({kind: Q.rename("qx") / n for n, kind in enumerate(kinds, 1)}, names=["tariff", "premium"]))
    with pytest.raises(InputError, match="Choose with --column") as refusal:
        read_table(file)
    offered = str(refusal.value).split("'")[1::2]
    assert [read_table(file, column=name).tables["rates"].q[10] for name in offered] == pytest.approx(
        0.005 / np.arange(1, 5)
    )
