import io

import openpyxl
import pandas as pd
import pytest
from helpers import lifepool, pool_of
from lifepool.app.writers import workbook as workbooks
from lifepool.scenarios import run

IDS = ["=1+1", "007", "http://example.com", "<r><t>x</t></r>", "{=A1}", "a\x01b"]


@pytest.fixture(scope="module")
def result():
    return run(pool_of({"id": IDS, "age": 70, "sex": "F", "wealth": 123_456.7}, paths=320))


def opened(result):
    return openpyxl.load_workbook(io.BytesIO(workbooks.workbook(result)))


def test_every_table_is_there_with_formatted_numbers_and_a_frozen_header(result):
    book = opened(result)
    assert book.sheetnames == ["summary", *result.tables, "inputs"]
    assert {sheet.freeze_panes for sheet in book} == {"B2"}
    incomes = pd.read_excel(io.BytesIO(workbooks.workbook(result)), "incomes", engine="openpyxl").drop(columns="id")
    pd.testing.assert_frame_equal(incomes, result.tables["incomes"].drop(columns="id"), check_dtype=False)
    first = {head.value: cell for head, cell in zip(*book["members"][1:2], strict=True)}
    assert [first[name].number_format for name in ("wealth", "gain_over_alone")] == ["#,##0", "0.00%"]
    assert first["multiplier"].value is None
    assert dict(book["summary"].values)["members"] == 6
    assert dict(book["inputs"].values)["market.rate"] == 0.027


def test_text_is_never_a_formula(result):
    cells = opened(result)["members"]["A"][1:]
    assert [cell.value.strip() for cell in cells[:5]] == IDS[:5]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_table_that_is_too_long_is_left_to_its_csv(result, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_ROWS", 100)
    book = opened(result)
    assert "incomes" not in book.sheetnames
    assert ("Note", "The table incomes is too long for a sheet: see incomes.csv.") in book["summary"].values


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
