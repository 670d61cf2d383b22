import contextlib
import json
import random
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from helpers import lifepool, members_of, pool_of
from hypothesis import given, settings
from hypothesis import strategies as st
from lifepool.scenarios import InputError, read_table, run
from lifepool.scenarios.files.life_tables import TableFile

AGES = range(40, 101)
YEARS = (2019, 2020)


def made_up(level=1.0):
    def q(age, sex="F", year=2020):
        return round(level * {"F": 2, "M": 3, "T": 2.5}[sex] * 1e-5 * 1.1**age * 0.99 ** (year - 2020), 6)

    return q


Q = made_up()


def alive(q, age, sex="F"):
    return 100_000 * float(np.prod([1 - q(x, sex) for x in range(AGES[0], age)]))


def central(q):
    return -float(np.log1p(-q))


def stacked(q):
    yield ["Sterbetafel"]
    yield ["", "", "Sterbewahrscheinlichkeit"]
    for year in YEARS:
        yield [f"{year - 1}/{year - 1999}"]
        for sex, label in ("M", "männlich"), ("F", "weiblich"), ("T", "Insgesamt"):
            yield from ([label * (x == AGES[0]), f"{x} Jahre", q(x, sex, year)] for x in AGES)


def banners(q):
    for sex, label in ("T", "Both sexes"), ("F", "Females"), ("M", "Males"):
        yield from ([label], ["Age", "qx"], *([x, q(x, sex)] for x in AGES), [])


def coded(q):
    yield ["freq", "indic_de", "sex", "age", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]
    for measure in "LIFEXP", "PROBDEATH", "PROBSURV":
        for sex in "FMT":
            for x in sorted(AGES, key=str):
                for year in YEARS:
                    value = q(x, sex, year) if measure == "PROBDEATH" else 0.9
                    yield ["A", measure, sex, f"Y{x}", "NL", year, value, "p" * (x % 7 == 0)]


def elements(q):
    yield ["REF_DATE", "GEO", "Age group", "Sex", "Element", "UOM_ID", "VECTOR", "VALUE", "DECIMALS"]
    for x in AGES:
        for sex, label in ("T", "Both sexes"), ("M", "Males"), ("F", "Females"):
            start = ["2019/2021", "Utopia", f"{x} years", label]
            yield [*start, "Number of survivors at age x (lx)", 223, f"v1{x}{sex}", alive(q, x, sex), 0]
            yield [*start, "Death probability between age x and x+1 (qx)", 224, f"v2{x}{sex}", q(x, sex), 5]
            yield [*start, "Margin of error of the death probability (m.e.(qx))", 224, f"v3{x}{sex}", 0.001, 5]


def side_by_side(q, heads=("Males", "", "", "Females", "", "")):
    yield from (["Life tables, 2019-2021"], ["", *heads], ["Age", *["lx", "qx", "Lx"] * 2])
    yield ["", *["no.", "rate", "no."] * 2]
    yield from ([x, *(v for s in "MF" for v in (alive(q, x, s), q(x, s), 9e4 - x))] for x in AGES)
    yield ["Source: made up."]


def ages_across(q):
    yield from (["Quotients de mortalité pour 100 000 survivants"], ["Sexe", "Année", *(f"{x} ans" for x in AGES)])
    for sex, label in ("M", "Hommes"), ("F", "Femmes"):
        yield from ([label, year, *(round(1e5 * q(x, sex, year), 1) for x in AGES)] for year in YEARS)


