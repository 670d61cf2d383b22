"""Recorded returns: their files, their orders, and the market that is fitted to them."""

import numpy as np
import pandas as pd
import pytest
from helpers import advice_in, assert_agrees, finished_fund, pool_of, sample, story_of
from lifepool.app import figures
from lifepool.fund.parts.draws import block_normals
from lifepool.market import Bootstrap
from lifepool.scenarios import InputError, build_fund, load, run
from lifepool.scenarios.files.returns import read_returns

DRAWS = np.random.default_rng(3)
YEARS = pd.DataFrame(
    {
        "Year": np.arange(1980, 2020),
        "Equities": np.round(DRAWS.normal(0.09, 0.17, 40), 4),
        "Bonds": np.round(DRAWS.normal(0.05, 0.05, 40), 4),
        "Inflation": np.round(DRAWS.normal(0.03, 0.02, 40), 4),
    }
).set_index("Year")
REAL = ((1 + YEARS[["Equities", "Bonds"]]).div(1 + YEARS["Inflation"], axis=0)).to_numpy().T
GRID = np.round(DRAWS.normal(0.05, 0.15, (6, 8)), 4)
LEVEL = {"preferences": {"kind": "level", "risky_share": 0.6, "assumed_rate": 0.035}}
WOMEN = {"age": [65], "sex": "F", "wealth": 1e5, "count": 5000}
FEW = {"age": [70, 85], "sex": "F", "wealth": 100, "count": 5}


@pytest.fixture
def save(tmp_path):
    def save(content):
        (path := tmp_path / "returns.csv").write_text(content if isinstance(content, str) else content.to_csv())
        return path

    return save


def monthly(index):
    return pd.DataFrame(np.repeat((1 + YEARS.to_numpy()) ** (1 / 12) - 1, 12, axis=0), index, YEARS.columns)


MONTHS = pd.date_range("1980-01-01", periods=480, freq="MS", name="Date")
INDEX = pd.concat([pd.Series({1979: 1.0}), (1 + YEARS["Inflation"]).cumprod()]).rename("CPI").rename_axis("Year")
FORMS = {
    "fractions": lambda: YEARS,
    "percent": lambda: (100 * YEARS).round(2),
    "signs": lambda: YEARS.map("{:.2%}".format),
    "semicolons": lambda: (100 * YEARS).round(2).to_csv(sep=";", decimal=","),
    "title and notes": lambda: (
        f"Returns, 1980 to 2019\n\n{YEARS.to_csv()}\nMean,0.09,0.05,0.03\nSource: ours, 2020, v2, a, b\n"
    ),
    "metadata and units": lambda: (
        "Exported:,2020-01-05\n" + (100 * YEARS).to_csv().replace("\n", "\n,(%),(%),(%)\n", 1)
    ),
    "newest first": lambda: YEARS[::-1],
    "a price index": lambda: YEARS.drop(columns="Inflation").join(100 * INDEX, how="outer"),
    "an index from one": lambda: (100 * YEARS).drop(columns="Inflation").join(INDEX, how="outer"),
    "blank ends": lambda: YEARS.reindex(range(1977, 2022)).fillna({"Inflation": 0.01}),
    "year ends": lambda: YEARS.rename(lambda year: f"31/12/{year}").rename_axis("Date"),
    "months": lambda: monthly(MONTHS),
    "months first": lambda: monthly(MONTHS.strftime("%m/%d/%Y")),
    "packed months": lambda: 100 * monthly(MONTHS.strftime("%Y%m")),
    "decimal months": lambda: monthly(MONTHS.strftime("%Y.%m")),
    "two columns": lambda: monthly(
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.strftime("%b")], names=["Year", "Month"])
    ),
    "from November": lambda: pd.concat([monthly(MONTHS - pd.DateOffset(months=2))[:2], monthly(MONTHS)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_real_returns(save, form):
    keys = {"percent": True} if form == "packed months" else {}
    record, _, warnings = read_returns(save(FORMS[form]()), **keys)
    yearly = [own.reshape(-1, record.per_year).prod(axis=1) for own in (record.risky, record.safe)]
    np.testing.assert_allclose(yearly, REAL, rtol=1e-9)
    assert (record.first_year, warnings) == (1980, [])


def test_a_workbook_and_one_country_of_several(tmp_path, save):
    with pd.ExcelWriter(tmp_path / "returns.xlsx") as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="Notes", index=False, header=False)
        YEARS.to_excel(book, sheet_name="Data", startrow=3)
    np.testing.assert_allclose(read_returns(tmp_path / "returns.xlsx")[0].risky[0], REAL[0])
    file = save(pd.concat({"UK": YEARS, "USA": YEARS / 2}, names=["country"]))
    with pytest.raises(InputError, match="They differ in 'country'") as refusal:
        read_returns(file)
    fund = build_fund(load("designs", [f"returns.file={file}", *advice_in(str(refusal.value))]))
    np.testing.assert_allclose(fund.pool.returns.risky, REAL[0])


def long_grid(first=1):
    return pd.DataFrame(GRID, pd.RangeIndex(1, 7, name="Scenario"), pd.RangeIndex(first, first + 8, name="Year"))


GRIDS = {
    "bare": lambda: pd.DataFrame(GRID).to_csv(index=False, header=False),
    "a title": lambda: "Scenarios of 2026\n" + pd.DataFrame(GRID).to_csv(index=False, header=False),
    "numbered rows": lambda: long_grid().to_csv(header=False),
    "years across": lambda: long_grid(2026),
    "steps across": lambda: pd.DataFrame(100 * GRID).to_csv(index=False),
    "words across": lambda: long_grid().add_prefix("Year "),
    "scenarios across": lambda: long_grid().T.add_prefix("Scenario "),
    "long": lambda: long_grid().stack().rename("equity"),
    "long from 0": lambda: long_grid(0).stack().rename("return"),
    "long with a start": lambda: long_grid().reindex(columns=range(9), fill_value=0).stack().rename("equity"),
    "long by year": lambda: long_grid(2026).T.stack().rename("equity"),
}


@pytest.mark.parametrize("form", GRIDS)
def test_every_form_of_a_scenario_set(save, form):
    np.testing.assert_allclose(read_returns(save(GRIDS[form]()), inflation=0.0)[0].risky, 1 + GRID)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ((1 + YEARS[["Equities"]]).cumprod(), "holds prices"),
        (100 * (1 + YEARS).cumprod(), "holds prices"),
        (100 * (1 + long_grid()).cumprod(axis=1), "holds prices"),
        (YEARS.drop(1999), "has a gap: there is no value of 'Equities' for 1999"),
        (YEARS.assign(Bonds=YEARS.Bonds.drop(1999)), "no value of 'Bonds' for 1999"),
        (YEARS.assign(Equities=YEARS.Equities.replace(YEARS.Equities[2008], -1.2)), "for 2008 is -120.0%"),
        (5 * YEARS, "can't be told whether 5 means 5%"),
        (1 + YEARS, "growth factors"),
        (YEARS.assign(Equities=100 * YEARS.Equities), "set returns.safe.percent = false"),
        (YEARS.assign(Gilts=0.01), "'Gilts', 'Bonds' could each be returns.safe"),
        (YEARS.astype(object).replace(YEARS.Bonds[1990], "#REF!"), r"cell C12 \(Bonds\) is '#REF!'"),
        ("Year,Equities\n", "holds no returns"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused_with_the_cause(save, table, cause):
    with pytest.raises(InputError, match=cause):
        read_returns(save(table))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"steps_per_year": 12}, "Set it to 1"),
        ({"returns__start": 1966}, "1980 to 2019"),
    ],
)
def test_keys_that_the_file_cannot_serve_are_refused(save, keys, cause):
    with pytest.raises(InputError, match=cause):
        run(pool_of(FEW, returns__file=str(save(YEARS)), **keys))


def test_the_references():
    file = {"file": str(sample("returns/us-annual-1928-2025.csv")), "risky": "S&P 500", "safe": "T-Notes"}
    expected = {
        1929: [5528, 6674, 4531],
        1966: [5138, 3826, 4404],
        1982: [11335, 13791, 21553],
        2000: [5462, 4757, 7267],
    }
    for start, incomes in expected.items():
        result = run(pool_of(WOMEN, **LEVEL, pool__sharing="nominal-gain", returns=file | {"start": start}, paths=32))
        assert result.tables["incomes"].p50[[0, 5, 10, 20]].tolist() == pytest.approx([6487, *incomes], rel=0.01)
    market = result.scenario["market"]
    assert [market[key] for key in ("rate", "drift", "volatility")] == pytest.approx(
        [0.014437, 0.085816, 0.20125], abs=1e-6
    )
    with pytest.raises(InputError, match="holds prices"):
        read_returns(sample("returns/us-monthly-levels.csv"))


def test_every_start_gives_the_closed_form_of_a_large_pool(save):
    women = WOMEN | {"count": 2000}
    result = run(pool_of(women, **LEVEL, pool__sharing="nominal-gain", returns__file=str(save(YEARS)), paths=150))
    starts, growth = result.tables["starts"], (0.6 * REAL[0] + 0.4 * REAL[1]) * np.exp(-0.035)
    lines = [np.cumprod([1, *growth[start : start + 30]]) for start in range(40)]
    assert result.summary["paths"] == 160
    assert starts.start.tolist() == list(range(1980, 2020))
    assert starts.years.tolist() == [len(line) - 1 for line in lines]
    np.testing.assert_allclose(starts.lowest, list(map(min, lines)), rtol=0.03)
    assert (
        story_of(result).answer[0].startswith(f"The worst year to start was {1980 + np.argmin(list(map(min, lines)))}")
    )
    assert len(figures(result)["starts"].axes[0].lines) == 41
    assert result.tables["members"][["optimality_ratio", "net_transfer"]].isna().all(axis=None)


