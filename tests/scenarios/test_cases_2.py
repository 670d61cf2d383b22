"""Small files whose columns were once taken for what they are not, each with its right answer."""

import numpy as np
import pytest
from helpers import DATA, advice_in, lifepool, read_list, sample
from lifepool.scenarios import InputError, load, load_result, member_hazards, read_table, run
from lifepool.scenarios.inputs.job import Job
from lifepool.scenarios.inputs.markets import chosen_record

CASES = DATA / "cases-2"
REAL = "returns.inflation=0"
LEVEL = ["preferences.kind=level", "paths=16"]


def returns(name, *settings):
    job = Job(load("designs", [f"returns.file={CASES / f'r-{name}.csv'}", *settings]))
    return chosen_record(job), job


def advised(read, *arguments):
    with pytest.raises(InputError) as refusal:
        read(*arguments)
    return advice_in(str(refusal.value))


def yearly_percent(record):
    return 100 * np.expm1(np.log(record.risky).mean() * record.per_year)


@pytest.mark.parametrize(
    ("name", "settings", "fit", "within"),
    [
        ("clean", [], [0.01122, 0.02013, 0.16103], 5e-6),
        ("real-beside-nominal", [], [0.01122, 0.02013, 0.16103], 2e-4),
        ("real-in-title", [], [0.01122, 0.02013, 0.16103], 2e-4),
        ("log-returns", [REAL], [0.01122, 0.02013, 0.16103], 2e-4),
        ("excess-returns", [REAL], [0.01122, 0.02013, 0.16103], 2e-4),
        ("yearly-rates-by-month", [], [0.00587, 0.11973, 0.14334], 5e-6),
    ],
)
def test_the_fitted_market(name, settings, fit, within):
    job = returns(name, *settings)[1]
    assert [job.fitted[key] for key in ("rate", "drift", "volatility")] == pytest.approx(fit, abs=within)
    assert job.warnings == []


@pytest.mark.parametrize(
    ("name", "settings", "rows", "mean"),
    [
        ("index-low-and-falling", [], 50, 8.906),
        ("index-zero-for-missing", [], 27, 8.112),
        ("factors-monthly", [REAL], 144, 5.096),
        ("factors-monthly", [REAL, "returns.risky=Mkt-RF + RF"], 144, 5.096),
        ("factors-monthly", [REAL, "returns.risky=Mkt-RF + RF", "returns.safe=none"], 144, 5.096),
        ("price-beside-return", [REAL], 25, 7.292),
        ("levels-tall-heading", ["returns.risky=Real Total Return Price"], 120, -0.065),
    ],
)
def test_the_mean_return(name, settings, rows, mean):
    record, job = returns(name, *settings)
    assert (record.risky.size, yearly_percent(record)) == (rows, pytest.approx(mean, abs=5e-4))
    assert any(note.startswith("returns.risky is") and f"{mean}% a year" in note for note in job.notes)


@pytest.mark.parametrize(
    ("name", "settings", "advice", "rows", "mean"),
    [
        ("mixed-units", [REAL, "returns.safe=short_rate"], "returns.safe.percent = true", 40, 9.896),
        ("war-gap", [], "returns.years = [1948, 2000]", 53, 3.551),
        ("growth-factors", [REAL], 'returns.risky.values = "factors"', 30, 12.627),
    ],
)
def test_the_one_setting_that_is_advised_gives_the_mean_return(name, settings, advice, rows, mean):
    assert advised(returns, name, *settings) == [advice]
    record, job = returns(name, *settings, advice)
    assert (record.risky.size, yearly_percent(record)) == (rows, pytest.approx(mean, abs=5e-4))
    assert job.warnings == []
    if name == "mixed-units":
        assert job.fitted["rate"] == pytest.approx(0.028392, abs=5e-7)