LAYOUTS = {
    "stacked": stacked,
    "banners": banners,
    "coded": coded,
    "elements": elements,
    "side by side": side_by_side,
    "centred": lambda q: side_by_side(q, ("", "Males", "", "", "Females", "")),
    "ages across": ages_across,
    "headerless": lambda q: [[x, q(x)] for x in AGES],
    "descending": lambda q: [["age", "q"], *([x, q(x)] for x in reversed(AGES))],
    "numbered rows": lambda q: [["", "age", "qx"], *([n, x, q(x)] for n, x in enumerate(AGES))],
    "numbered columns": lambda q: [["Wiek", "lx", "qx"], [1, 2, 3], *([x, alive(q, x), q(x)] for x in AGES)],
    "letters": lambda q: [["x", "qx_m", "qx_f"], *([x, q(x, "M"), q(x)] for x in AGES)],
    "hombres y mujeres": lambda q: [["Edad", "H", "M"], *([x, q(x, "M"), q(x)] for x in AGES)],
    "x and y": lambda q: [["Alter", "qx", "qy"], *([x, q(x, "M"), q(x)] for x in AGES)],
    "from and to": lambda q: [["age_from", "age_to", "qx"], *([x, x + 1, q(x)] for x in AGES)],
    "run together": lambda q: [["ExactAge", "maleDeathProb", "femaleDeathProb"], *([x, q(x, "M"), q(x)] for x in AGES)],
    "years in headings": lambda q: [["age", "qx 2020", "qx 2021"], *([x, q(x), q(x, "F", 2021)] for x in AGES)],
    "select": lambda q: [
        ["Issue age", 1, 2, "Ultimate", "Attained age"],
        *([x - 2, q(x - 9), q(x - 5), q(x), x] for x in AGES),
    ],
    "survivors": lambda q: [["Età", "Sopravviventi"], *([x, alive(q, x)] for x in range(40, 102))],
    "per mille": lambda q: [["Ålder", "Dödsrisker (‰)"], *([f"{x} år", round(1000 * q(x), 3)] for x in AGES)],
    "folded": lambda q: [
        ["Age", "qx", "Age", "qx"],
        *([x, q(x), *([x + 31, q(x + 31)] if x < 70 else ["", ""])] for x in range(40, 71)),
    ],
    "years across": lambda q: [
        ["Probability of dying, women"],
        ["Age", *YEARS],
        *([x, *(q(x, "F", year) for year in YEARS)] for x in AGES),
    ],
    "intervals": lambda q: [
        ["Table 3. Life table for females: Utopia, 2020"],
        ["", "Probability of dying between ages x and x + 1", "Number surviving to age x"],
        ["Age (years)", "qx", "lx"],
        *([f"{x}–{x + 1}", q(x), alive(q, x)] for x in AGES),
    ],
    "central rates": lambda q: [
        ["Utopia, Death rates (period 1x1)"],
        ["Year", "Age", "Female", "Male", "Total"],
        *([year, x, *(central(q(x, sex, year)) for sex in "FMT")] for year in YEARS for x in AGES),
    ],
}
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]


def text_of(rows, delimiter=",", decimal="."):
    def written(cell):
        text = str(cell).replace(".", decimal) if isinstance(cell, float) else str(cell)
        return f'"{text}"' if delimiter in text else text

    return "".join(delimiter.join(map(written, row)) + "\n" for row in rows)


def xtbml(content="Annuitant Mortality", prologue=""):
    values = "".join(f'<Y t="{x}">{Q(x)}</Y>' for x in AGES)
    return (
        f"{prologue}<XTbML><ContentClassification><ContentType>{content}</ContentType></ContentClassification>"
        f'<Table><MetaData><AxisDef id="Age"/></MetaData><Values><Axis>{values}</Axis></Values></Table></XTbML>'
    )


@pytest.fixture
def save(tmp_path):
    def save(content, encoding="utf-8"):
        path = tmp_path / "table"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_text(content if isinstance(content, str) else text_of(content), encoding)
        return path

    return save


def assert_reads(path, q=Q, **options):
    rates = read_table(path, **{"sex": "F", "year": 2020} | options).tables["rates"][: len(AGES)]
    assert list(rates["age"]) == list(AGES)
    assert list(rates["q"]) == pytest.approx([q(x) for x in AGES], rel=1e-7)


