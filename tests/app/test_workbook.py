import io
from dataclasses import replace
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from helpers import DATA, funds_of, lifepool, pool_of
from lifepool.app.writers import workbook as workbooks
from lifepool.scenarios import Result, load, load_result, run

IDS = ["=1+1", "007", "http://example.com", "<r><t>x</t></r>", "{=A1}", "a\x01b"]


@pytest.fixture(scope="module")
def result():
    return run(pool_of({"id": IDS, "age": 70, "sex": "F", "wealth": 123_456.7}, paths=320, currency="£"))


def opened(result):
    return openpyxl.load_workbook(io.BytesIO(workbooks.workbook(result)))


def columns(sheet):
    """The cells below the headings, by the field's name."""
    return {name: list(cells) for _, name, *cells in sheet.iter_cols(values_only=True)}


def headings(sheet):
    return {name: words for words, name in sheet.iter_cols(max_row=2, values_only=True)}


def figures(book):
    return {name: (words, value) for words, value, name in book["summary"].values}


def test_every_table_is_there_with_formatted_numbers_and_a_frozen_header(result):
    book = opened(result)
    assert book.sheetnames == ["summary", *result.tables, "inputs"]
    assert {book[name].freeze_panes for name in result.tables} == {"B3"}
    incomes = pd.read_excel(io.BytesIO(workbooks.workbook(result)), "incomes", header=1, engine="openpyxl")
    expected = result.tables["incomes"].drop(columns="id")
    pd.testing.assert_frame_equal(incomes.drop(columns="id"), expected, check_dtype=False)
    first = {head.value: cell for head, cell in zip(*book["members"][2:3], strict=True)}
    formats = [first[name].number_format for name in ("wealth", "count", "gain_over_alone")]
    assert formats == ["#,##0", "#,##0", "0.00%"]
    assert book["summary"].row_dimensions[3].height >= 15 * len(book["summary"]["B3"].value) / 80 > 15
    assert dict(book["inputs"].values)["market.rate"] == 0.027


def test_headings_are_words_with_units_and_no_column_is_empty(result):
    book = opened(result)
    assert headings(book["members"])["first_income"] == "First income (£ a year)"
    assert headings(book["members"])["cut_chance_error"] == "Chance of a cut in a year: standard error (%)"
    assert headings(book["incomes"])["p50"] == "Income: median (£ a year)"
    assert headings(book["years"])["p50"] == "Income: median (% of the first)"
    assert figures(book)["members"] == ("Members (people)", 6)
    assert "multiplier" in result.tables["members"] and "multiplier" not in columns(book["members"])


@pytest.mark.parametrize("file", [*DATA.glob("release-*/results/*.json"), *DATA.glob("format-1/*.json")][::2], ids=str)
def test_a_stored_result_has_a_unit_for_every_fraction(file):
    stored = load_result(file)
    book = opened(stored)
    for name in stored.tables:
        for field, cells in columns(book[name]).items():
            assert any(cell is not None for cell in cells)
            if any(isinstance(cell, float) for cell in cells) and "." not in field:
                unitless = field.startswith(("utility", "multiplier", "elasticity", "units"))
                assert unitless or headings(book[name])[field].endswith(")"), (name, field)


def test_a_search_names_its_objective_and_its_winner():
    search = {"maximise": "outperformance_inf", "choose": {"member.age": [60, 70]}}
    book = opened(run(load("strategy", {"paths": 10, "optimise": search})))
    assert figures(book)["objective"][0] == "Objective, for the winner: Gain over an annuity, in a pool of inf (%)"
    assert figures(book)["found.annuity_income"][0] == "Winner: Income from an annuity (money a year)"
    assert headings(book["trials"])["member.age"] == "Member: age"


def test_a_users_own_figures_get_their_names_in_words(result):
    own = replace(result, tables=result.tables | {"members": result.tables["members"].assign(mean_gain_share=2.5)})
    assert headings(opened(own)["members"])["mean_gain_share"] == "Mean gain share"
    study = Result("mine", {}, {"cost": 120.0}, {"costs": pd.DataFrame({"cost": [120.0]})})
    assert headings(opened(study)["costs"]) == {"cost": "Cost"}