def test_a_span_of_published_returns_from_the_command_line(tmp_path):
    file = sample("returns/us-annual-1928-2025.csv")
    settings = [f"file={file}", "safe=T-Notes", "risky=S&P 500", "years=[1950, 2020]"]
    done = lifepool("run", "designs", *(f"--set=returns.{one}" for one in settings), "--paths=142", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert load_result(tmp_path).tables["starts"].start.tolist() == list(range(1950, 2021))


def rates(name, **options):
    result = read_table(CASES / name, **options)
    return result.tables["rates"].set_index("age").q, result.warnings


def test_a_small_scale_in_percent():
    q, _ = rates("t-plain.csv", improvement=CASES / "i-small-percent.csv", base_year=2016)
    assert q[65] == pytest.approx(0.009802, abs=5e-7)


def test_a_scale_of_negative_changes():
    scale, right = CASES / "i-negative-means-better.csv", pytest.approx([0.004576, 0.104241], abs=5e-7)
    options = {"sex": "M", "improvement": scale, "improvement_column": "25 year", "year": 2050}
    with pytest.raises(InputError, match="set --improvement-per -100"):
        rates("t-base-2021.csv", **options)
    assert rates("t-base-2021.csv", **options, improvement_per=-100)[0][[65, 90]].tolist() == right

    def first_q(age, *settings):
        mortality = {"file": str(CASES / "t-base-2021.csv"), "year": 2050, "improvement": str(scale)}
        keys = {"study": "strategy", "member": {"age": age, "sex": "M"}, "mortality": mortality}
        job = Job(load(keys, ["mortality.improvement.column=25 year", *settings]))
        return -np.expm1(-member_hazards(job)[0, 0])

    advice = "mortality.improvement.per = -100"
    with pytest.raises(InputError, match=advice):
        first_q(65)
    assert [first_q(age, advice) for age in (65, 90)] == right


def test_a_small_population_is_mostly_noise():
    result = run(load(CASES / "m-three.csv", {"trend.file": CASES / "t-trend-small-population.csv", "paths": 16}))
    (warning,) = [warning for warning in result.warnings if "sampling noise" in warning]
    assert all(words in warning for words in ("times too high", "larger population", "default"))


@pytest.mark.parametrize(
    ("name", "options", "ages", "q"),
    [
        ("t-folded-in-three.csv", {}, (0, 109), [0.009257, 0.131583]),
        ("t-Mx-without-title.txt", {"sex": "F", "values": "m"}, (50, 106), [0.005783, 0.104856]),
        ("t-force-beside-q.csv", {}, (50, 104), [0.005783, 0.104856]),
        ("t-two-unlabelled-blocks.csv", {"column": "column 5 from row 2"}, (50, 100), [0.00578, 0.10486]),
    ],
)
def test_life_tables(name, options, ages, q):
    found, warnings = rates(name, **options)
    assert (found.index[0], found.index[-1]) == ages
    assert found[[65, 90]].tolist() == pytest.approx(q, abs=5e-7)
    assert [warning for warning in warnings if not warning.startswith("The table ends")] == []


def test_central_rates_without_a_title_are_advised_as_such():
    file = CASES / "t-Mx-without-title.txt"
    assert lifepool("table", file, "--sex", "F").stderr.split()[-2:] == ["--values", "m."]
    assert "0.5783%" in lifepool("table", file, "--sex", "F", "--values", "m").stdout


def test_frequencies_of_payment():
    members = run(load(CASES / "m-pension-frequencies.csv", LEVEL)).tables["members"]
    assert members.first_income.tolist() == pytest.approx([1300, 2400, 2600, 200])
    with pytest.raises(InputError, match=r"(?s)row 3: .*'Bi-annual'.*two meanings.*row 4: .*'Bi-monthly'"):
        read_list(CASES / "m-biannual.csv", *LEVEL)


def test_statuses_are_warned_of_unless_they_are_what_picks_the_rows():
    file, staff = CASES / "m-status-and-section.csv", "pool.where.Section=Staff"
    (warning,) = read_list(file, staff)[1].warnings
    assert all(status in warning for status in ("'Pensioner' (2)", "'Deferred' (1)", "'Transferred out' (1)"))
    roster, job = read_list(file, staff, *advice_in(warning))
    assert (roster.ids, job.warnings) == (["a", "c"], [])


def test_a_status_of_d_may_mean_dead():
    roster, job = read_list(CASES / "m-status-letters.csv")
    assert len(roster) == 3
    assert "'D' may mean dead, and such rows are pooled" in job.warnings[0]
    assert read_list(CASES / "m-status-letters.csv", *advice_in(job.warnings[1]))[0].ids == ["a", "c"]


def test_a_spouses_age_is_checked_against_their_date_of_birth():
    (warning,) = read_list(CASES / "m-spouse-age-and-birth.csv", *LEVEL)[1].warnings
    assert "differ by over a year for the spouses of these members: 'a'" in warning
    assert "67.8 for 48" in warning


def test_spouses_of_members_who_are_not_level_are_left_uncovered():
    file = CASES / "m-spouse-columns.csv"
    result = run(load(file, ["paths=16"]))
    without = run(load(file, ["paths=16", 'pool.ignore=["spouse_age", "spouse_share"]']))
    assert result.tables["members"].equals(without.tables["members"])
    (warning,) = set(result.warnings) - set(without.warnings)
    assert warning.startswith("The spouses are not covered for 'a'")
    for source in file, result.scenario:
        roster, job = read_list(source, *advice_in(warning))
        assert roster.spouses.share.tolist() == [0.5, 0]
        assert not [line for line in job.warnings if "spouse" in line]