def plain_rows(q=Q, head="qx"):
    return [["Age", head], *([x, q(x)] for x in AGES)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_reads_as_text_and_as_a_workbook(save, layout):
    assert_reads(save(LAYOUTS[layout](Q)))
    assert_reads(save({"Notes": [["About these tables"]], "Data": LAYOUTS[layout](Q)}))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(LAYOUTS)),
    st.sampled_from(DIALECTS),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.floats(0.3, 2),
)
def test_a_table_reads_back_the_same(tmp_path_factory, layout, dialect, encoding, level):
    path, q = tmp_path_factory.getbasetemp() / "round-trip", made_up(level)
    path.write_text(text_of(LAYOUTS[layout](q), *dialect), encoding)
    assert_reads(path, q)


def test_space_aligned_text_packed_keys_and_xml(save):
    assert_reads(save("".join("   ".join(map(str, row)) + "\n" for row in LAYOUTS["central rates"](Q))))
    packed = [[f"PROBDEATH,{sex},Y{x},NL", ": ", f"{Q(x, sex)} p"] for sex in "FM" for x in AGES]
    assert_reads(save(text_of([["indic_de,sex,age,geo\\time", "2021 ", "2020 "], *packed], "\t")))
    assert_reads(save(xtbml(prologue='<?xml version="1.0" encoding="utf-16"?>'), "utf-16"))


def test_damaged_copies_give_a_result_or_a_clear_error(tmp_path):
    rng, path = random.Random(1), tmp_path / "damaged"
    originals = [text_of(layout(Q)).encode() for layout in LAYOUTS.values()] + [xtbml().encode()] * 2
    for _ in range(200):
        data = bytearray(rng.choice(originals)[:6000])
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(min(len(data), rng.choice([80, 6000])) + 1)
            data[at : at + rng.choice([0, 1, 5, 300])] = rng.choice(
                [b"", b"\n", b",", b'"', b"-", b"9e99", b"\xff", b"0"]
            )
        path.write_bytes(data)
        with contextlib.suppress(InputError):
            assert read_table(path, sex="F", year=2020).tables["rates"]["q"].between(0, 1).all()


REGIONS = [["Region", "Age", "qx"], *([r, x, Q(x, s)] for r, s in [("North", "F"), ("South", "M")] for x in AGES)]
SEX_CODES = [["Sex", "Age", "qx"], *([code, x, Q(x, s)] for code, s in [(1, "M"), (2, "F")] for x in AGES)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (list(banners(Q)), {}, "--sex: F, M"),
        (LAYOUTS["years across"](Q), {}, "--year: 2019–2020"),
        (LAYOUTS["years across"](Q), {"year": 1990}, "no rates for the year 1990"),
        (LAYOUTS["years across"](Q), {"year": 2020, "sex": "M"}, "is for females"),
        (REGIONS, {}, "--column: 'North', 'South'"),
        (SEX_CODES, {"sex": "F"}, "--column: 'Sex 1', 'Sex 2'"),
        (plain_rows(lambda x: 1000 * Q(x)), {}, "--per"),
        (plain_rows(), {"per": 0}, "positive"),
        (plain_rows(lambda x: "." if x == 70 else Q(x)), {}, "from age 69 to 71"),
        (plain_rows(lambda x: "oops" if x == 100 else Q(x)), {}, "row 62.*'oops'"),
        (plain_rows(lambda x: 110.5 - x, "ex"), {}, "no death probabilities"),
        (plain_rows(lambda x: 1000.0 + (x == 50), "lx"), {}, "can't grow"),
        ([["Mortality improvement rates"], *plain_rows(lambda x: 0.02 - x / 1e4, "Female")], {}, "improvement scale"),
        ([["Age", "nqx"], *([f"{x}-{x + 4}", Q(x)] for x in AGES[::5])], {}, "abridged"),
        ([[x, Q(x)] for x in AGES[::5]], {}, "abridged"),
        (xtbml("Projection Scale"), {}, "improvement scale"),
        ("name,wealth\nAnn,100\n", {}, "no life table"),
    ],
)
def test_refusals_name_the_cause(save, content, options, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content), **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
def test_xml_with_entities_is_refused(save, encoding):
    with pytest.raises(InputError, match="entities"):
        read_table(save(xtbml("&a;", '<!DOCTYPE XTbML [<!ENTITY a "b">]>'), encoding))


