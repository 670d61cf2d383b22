import csv
import io
import random
import re
import subprocess
import sys
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import advice_in, read_list, read_rows, sample
from hypothesis import given
from hypothesis import strategies as st
from lifepool.scenarios import InputError, limits, load, run

HEADER = ["id", "age", "sex", "wealth"]
ROWS = [["007", 65, "F", 12500.5], ["Zoë", 70, "M", 800.25], ["c", 81, "F", 1250000.0]]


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
    "whose and when": lambda rows: text(
        [
            [
                "Policy no",
                "Age (spouse)",
                "Retirement age",
                "Annuitant's age",
                "Spouse sex",
                "Member Gender",
                "Fund",
                "Opening balance",
                "Closing balance",
            ]
        ]
        + [[name, 50, 60, age, "F", sex, "UK1", 5, pot] for name, age, sex, pot in rows]
    ),
    "a spouse over columns": lambda rows: xlsx(
        [["", "Spouse", "", "Member", "", ""], ["ID", "Age", "Sex", "Age", "Sex", "Pot"]]
        + [[name, 50, "F", *rest] for name, *rest in rows]
    ),
    "German": lambda rows: text(
        [["Vertragsnummer", "Eintrittsalter", "AktuellesAlter", "Geschlecht", "Deckungskapital"]]
        + [[name, 30, age, {"F": "w", "M": "m"}[sex], european(pot)] for name, age, sex, pot in rows],
        ";",
    ),
    "the dead": lambda rows: text(
        [
            [*HEADER, "Situation", "Date de décès"],
            ["X1", 70, "F", 5, "Décédée", ""],
            ["X2", 70, "F", "", "", "2025-01-13"],
        ]
        + [[*row, "Widow of deceased member", "9999-12-31"] for row in rows]
    ),
    "total at the top": lambda rows: text([HEADER, ["Whole scheme", "", "", sum(row[3] for row in rows)], *rows]),
    "ages in words": lambda rows: text([HEADER, *([name, f"{age} yrs, 0 mos", *rest] for name, age, *rest in rows)]),
    "xls": lambda rows: xls([HEADER, *rows]),
    "ods": lambda rows: ods([HEADER, *rows]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_the_same(file, layout):
    assert read_rows(file(LAYOUTS[layout](ROWS))) == ROWS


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
    assert read_rows(file(LAYOUTS[layout](rows))) == rows


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_list_gives_members_or_a_clear_error(file, layout):
    whole, chance = LAYOUTS[layout](ROWS), random.Random(layout)
    for _ in range(5 if layout in ("xlsx", "xls", "ods") else 40):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 3)] = chance.choices(b'\0\n",;.-9e \xff', k=chance.randint(0, 3))
        try:
            assert all(0 <= age <= 120 and 0 < wealth < np.inf for _, age, _, wealth in read_rows(file(data)))
        except InputError as error:
            assert "members.dat" in str(error)


@pytest.mark.parametrize(
    ("content", "message", "firsts"),
    [
        ("age,sex,wealth\n65,2,9\n70,1,9", "codes 1, 2", [["1", 65, "F", 9]]),
        ("dob,wealth\n02/07/1960,9", "day or the month", [["1", 65.5, "", 9], ["1", 66 - 37 / 366, "", 9]]),
        ("age;wealth\n65;12.500", "12.5 or 12500", [["1", 65, "", 12.5], ["1", 65, "", 12500]]),
        ("age,wealth,alhpa\n65,9,-2", "slip for alpha", [["1", 65, "", 9]] * 2),
        ("age,Sum assured\n65,9", "no column for wealth", [["1", 65, "", 9], ["1", 65, "", 9 * 16.4]]),
        ("age,Pot,Balance\n65,9,8", "could each be wealth", [["1", 65, "", 9], ["1", 65, "", 17]]),
        ("age,Pot,Pot\n65,9,8", "'column B', 'column C'", [["1", 65, "", 9], ["1", 65, "", 17]]),
        ("Age (at retirement),Pot\n65,900", "no column for age", [["1", 65, "", 900], None]),
        ("Födelsedag x,Pot\n1961-01-01,900", "no column for age", [None, ["1", 65, "", 900]]),
        ("age,pot,status\n65,9,Dead", "every member has died", [["1", 65, "", 9]]),
        (xlsx([HEADER, ROWS[0]], [HEADER, ROWS[1]]), "'Sheet1', 'Sheet2'", [ROWS[0]]),
    ],
    ids=range(11),
)
def test_what_is_ambiguous_is_settled_by_following_the_advice(file, content, message, firsts):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        read_rows(file(content))
    for setting, first in zip(advice_in(str(refusal.value)), firsts, strict=True):
        if first is None:
            assert setting.endswith('"..."')
        else:
            rough = 0.03 if "pension" in setting else 1e-9
            name, age, sex, wealth = first
            found = read_rows(file(content), setting)[0]
            assert found == [name, pytest.approx(age), sex, pytest.approx(wealth, rel=rough)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("age,pot,Member type\n65,9,Deferred\n66,9,Deferred\n70,8,Pensioner", [["1", 70, "", 8]]),
        ("age,pot,Status\n60,1,Deferred\n65,9,Pensioner\n66,8,Widow\n9,1,Dec'd", [["1", 65, "", 9], ["2", 66, "", 8]]),
        ("age,pot,Civilité\n65,9,M.\n66,8,Mme", [["1", 65, "M", 9], ["2", 66, "F", 8]]),
        ("Entry age,pot,Years in force\n55,9,10", [["1", 65, "", 9]]),
        ("age,dob,pot\n65,02/07/1960,9", [["1", 65.5, "", 9]]),
    ],
)
def test_the_advice_of_a_warning_works(file, content, expected):
    setting = advice_in(" ".join(read_list(file(content))[1].warnings))[0]
    assert read_rows(file(content), setting) == expected


def test_a_reference_is_the_id_before_a_surname_and_tod_is_dead(file):
    assert read_rows(file("Surname;Vers.-Nr.;Alter;Kapital;Status\nA;7;65;9;Rentner\nB;8;66;9;Tod")) == [
        ["7", 65, "", 9]
    ]


@pytest.mark.parametrize("heading", ["Pens Ref No", "Pension no", "Account number"])
def test_a_column_that_may_be_an_id_is_offered_if_its_values_differ(file, heading):
    path = file(text([[heading, "age", "wealth"], ["007", 65, 100], ["008", 70, 200]]))
    _, job = read_list(path)
    assert [row[0] for row in read_rows(path, *advice_in(job.warnings[0]))] == ["007", "008"]
    _, job = read_list(file(text([[heading, "age", "wealth"], ["007", 65, 100], ["007", 70, 200]])))
    assert not advice_in(job.warnings[0])


def test_advice_names_the_fund_whose_file_it_is(file):
    funds = {"study": "exchange", "funds": [{"members": str(file("age,Pot,Balance\n65,9,8")), "name": n} for n in "ab"]}
    with pytest.raises(InputError, match=re.escape('funds.0.columns.wealth = "Pot"')):
        run(load(funds))


def test_a_date_of_birth_beats_an_age_with_a_warning_where_they_differ(file):
    roster, job = read_list(file("id,age,dob,sex,pot\na,64,1961-01-01,F,9\nb,60,1961-01-01,F,9\nc,70,,F,9"))
    assert roster.lives.age.tolist() == [65, 65, 70]
    assert [warning.partition(". ")[0][-12:] for warning in job.warnings] == ["members: 'b'"]
    assert (
        job.notes[-1] == "members.dat: 3 people aged 65 to 70 on 1 January 2026, with 27.00 in all; no rows left out."
    )


@pytest.mark.parametrize(("born", "age"), [("01/01/10", 16), ("02/01/10", 116), ("09", 16.5), ("10", 115.5)])
def test_a_two_digit_year_makes_the_member_at_least_16(file, born, age):
    assert read_rows(file(f"born,wealth\n{born},9"), "pool.day_first=true")[0][1] == pytest.approx(age, abs=0.01)


