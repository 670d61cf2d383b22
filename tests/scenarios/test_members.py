import csv
import io
import random
import re
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import sample
from hypothesis import given
from hypothesis import strategies as st
from lifepool.scenarios import InputError, limits, load, run
from lifepool.scenarios.job import Job
from lifepool.scenarios.people import pool_members

HEADER = ["id", "age", "sex", "wealth"]
ROWS = [["007", 65, "F", 12500.5], ["Zoë", 70, "M", 800.25], ["c", 81, "F", 1250000.0]]


def read(path, *settings):
    roster, _ = pool_members(Job(load(path, settings)))
    return [list(row) for row in zip(roster.ids, roster.lives.age, roster.lives.sex, roster.wealth, strict=True)]


def text(rows, delimiter=",", encoding="utf-8", end="\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=end).writerows(rows)
    return out.getvalue().encode(encoding)


def xlsx(*sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def xls(rows):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Members")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(out)
    return out.getvalue()


def ods(rows):
    out = io.BytesIO()
    pd.DataFrame(rows).to_excel(out, engine="odf", header=False, index=False)
    return out.getvalue()


def amounts(rows, write):
    return [[*row[:3], write(row[3])] for row in rows]


def european(amount):
    return f"{amount:,.2f} €".translate(str.maketrans(",.", ".,"))


def born(rows, write):
    return [["id", "Date of birth", "sex", "wealth"], *([a, write(date(2026 - b, 1, 1)), c, d] for a, b, c, d in rows)]


LAYOUTS = {
    "utf-16 tabs": lambda rows: text([HEADER, *rows], "\t", "utf-16", "\r\n"),
    "code page": lambda rows: text([HEADER, *rows], encoding="cp1252", end="\r"),
    "semicolons": lambda rows: text([HEADER, *amounts(rows, european)], ";", "utf-8-sig"),
    "pounds": lambda rows: text([HEADER, *amounts(rows, "£{:,.2f}".format)]),
    "aligned": lambda rows: "\n".join("".join(f"{cell!s:>16}" for cell in row) for row in [HEADER, *rows]).encode(),
    "title and notes": lambda rows: text([["Members, by age"], [], HEADER, *rows, [], ["Source: our records"]]),
    "usual names": lambda rows: text([[" Member ID", "AGE AT ENTRY ", "Gender", "Fund value (£)"], *rows]),
    "two-row header": lambda rows: text([["Member", "Age at", "", "Fund"], ["ID", "entry", "Sex", "value"], *rows]),
    "units": lambda rows: text([HEADER, ["", "years", "", "(£)"], *rows]),
    "dates and commas": lambda rows: text(born(amounts(rows, european), str), ";"),
    "total": lambda rows: text([HEADER, *rows, ["Total", "", "", sum(row[3] for row in rows)]]),
    "bare total": lambda rows: text([HEADER, *rows, ["", "", "", sum(row[3] for row in rows)]]),
    "margins": lambda rows: text([[], *(["", *row, ""] for row in [HEADER, *rows]), [""] * 6]),
    "dates": lambda rows: text(born(rows, "{:%d/%m/%Y}".format)),
    "xlsx": lambda rows: xlsx([["Read me"]], [["Members"], [], *born(rows, lambda day: day)]),
    "xls": lambda rows: xls([HEADER, *rows]),
    "ods": lambda rows: ods([HEADER, *rows]),
}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    def write(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    path = tmp_path_factory.mktemp("members") / "members.dat"
    return write


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_the_same(file, layout):
    assert read(file(LAYOUTS[layout](ROWS))) == ROWS


@given(
    st.sampled_from(sorted(LAYOUTS)),
    st.lists(
        st.tuples(
            st.from_regex(r"[0-9a-zé]{1,6}", fullmatch=True),
            st.integers(20, 110),
            st.sampled_from("FM"),
            st.integers(1, 10**9).map(lambda pence: pence / 100),
        ).map(list),
        min_size=2,
        max_size=8,
        unique_by=lambda row: row[0],
    ),
)
def test_any_list_in_any_layout_reads_back(file, layout, rows):
    assert read(file(LAYOUTS[layout](rows))) == rows


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_list_gives_members_or_a_clear_error(file, layout):
    whole, chance = LAYOUTS[layout](ROWS), random.Random(layout)
    for _ in range(5 if layout in ("xlsx", "xls", "ods") else 40):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 3)] = chance.choices(b'\0\n",;.-9e \xff', k=chance.randint(0, 3))
        try:
            assert all(0 <= age <= 120 and 0 < wealth < np.inf for _, age, _, wealth in read(file(data)))
        except InputError as error:
            assert "members.dat" in str(error)


@pytest.mark.parametrize(
    ("content", "message", "setting", "first"),
    [
        ("age,sex,wealth\n65,2,9\n70,1,9", "codes 1, 2", 'pool.sex_codes={1="M",2="F"}', ["1", 65, "F", 9]),
        ("dob,wealth\n02/07/1960,9", "day or the month", "pool.day_first=true", ["1", 65.5, "", 9]),
        ("age;wealth\n65;12.500", "12.5 or 12500", "pool.decimal=,", ["1", 65, "", 12500]),
        ("age,wealth,alhpa\n65,9,-2", "slip for alpha", "pool.ignore=alhpa", ["1", 65, "", 9]),
        ("age,Sum assured\n65,9", "no column for wealth", "pool.columns.wealth=sum assured", ["1", 65, "", 9]),
        ("age,Pot,Balance\n65,9,8", "could each be wealth", "pool.columns.wealth=Pot", ["1", 65, "", 9]),
        (xlsx([HEADER, ROWS[1]], [HEADER, ROWS[0]]), "'Sheet1', 'Sheet2'", "pool.sheet=2", ROWS[0]),
    ],
    ids=range(7),
)
def test_what_is_ambiguous_names_the_option_that_settles_it(file, content, message, setting, first):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        read(file(content))
    assert setting.partition("=")[0] in str(refusal.value)
    assert read(file(content), setting)[0] == first


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,65,9\na,70,9", "row 3: id 'a' is already used in row 2"),
        ("a,65,0", "row 2: wealth is 0"),
        ("a,65,(5)", "row 2: wealth is -5"),
        ("a,65,lots", "row 2: wealth is 'lots', but must be a number"),
        ("a,65,9\nb,,4\nc,66,1", "row 3: age is empty"),
        ("a,65,9\nb,,", "row 3: wealth is empty"),
        ("a,old,rich\nb,65,1", "row 2: age is 'old'"),
        ("a,121,9", "row 2: age is 121"),
        ("a,65,12,500", "row 2: it has 4 cells"),
        ("\n".join(f"m{i},65,-1" for i in range(30)), "30 bad rows; the first 10 are"),
        ("", "no members"),
    ],
    ids=range(11),
)
def test_a_bad_row_is_named(file, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(file(f"id,age,wealth\n{rows}"))


def test_a_member_may_be_called_total_and_a_subtotal_is_not_a_member(file):
    members = read(file("id,age,sex,wealth\na,65,F,1\nb,66,F,2\nSubtotal,,,3\nTotal,70,M,7"))
    assert [member[0] for member in members] == ["a", "b", "Total"]


def test_one_date_settles_the_order_of_the_whole_column(file):
    assert read(file("dob,wealth\n07/02/1960,9\n12/25/1950,9"))[0][1] == 65.5


def test_policy_count_is_not_count():
    source = sample("members/lifelib-basicterm-model-points.xlsx")
    result = run(load(source, {"pool.columns.wealth": "sum_assured", "paths": 64}))
    assert result.summary["members"] == 10_000
    assert "policy_count" in result.warnings[0]


def zipped(content):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", content)
    return out.getvalue()


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MEMBERS", "age,wealth\n" + "65,1\n" * 1001, "1,001 rows"),
        ("MEMBERS", "age,wealth,count\n65,1,1001", "1,001 members"),
        ("UNPACKED_BYTES", zipped(" " * 1001), "unpacks to"),
        ("MEMBERS", zipped('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "entities"),
    ],
    ids=range(4),
)
def test_limits_are_checked(file, monkeypatch, limit, content, message):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match=message):
        read(file(content))


def test_a_file_past_the_limit_is_not_read(file):
    with file("").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 100 MB"):
        read(sparse.name)


def test_a_stray_cell_in_the_far_corner_of_a_workbook_is_an_error_not_a_crash(file):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "age"
    book.save(out)
    with pytest.raises(InputError, match="far apart"):
        read(file(out.getvalue()))