def test_options_settle_what_is_ambiguous(save):
    assert_reads(save(REGIONS), column="north")
    assert_reads(save(SEX_CODES), column="Sex 2")
    assert_reads(save(plain_rows(lambda x: 1000 * Q(x))), per=1000)
    assert_reads(save(banners(Q)), lambda x: Q(x, "T"), sex=None, column="Both sexes")
    assert_reads(save(LAYOUTS["central rates"](Q)), lambda x: Q(x, "M"), sex=None, column="male")


def test_options_without_effect_and_doubtful_rates_are_warned_of(save):
    warnings = " ".join(read_table(save(plain_rows()), sex="F", year=2020, sheet="A").warnings)
    assert all(f"--{key} has no effect" in warnings for key in ("sex", "year", "sheet"))
    assert "survivors" in read_table(save(side_by_side(Q)), sex="F", per=10).warnings[0]


def test_an_open_last_row_does_not_kill_everybody(save):
    closed = read_table(save(plain_rows()))
    opened = read_table(save([*plain_rows(), ["101 and over", 1.0]]))
    assert (opened.summary["last_age"], opened.tables["rates"]["q"].iloc[-1]) == (101, 1)
    assert opened.summary["life_expectancy"] == closed.summary["life_expectancy"]
    assert "all ages from 101" in opened.warnings[0]
    assert "nobody lives longer" in read_table(save([*plain_rows(), [101, 1.0]])).warnings[0]


def test_the_command_prints_words_or_json(save):
    path = save(side_by_side(Q))
    assert "life expectancy at 65" in lifepool("table", path, "--sex", "f").stdout
    summary = json.loads(lifepool("table", path, "--sex", "M", "--json").stdout)["summary"]
    assert [summary[key] for key in ("first_age", "values", "per", "sex", "year")] == [40, "q", 1, "M", 2020]


def test_the_reader_does_not_import_numba():
    code = "import sys; from lifepool.scenarios import read_table; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def utilities(path, sexes=("F",), **keys):
    members = {"age": [65] * len(sexes), "wealth": [1e5] * len(sexes), "sex": sexes}
    return list(members_of(members, paths=16, mortality__file=str(path), **keys)["utility_alone"])


def by_years(title, years):
    return [[title], ["Age", *years], *([x, *(Q(x, "F", 2020 + year - years[0]) for year in years)] for x in AGES)]


def test_a_run_reads_each_sex_from_its_own_sheet(save):
    men = plain_rows(lambda x: Q(x, "M"))
    both = utilities(save({"Males": men, "Females": plain_rows()}), ("F", "M"))
    assert both == pytest.approx([*utilities(save(plain_rows())), *utilities(save(men))])


def test_a_run_follows_the_diagonal_and_then_holds_the_last_year(save):
    diagonal = utilities(save(plain_rows(lambda x: Q(x, "F", min(2026 + x - 65, 2040)))))
    assert utilities(save(by_years("Period qx", range(2020, 2041)))) == pytest.approx(diagonal)


def test_a_run_reads_a_cohort_table_down_the_year_of_birth(save):
    own = utilities(save(plain_rows(lambda x: Q(x, "F", 2021))))
    path = save(by_years("qx by year of birth", range(1960, 1965)))
    assert utilities(path) == pytest.approx(own)
    assert TableFile(path, str).read().table.cohort
    with pytest.raises(InputError, match="year of birth is 1975"):
        utilities(path, mortality__year=2040)


def test_a_run_continues_a_short_table_with_a_warning(save):
    path = save([*plain_rows(), ["101+", 1.0]])
    result = run(pool_of({"age": [105], "wealth": [1e5]}, paths=16, mortality__file=str(path)))
    assert any("ends at age 100" in warning for warning in result.warnings)