def listed(tmp_path, *births, **keys):
    rows = "".join(f"{birth},F,{1000 + place},1960-07-02,0.5\n" for place, birth in enumerate(births))
    (tmp_path / "list.csv").write_text(f"date of birth,sex,pension,spouse_born,spouse_share\n{rows}")
    keys |= {"pool.members": str(tmp_path / "list.csv"), "preferences.kind": "level", "figures": "first_income"}
    return run(load("pool", keys | {"paths": 16}))


@pytest.mark.parametrize(
    "births",
    [
        {"1952-02-29": datetime(1952, 2, 29), "1951-12-31": datetime(1951, 12, 31), "1948-07-02": datetime(1948, 7, 2)},
        {"1952": 1952, "1951": 1951, "1950-01-01": datetime(1950, 1, 1)},
        {"1952": 1952, "1948": 1948},
        {"1952-03": "1952-03", "1951-04": "1951-04", "1950-12": "1950-12"},
    ],
)
def test_it_keeps_the_pension_and_the_date_of_birth_as_they_were_read(births, tmp_path):
    found = columns(opened(listed(tmp_path, *births))["members"])
    assert found["born"] == list(births.values())
    assert found["pension"] == [1000, 1001, 1002][: len(births)]
    assert "spouse_born" in found


def test_entrants_keep_their_pension_but_have_no_one_date_of_birth(tmp_path):
    (tmp_path / "new.csv").write_text("date of birth,sex,pension\n1955-05-06,M,777\n")
    keys = {"pool.entrants": str(tmp_path / "new.csv"), "pool.entrant_years": 2}
    found = columns(opened(listed(tmp_path, "1950-03-04", **keys))["members"])
    assert (found["pension"], found["born"]) == ([1000, 777, 777], [datetime(1950, 3, 4), None, None])


def test_each_fund_has_its_own_pensions():
    lists = ({"id": ["x"], "age": 80, "sex": "F", "wealth": float("nan"), "pension": size} for size in (500, 900))
    assert columns(opened(run(funds_of(*lists), figures="price"))["members"])["pension"] == [500, 900]


def test_an_anonymous_workbook_holds_nothing_of_the_lists():
    members = {"id": ["Zelda"], "born": 1940.0, "sex": "F", "wealth": float("nan"), "pension": 4321, "count": 5}
    whole = run(funds_of(members, members | {"alpha": -5}, paths=16))
    hidden = replace(whole, scenario=whole.scenario | {"anonymous": True})
    assert "members" not in opened(hidden).sheetnames
    cells = [cell for sheet in opened(hidden) for row in sheet.values for cell in row]
    assert 4321 not in cells and "Zelda" not in str(cells)


def test_text_is_never_a_formula(result):
    cells = opened(result)["members"]["A"][2:]
    assert [cell.value.strip() for cell in cells[:5]] == IDS[:5]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_table_that_is_too_long_is_left_to_its_csv(result, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_ROWS", 100)
    book = opened(result)
    assert "incomes" not in book.sheetnames
    assert ("Note", "The table incomes is too long for a sheet: see incomes.csv.", None) in book["summary"].values


def test_an_earlier_workbook_is_replaced_and_a_users_own_is_not(tmp_path):
    assert [lifepool("run", "target", "--paths", 16, "--out", tmp_path).returncode for _ in range(2)] == [0, 0]
    openpyxl.Workbook().save(tmp_path / "results.xlsx")
    assert "results.xlsx is not part of" in lifepool("run", "target", "--out", tmp_path).stderr


@pytest.mark.parametrize("cells_in_memory", [0, 10**6])
def test_a_full_disk_gives_a_message_and_leaves_no_file_with_ids_in_it(cells_in_memory, tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"
    before = f"from lifepool.app.writers import workbook; workbook._MOST_CELLS_IN_MEMORY = {cells_in_memory}; {limit}"
    done = lifepool("run", "--paths", 320, "--out", tmp_path / "out", before=before)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "File too large" in done.stderr
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []
