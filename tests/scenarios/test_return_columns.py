"""One history of returns, worded and written in many ways. Each is read rightly, or its advice leads there."""

import numpy as np
import pandas as pd
import pytest
from helpers import advice_in, pool_of
from hypothesis import given
from hypothesis import strategies as st
from lifepool.scenarios import InputError, load, run
from lifepool.scenarios.inputs.job import Job
from lifepool.scenarios.inputs.markets import chosen_record


def history(rows_a_year, seed=5):
    """Nominal equities, bonds and bills, and inflation, each for its own row."""
    draws, rows = np.random.default_rng(seed), 20 * rows_a_year
    wave = np.sin(np.arange(rows) / rows_a_year / 2)
    return (
        np.expm1(draws.normal(0.07 / rows_a_year, 0.17 / rows_a_year**0.5, rows)),
        draws.normal(0.05 / rows_a_year, 0.07 / rows_a_year**0.5, rows),
        (0.04 + 0.02 * wave) / rows_a_year,
        (0.03 + 0.01 * wave + draws.normal(0, 0.012 if rows_a_year == 1 else 0.002, rows)) / rows_a_year,
    )


E, B, BILL, INFL = history(1)
ME, MB, MBILL, MINFL = history(12)
YEARS = np.arange(1990, 2010)
MONTHS = pd.period_range("1990-01", periods=240, freq="M")
FEW = {"age": [85], "sex": "F", "wealth": 100, "count": 2}


def real(rates, inflation=INFL):
    return (1 + rates) / (1 + inflation) - 1


def index(rates, base=100):
    return base * np.cumprod(np.append(1, 1 + rates))


def yearly(rates):
    return (1 + rates) ** 12 - 1


def text(header, *columns, below=""):
    """An index has a row more, before the others start."""
    times = YEARS if len(columns[0]) < 100 else MONTHS
    table = pd.DataFrame([np.append(np.nan, column)[-len(times) - 1 :] for column in columns]).T
    table.index = [times[0] - 1, *times]
    return f"{header}\n{table.dropna(how='all').to_csv(header=False)}{below}"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content, *settings):
        path.write_text(content, encoding="utf-8")
        job = Job(load("designs", [f"returns.file={path}", *settings]))
        return chosen_record(job), job

    path = tmp_path_factory.mktemp("returns") / "returns.csv"
    return read


def assert_right(record, safe):
    risky, inflation = (E, INFL) if record.per_year == 1 else (ME, MINFL)
    assert record.first_year == 1990
    np.testing.assert_allclose(record.risky[0] - 1, real(risky, inflation), atol=1e-9)
    np.testing.assert_allclose(record.safe[0] - 1, real(safe, inflation), atol=1e-9)


PLAIN = "Year,Equities,Bonds,Inflation"
REAL_HEADINGS = [
    "Equities (real)",
    "real_equity_return",
    "RealEquityReturn",
    "Inflation-adjusted stocks",
    "Stocks adjusted for inflation",
    "Shares after inflation",
    "Equities net of CPI",
    "Equities deflated by CPI",
    "Stocks in constant 2020 dollars",
    "Aktien (inflationsbereinigt)",
    "Actions (rendement réel)",
]
NOMINAL_TITLES = [
    "Returns, not adjusted for inflation",
    "Nominal returns",
    "Real-world returns of stocks, bonds and real estate",
    "Returns of a 60% equity fund, with risk premiums",
]
EXCESS_HEADINGS = ["Equity premium", "Stocks - Bills", "Equities over cash", "Mkt_RF", "Rm-Rf", "Excess market return"]
YEARLY_HEADINGS = ["Bills (annualised)", "T-bill yield", "Cash % per annum", "Bill rate pa", "Bills, annual rate"]
UNDERSTOOD = {
    **{name: (text(f"Year,{name},Bonds,Inflation", real(E), B, INFL), B) for name in REAL_HEADINGS},
    **{title: (text(f"{title}\n{PLAIN}", E, B, INFL), B) for title in NOMINAL_TITLES},
    **{name: (text(f"Year,{name},T-bills,Inflation", E - BILL, BILL, INFL), BILL) for name in EXCESS_HEADINGS},
    **{
        name: (text(f'Month,Stocks,"{name}",Inflation', 100 * ME, 100 * yearly(MBILL), 100 * MINFL), MBILL)
        for name in YEARLY_HEADINGS
    },
    "real bonds": (text("Year,Equities,Real bonds,Inflation", E, real(B), INFL), B),
    "linked bonds": (text("Year,Equities,Inflation-linked bonds,CPI", E, B, INFL), B),
    "a real title": (text(f"Returns in real terms, 1990 to 2009\n{PLAIN}", real(E), real(B), INFL), B),
    "a real footnote": (text(PLAIN, real(E), real(B), INFL, below="\nNote: all returns are after inflation\n"), B),
    "nominal under a real title": (text("Real returns\nYear,Equities,Nominal bonds,CPI", real(E), B, INFL), B),
    "both in the title": (text("Real and nominal returns\nYear,Real equity,Bonds,CPI", real(E), B, INFL), B),
    "real over two": (text(f",Real returns,,Prices\n{PLAIN}", real(E), real(B), INFL), B),
    "real over one": (text(",Real,,\nYear,equity return,Bond return,Inflation", real(E), B, INFL), B),
    "real above": (text("Year,Real equity,Bond,Inflation\n,return,return,rate", real(E), B, INFL), B),
    "real below": (text(f"{PLAIN}\n,(real),(nominal),", real(E), B, INFL), B),
    "a row of bases": (text(f"Basis,Real,Nominal,Change\n{PLAIN}", real(E), B, INFL), B),
    "wide gaps": (text("Year,Real equity,Bond return,Inflation", real(E), B, INFL).replace(",", "   "), B),
    "logs": (text("Year,ln equity,Bonds (continuously compounded),CPI", np.log1p(E), np.log1p(B), INFL), B),
    "logs in the title": (text(f"Log returns (%)\n{PLAIN}", 100 * np.log1p(E), 100 * np.log1p(B), 100 * INFL), B),
    "log excess": (text("Year,Log equity premium,Bills,CPI", np.log((1 + E) / (1 + BILL)), BILL, INFL), BILL),
    "real excess": (text("Year,Real equity premium,Bills,CPI", real(E) - real(BILL), BILL, INFL), BILL),
    "excess over real": (text("Year,Equity premium,Real bills,CPI", real(E) - real(BILL), real(BILL), INFL), BILL),
    "excess in the title": (text("Excess returns\nYear,Stocks,Cash,CPI", E - BILL, BILL, INFL), BILL),
    "factors": (text("Year,Equity growth factor,Bonds,Inflation", 1 + E, 1 + B, 1 + INFL), B),
    "one in percent": (text("Year,Equities,Bills (%),Inflation", E, 100 * BILL, INFL), BILL),
    "total return indices": (text("Year,Equity TR index,Bond TR,CPI", index(E), index(B, 1), index(INFL)), B),
    "indices in the title": (text("Total return indices\nYear,Stocks,Bonds,CPI", index(E), index(B), INFL), B),
    "total returns of cash": (text("Year,Stocks,Cash total return,CPI", 100 * E, 100 * BILL, 100 * INFL), BILL),
    "a fund's name": (text("Year,Premium Equity Fund,Bonds,CPI", E, B, INFL), B),
    "rates under CPI": (text("Year,Equities,Bonds,Consumer price index", 100 * E, 100 * B, 100 * INFL), B),
    **{f"CPI from {base}": (text("Year,Stocks,Bonds,CPI", E, B, index(INFL, base)), B) for base in (1, 4, 12, 1e4)},
    "yearly inflation": (text("Month,Stocks,Bonds,CPI y/y", ME, MB, yearly(MINFL)), MB),
    "a monthly index": (text("Month,Stocks,Bonds,CPI", ME, MB, index(MINFL, 1)), MB),
    "a yearly title": (
        text("Rates are % p.a.\nMonth,Stocks,Bills,CPI", 100 * ME, 100 * yearly(MBILL), index(MINFL)),
        MBILL,
    ),
    "a price and a yield beside": (
        text("Year,Share price,Equity dividend yield,Shares,Bonds,CPI", index(E - 0.03), BILL, E, B, INFL),
        B,
    ),
}


@pytest.mark.parametrize("form", UNDERSTOOD)
def test_what_a_file_says_of_a_column_is_heeded(read, form):
    content, safe = UNDERSTOOD[form]
    record, job = read(content)
    assert_right(record, safe)
    assert job.warnings == []


DOUBTFUL = {
    "bonds in percent": (text(PLAIN, E, 100 * B, INFL), B, []),
    "bonds in fractions": (text(PLAIN, 100 * E, B, 100 * INFL), B, []),
    "inflation in percent": (text(PLAIN, E, B, 100 * INFL), B, []),
    "the file's unit fits one": (text(PLAIN, E, 100 * B, 100 * INFL), B, ["returns.percent=true"]),
    "fractions headed as percent": (text("Year,Equities (%),Bonds (%),CPI", E, B, INFL), B, []),
    "percent headed as fractions": (text("Year,Equities (decimal),Bonds,CPI", 100 * E, 100 * B, 100 * INFL), B, []),
    "factors": (text(PLAIN, 1 + E, 1 + B, 1 + INFL), B, []),
    "factors said to be percent": (text(PLAIN, 1 + E, 1 + B, 1 + INFL), B, ["returns.percent=true"]),
    "factors of bills": (text("Year,Stocks,Bills,CPI", 100 * E, 1 + BILL, 100 * INFL), BILL, []),
    "last year is 100": (text("Year,Stocks,Bonds,CPI", E, B, 100 * (1 + INFL)), B, []),
    "bare indices": (text("Year,Stocks,Bills,CPI", index(E), index(BILL, 1), INFL), BILL, []),
    "an index headed as a rate": (text("Year,Stocks,Bonds,Inflation rate", E, B, index(INFL)), B, []),
    "a low index headed as inflation": (text(PLAIN, E, B, index(INFL, 1)), B, []),
    "rates headed as an index": (text("Year,Stocks,Bonds,CPI level", E, B, INFL), B, []),
    "yearly rates": (text("Month,Stocks,Bills,CPI", 100 * ME, 100 * yearly(MBILL), 100 * yearly(MINFL)), MBILL, []),
    "yearly fractions": (text("Month,Stocks,Bills,CPI", ME, yearly(MBILL), MINFL), MBILL, []),
    "months headed as years": (text("Month,Stocks,Annual bond return,CPI", ME, MB, MINFL), MB, []),
    "one word over two": (text(f",Real,,\n{PLAIN}", real(E), real(B), INFL), B, []),
    "real and nominal": (text(f"Real returns (nominal less CPI)\n{PLAIN}", real(E), real(B), INFL), B, []),
    "excess over another": (text("Year,Mkt-RF,RF,Bonds,CPI", E - BILL, BILL, B, INFL), B, ["returns.safe=Bonds"]),
    "two of each": (
        text(",Nominal,,Real,,Prices\nYear,Stocks,Bonds,Stocks,Bonds,CPI", E, B, real(E), real(B), INFL),
        B,
        [],
    ),
    "a sum with yearly rates": (
        text("Month,Premium,Bills,CPI", ME - MBILL, yearly(MBILL), MINFL),
        MBILL,
        ["returns.risky=Premium+Bills"],
    ),
}


@pytest.mark.parametrize("form", DOUBTFUL)
def test_a_doubt_stops_the_run_and_following_the_advice_settles_it(read, form):
    content, safe, settings = DOUBTFUL[form]
    followed = []
    for _ in range(4):
        try:
            record, job = read(content, *settings, *followed)
            break
        except InputError as refusal:
            followed.append(advice_in(str(refusal))[0])
    assert followed
    assert_right(record, safe)
    assert job.warnings == []


