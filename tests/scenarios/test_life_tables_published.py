import csv
import shlex
from functools import cache

import pytest
from helpers import sample
from lifepool.scenarios import InputError, load, read_table, run
from lifepool.scenarios.files.life_tables import TableFile
from lifepool.scenarios.results import life_table as table_result


def test_every_published_table_gives_its_rates_or_is_refused(monkeypatch):
    opened = cache(lambda path: TableFile(path, lambda key: f"--{key}"))
    monkeypatch.setattr(table_result, "TableFile", lambda path, option: opened(path))
    index = sample("life-tables/index.tsv")
    for row in csv.DictReader(index.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
        typed = shlex.split(row["options"])
        options = {k[2:]: int(v) if k == "--year" else v for k, v in zip(typed[::2], typed[1::2], strict=True)}
        if row["q65"] == "refuse":
            with pytest.raises(InputError, match=r"--column.*Healthy Annuitant|improvement scale|ages between"):
                read_table(index.with_name(row["file"]), **options)
            continue
        result = read_table(index.with_name(row["file"]), **options)
        q = result.tables["rates"].set_index("age")["q"]
        assert [q[65], q[90]] == pytest.approx([float(row["q65"]), float(row["q90"])], rel=1e-9), row
        assert result.summary["last_age"] == int(row["last_age"]), row
        assert all("continued" in warning for warning in result.warnings), row


def test_a_workbook_with_a_sheet_for_each_period_runs_by_sex():
    file = str(sample("life-tables/ons-uk-national-life-tables.xlsx"))
    result = run(load("strategy", {"mortality.file": file, "member.sex": "M", "strategy.sizes": [1]}))
    assert any("39 sheets" in note and "for males" in note for note in result.notes)


def test_period_and_cohort_sheets_need_a_part_of_a_name():
    file = TableFile(sample("life-tables/ons-uk-projection-per-100000.xlsx"), str)
    with pytest.raises(InputError, match=r"period and cohort.*sheet.*'males cohort qx'"):
        file.read(sex="M")
    assert [file.read("period", sex=sex).sheet for sex in "FM"] == ["females period qx", "males period qx"]
    assert file.read("cohort", sex="F").table.cohort