def test_the_market_is_fitted_where_it_is_not_set_and_a_result_repeats_itself(save):
    file, excess = save(YEARS), np.log(REAL[0] / REAL[1])
    result = run(pool_of(FEW, returns__file=str(file), market__rate=0.01, paths=80))
    deviation = excess.std(ddof=1)
    fitted = {"rate": 0.01, "drift": 0.01 + excess.mean() + deviation**2 / 2, "volatility": deviation}
    assert result.scenario["market"] == pytest.approx(fitted)
    stored = run(pool_of(FEW, paths=16)).scenario
    assert any("none is fitted" in line for line in run(load(stored, {"returns.file": str(file)})).warnings)
    file.unlink()
    assert run(load(result.scenario)).to_dict() == result.to_dict()


@pytest.mark.parametrize("order", ["history", "bootstrap", "scenarios"])
def test_every_kind_and_both_engines_follow_the_file(save, order):
    kinds = {"age": 80, "sex": "F", "wealth": 1e5, "count": 2, "kind": ["epstein-zin", "level", "adequacy", "target"]}
    keys = {"returns": {"file": str(save(long_grid() if order == "scenarios" else YEARS)), "order": order}, "paths": 12}
    keys |= {"mortality__last_age": 95, "market__max_risky_share": 2}
    agents, arrays = (run(pool_of(kinds, **keys, engine=engine)) for engine in ("agents", "arrays"))
    pd.testing.assert_frame_equal(agents.tables["members"], arrays.tables["members"], rtol=1e-7, atol=1e-9)
    assert any("each then starts again" in line for line in arrays.warnings) == (order == "scenarios")
    if order == "history":
        trace = finished_fund(pool_of(kinds, **keys), path=77).trace.query("id == '2#1'")
        wanted = (0.4 * REAL[0] + 0.6 * REAL[1])[(37 + trace.step) % 40]
        np.testing.assert_allclose(trace.grown / (trace.opening - trace.payment), wanted)


def test_the_bootstrap_is_stationary_and_its_runs_have_the_mean_length():
    paths = range(4000)
    entries = Bootstrap(*REAL, block=5).shocks(block_normals(0, paths, 50), paths)
    assert np.mean(np.diff(entries, axis=0) % 40 != 1) == pytest.approx(0.2 * 39 / 40, abs=0.004)
    assert np.bincount(entries.ravel()) / entries.size == pytest.approx(np.full(40, 1 / 40), abs=0.003)


def test_lognormal_scenarios_give_the_incomes_of_the_market(save):
    shocks = block_normals(0, range(2048), 56).T
    file = save(pd.DataFrame(np.expm1(0.062 - 0.15**2 / 2 + 0.15 * shocks)).to_csv(index=False, header=False))
    keys = {"preferences": {"kind": "level", "risky_share": 1}, "paths": 2048, "engine": "arrays"}
    recorded, usual = (run(pool_of(FEW, **keys, **more)) for more in ({"returns__file": str(file)}, {}))
    columns = ["p5", "p50", "p95"]
    np.testing.assert_allclose(recorded.tables["incomes"][columns], usual.tables["incomes"][columns], rtol=1e-3)
    assert recorded.scenario["market"] == pytest.approx({"rate": 0.027, "drift": 0.062, "volatility": 0.15}, abs=0.002)
    assert any("no standard errors" in line for line in recorded.warnings)


@pytest.mark.slow
def test_errors_cover_only_the_luck_of_deaths(save):
    keys = {"returns__file": str(save(YEARS)), "paths": 800, "mortality__last_age": 100} | LEVEL
    found = pd.concat([run(pool_of(FEW, **keys, seed=seed)).tables["members"][:1] for seed in range(40)])
    for name in "cut_chance", "drawdown_ruin":
        assert found[name].std() / np.sqrt((found[f"{name}_error"] ** 2).mean()) == pytest.approx(1, abs=0.35)
        assert_agrees(found[name].iloc[0], found[f"{name}_error"].mean(), found[name].mean())


def test_the_equitable_rule_is_calibrated_on_the_market(save):
    keys = {"pool__sharing": "equitable", "paths": 80, "market": {"rate": 0.02, "drift": 0.05, "volatility": 0.2}}
    recorded, usual = (run(pool_of(FEW, **keys, **more)) for more in ({"returns__file": str(save(YEARS))}, {}))
    assert recorded.tables["members"].multiplier.tolist() == usual.tables["members"].multiplier.tolist() != [1, 1]