@pytest.mark.parametrize(
    ("content", "settings", "cause"),
    [
        (text("Year,Share price", index(E)), [], "a price leaves out dividends"),
        (text("Year,Stocks,Dividend", index(E), index(INFL)), [], "a price leaves out dividends"),
        (text("Year,Stocks,Log CPI", E, np.log(index(INFL))), [], "the log of an index"),
        (text("Year,Equity premium", E), [], "no safe column"),
        (text("Year,Stocks,Bond excess return", E, B), [], "only the risky asset's"),
        (text(PLAIN, E, B, INFL), ["returns.risky.values=index"], "can't be the levels of an index"),
        (text("Year,Gain,Income", E, 100 * BILL), ["returns.risky=Gain + Income"], "can't be added to 'Gain'"),
        (text("Month,Stocks (YoY)", pd.Series(ME).rolling(12, 1).sum()), [], "years that overlap"),
        (text(PLAIN, E, B, INFL), ["returns.years=[2020, 2030]"], "runs from 1990 to 2009"),
        (text(PLAIN, E, B, INFL), ["returns.years=[2000, 1990]"], "the first and the last year"),
        (text(PLAIN, E, B, INFL), ["returns.safe.precent=true"], "Did you mean returns.safe.percent"),
    ],
    ids=range(11),
)
def test_where_no_setting_would_be_right_none_is_offered(read, content, settings, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(content, *settings)
    assert advice_in(str(refusal.value)) == []


def written(growth, values, percent, per_year):
    if values == "index":
        return index(growth - 1, 50)
    growth = growth ** (12 if per_year else 1)
    return {"returns": growth - 1, "log": np.log(growth), "factors": growth}[values] * (100 if percent else 1)


WRITING = st.fixed_dictionaries(
    {
        "values": st.sampled_from(["returns", "log", "factors", "index"]),
        "percent": st.booleans(),
        "per_year": st.booleans(),
    }
)


@given(WRITING, WRITING, WRITING, st.booleans(), st.booleans())
def test_keys_read_any_column_whatever_its_heading_says(read, risky, safe, inflation, is_real, is_excess):
    keys = {"risky": risky | {"real": False}, "safe": safe | {"real": is_real}, "inflation": inflation}
    growth = [1 + ME, 1 + (real(MB, MINFL) if is_real else MB), 1 + MINFL]
    columns = [written(own, **how) for own, how in zip(growth, (risky, safe, inflation), strict=True)]
    if is_excess:
        keys["risky"] |= {"values": "excess", "percent": False, "per_year": False}
        columns[0] = ME - MB
    settings = [f"returns.{role}.{key}={str(value).lower()}" for role in keys for key, value in keys[role].items()]
    assert_right(read(text("Month,Real equity,Bonds % p.a.,Inflation rate", *columns), *settings)[0], MB)


@given(st.integers(0, 10**6), st.sampled_from([1, 12]), st.sampled_from([1, 100]), st.sampled_from([0, 1, 10, 100]))
def test_a_plain_history_needs_no_keys(read, seed, rows_a_year, unit, base):
    equities, bonds, _, inflation = history(rows_a_year, seed)
    prices = index(inflation, base) if base else unit * inflation
    record = read(text("Date,Equities,Bonds,CPI", unit * equities, unit * bonds, prices))[0]
    np.testing.assert_allclose(record.risky[0] - 1, real(equities, inflation), atol=1e-9)
    np.testing.assert_allclose(record.safe[0] - 1, real(bonds, inflation), atol=1e-9)


@pytest.mark.parametrize(("cpi", "growth"), [(100, 1), (2, 1.02), (1, 1.01), (0, 1)])
def test_a_flat_cpi_is_an_index_only_if_it_is_large(read, cpi, growth):
    record = read(text("Year,Stocks,CPI", 100 * E, np.full(20, cpi)))[0]
    np.testing.assert_allclose(record.risky[0, -19:], (1 + E[1:]) / growth)


def test_a_note_on_how_to_make_returns_real_does_not_make_them_so(read):
    content = text(PLAIN, E, B, INFL, below="Subtract inflation for real returns\n")
    with pytest.raises(InputError, match="two ways"):
        read(content)
    assert_right(read(content, "returns.risky.real=false", "returns.safe.real=false")[0], B)


def test_yearly_rates_too_low_to_be_sure_of_get_a_warning_whose_advice_works(read):
    content = text("Month,Stocks,Bill rate,CPI", ME, yearly(MBILL / 8), MINFL)
    (warning,) = read(content)[1].warnings
    assert_right(read(content, *advice_in(warning))[0], MBILL / 8)


def test_nothing_outside_the_years_is_an_error_and_an_index_starts_from_the_year_before(read):
    rows = text("Year,Stocks,Bonds,CPI", E, B, index(INFL)).splitlines()
    content = "\n".join([*rows[:3], "1991,#REF!,,", *rows[5:], rows[-1]])
    record, job = read(content, "returns.years=[1994, 2005]")
    np.testing.assert_allclose(record.risky[0] - 1, real(E)[4:16])
    assert (record.first_year, job.warnings) == (1994, [])
    (warning,) = read(content, "returns.years=[1993, 2005]")[1].warnings
    assert "only from 1994 to 2005" in warning


def test_the_longest_span_between_gaps_is_of_whole_years(read):
    equities = np.where(np.isin(np.arange(240), [30, 200]), -99.99, 100 * ME)
    content = text("Month,Stocks,Bonds,CPI", equities, 100 * MB, 100 * MINFL)
    with pytest.raises(InputError, match=r"for 1992-07.*returns.years = \[1993, 2005\]") as refusal:
        read(content)
    np.testing.assert_allclose(read(content, *advice_in(str(refusal.value)))[0].risky[0] - 1, real(ME, MINFL)[36:192])


@pytest.mark.parametrize(
    "dates",
    [
        (MONTHS.to_timestamp() - pd.Timestamp("1899-12-30")).days,
        [f"{month.year + month.month / 100:g}".replace(".", ",") for month in MONTHS],
        [f"{100 * month.year + month.month:,}" for month in MONTHS],
    ],
    ids=["a spreadsheet's numbers", "October as 1990,1", "thousands"],
)
def test_months_are_found_in_the_last_column_however_they_are_typed(read, dates):
    table = pd.DataFrame({"Stocks": ME, "Bonds": MB, "CPI": MINFL, "": dates})
    assert_right(read(table.to_csv(index=False))[0], MB)


def test_a_grids_mean_is_no_scenario_and_its_keys_need_no_column(read):
    grid = pd.DataFrame(np.log1p(ME).reshape(12, 20), pd.RangeIndex(1, 13, name="Scenario"), range(1, 21))
    grid.loc["Mean"] = grid.mean()
    record = read(grid.to_csv(), "returns.risky.values=log", "returns.inflation=0")[0]
    np.testing.assert_allclose(record.risky.ravel() - 1, ME, atol=1e-9)


@pytest.mark.parametrize(
    ("setting", "why"),
    [
        ("returns.safe.per_year=true", "the rows are years"),
        ("returns.inflation.percent=true", "it is an index"),
        ("returns.inflation.real=true", "inflation is never deflated"),
    ],
)
def test_a_columns_key_with_no_effect_gets_a_warning(read, setting, why):
    record, job = read(text("Year,Stocks,Bonds,CPI", E, B, index(INFL)), setting)
    assert_right(record, B)
    assert job.warnings == [f"{setting.partition('=')[0]} has no effect, because {why}."]


def test_real_returns_are_never_deflated_and_the_notes_say_what_was_taken(read):
    record, job = read(text("Year,Real stocks,Real bonds", real(E), real(B)), "returns.inflation=0.02")
    assert_right(record, B)
    assert job.warnings == ["returns.inflation has no effect, because the returns are real already."]
    notes = read(text("Month,Real stocks,Bills % p.a.,CPI", ME, 100 * yearly(MBILL), index(MINFL)))[1].notes
    assert [note.partition(". Its")[0] for note in notes[1:4]] == [
        "returns.risky is 'Real stocks': returns, real",
        "returns.safe is 'Bills % p.a.': returns in percent, for a year in each row, deflated",
        "returns.inflation is 'CPI': the levels of an index",
    ]


def test_a_key_adds_to_a_heading_in_either_order():
    heading, unit = "returns.safe=Bills", "returns.safe.percent=true"
    sources = [(None, [heading, unit]), (None, [unit, heading]), ({"returns": {"safe": "Bills"}}, [unit])]
    for source, settings in sources:
        assert load(source, settings).returns.safe.model_dump(exclude_none=True) == {"column": "Bills", "percent": True}
    assert load(load(None, [heading, unit]), ["returns.safe=Bonds"]).returns.safe == "Bonds"


def test_a_result_repeats_without_its_file_and_reads_it_again_for_a_new_key(tmp_path):
    file = tmp_path / "returns.csv"
    file.write_text(text(PLAIN, E, 100 * B, INFL))
    keys = {"file": str(file), "safe": {"column": "Bonds", "percent": True}, "years": [1995, 2004]}
    result = run(pool_of(FEW, returns=keys, paths=20))
    sweep = run(load(result.scenario, {"vary": {"returns.risky.real": [False, True]}}))
    assert [case["returns"]["risky"][0] - 1 for case in sweep.scenario["stored"]["cases"]] == pytest.approx(
        [real(E)[5], E[5]]
    )
    for setting, first in ("returns.years=[1990, 2004]", real(B)[0]), ("returns.safe.real=true", B[5]):
        assert chosen_record(Job(load(result.scenario, [setting]))).safe[0, 0] - 1 == pytest.approx(first)
    file.unlink()
    for stored in result, sweep:
        assert run(load(stored.scenario)).to_dict() == stored.to_dict()