@pytest.mark.parametrize(
    "columns",
    [
        "Annual pension\n1200",
        "Pension (p.m.)\n100",
        "Monatsrente\n100",
        "Rente trimestrielle\n300",
        "Pension (£000 p.a.)\n1.2",
        "Pension (semi-monthly)\n50",
        "Annual pension (paid monthly)\n1200",
        "Pension 2 p.a.\n1200",
        "Annuity,Frequency\n100,Monthly",
        "Annual pension,Payment frequency\n1200,Monthly",
        "Pension,Spouse's pension,Pension at retirement\n1200,600,900",
        "Pot,Pension\n,1200",
    ],
)
def test_a_pension_in_any_unit_has_the_same_price(file, columns):
    header, row = columns.split("\n")
    wealth = read_rows(file(f"age,sex,{header}\n65,F,{row}"))[0][3]
    assert wealth == pytest.approx(1200 * 100_000 / run(load("strategy", ["paths=1"])).summary["annuity_income"])


def test_where_takes_a_list_in_any_case_and_names_the_values_that_there_are(file):
    path = file("id,age,pot,Scheme section\na,65,1,North\nb,66,2,south\nc,67,4,East\nd,,bad,West")
    assert [row[0] for row in read_rows(path, 'pool.where.section=["NORTH", "South"]')] == ["a", "b"]
    with pytest.raises(InputError, match="'Nord', but the values there are 'North', 'south'"):
        read_rows(path, "pool.where.section=Nord")


@pytest.mark.parametrize(
    "rows",
    [
        "a,65,F,100\nb,65,F,100\nc,65,F,200",
        "a,60,,100\nb,70,,200\nc,65,,300",
        "a,60,F,1\nb,70,M,2\nc,62,M,4\nd,64,F,7",
        "".join(f"p{n},65,,1\n" for n in range(20)) + "p20,65,,20",
    ],
)
def test_a_member_whose_pot_equals_the_others_together_stays(file, rows):
    assert len(read_rows(file(f"id,age,sex,wealth\n{rows}"))) == rows.count("\n") + 1


def test_error_cells_of_every_kind_of_workbook_are_named(file):
    book, old = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Members")
    for column, cells in enumerate([("age", 65), ("wealth", 9), ("count",)]):
        for line, cell in enumerate(cells):
            sheet.write(line, column, cell)
    sheet.row(1).set_cell_error(2, "#REF!")
    book.save(old)

    source, open_document = (
        zipfile.ZipFile(io.BytesIO(ods([["age", "wealth", "count"], [65, 9, "#REF!"]]))),
        io.BytesIO(),
    )
    with zipfile.ZipFile(open_document, "w") as archive:
        for name in source.namelist():
            marked = b'office:string-value="" xmlns:calcext="urn:calcext" calcext:value-type="error"'
            archive.writestr(name, source.read(name).replace(b'office:string-value="#REF!"', marked))
    for content in old.getvalue(), open_document.getvalue(), xlsx([["age", "wealth", "count"], [65, 9, "=1+1"]]):
        with pytest.raises(InputError, match=r"cell C2 \(count\) holds #"):
            read_rows(file(content))
    assert read_rows(file(xlsx([["age", "wealth", "remark"], [65, 9, "#REF!"]]))) == [["1", 65, "", 9]]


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
        read_rows(file(f"id,age,wealth\n{rows}"))


def test_a_member_may_be_called_total_and_a_subtotal_is_not_a_member(file):
    members = read_rows(file("id,age,sex,wealth\na,65,F,1\nb,66,F,2\nSubtotal,,,3\nTotal,70,M,7"))
    assert [member[0] for member in members] == ["a", "b", "Total"]


def test_one_date_settles_the_order_of_the_whole_column(file):
    assert read_rows(file("dob,wealth\n07/02/1960,9\n12/25/1950,9"))[0][1] == 65.5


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
        read_rows(file(content))


def test_a_file_past_the_limit_is_not_read(file):
    with file("").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 100 MB"):
        read_rows(sparse.name)


def test_a_stray_cell_in_the_far_corner_of_a_workbook_is_an_error_not_a_crash(file):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "age"
    book.save(out)
    with pytest.raises(InputError, match="far apart"):
        read_rows(file(out.getvalue()))


def test_reading_a_csv_list_does_not_import_pandas(file):
    code = (
        "import sys, pathlib; from lifepool.scenarios.files.members import Hints, read_members; "
        "members = read_members(pathlib.Path(sys.argv[1]), [], Hints(), 2026); "
        "print(len(members.columns['wealth']), 'pandas' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code, file(text([HEADER, *ROWS]))], capture_output=True, text=True)
    assert done.stdout.split() == ["3", "False"], done.stderr
