"""What headings, labels and footnotes say about a life table's sexes, years, values and unit."""

import pytest
from lifepool.scenarios import InputError, read_table

AGES = range(40, 101)


def q(age, sex="F"):
    return round({"F": 2e-5, "M": 3e-5}[sex] * 1.1**age, 6)


def by_age(header, cells):
    return [header, *(",".join(map(str, cells(x))) for x in AGES)]


def sexes_across(header, age="{}"):
    return by_age(header, lambda x: [age.format(x), q(x, "M"), q(x)])


def stacked(header, other, wanted):
    return [header, *(f"{key},{x},{q(x, sex)}" for key, sex in [(other, "M"), (wanted, "F")] for x in AGES)]


@pytest.fixture
def read(tmp_path):
    def read(lines, encoding="utf-8", **options):
        (tmp_path / "table").write_text("\n".join(lines), encoding)
        return read_table(tmp_path / "table", **options)

    return read


def assert_right(result):
    assert list(result.tables["rates"]["q"]) == pytest.approx([q(x) for x in AGES])


@pytest.mark.parametrize(
    ("lines", "encoding"),
    [
        (sexes_across("ALB,qx(2015),qy(2015)"), "utf-8"),
        (sexes_across("Age,qx2015a,qy2015a"), "utf-8"),
        (sexes_across("Age,Base M,Base F"), "utf-8"),
        (sexes_across("Edad,tabla_h,tabla_m"), "utf-8"),
        (by_age("age,m_prob_die,v_prob_die,v_alive", lambda x: [x, q(x, "M"), q(x), 1000 - x]), "utf-8"),
        (sexes_across("연령,사망확률(남자),사망확률(여자)", "{}세"), "cp949"),
        (stacked("性別,年齢,死亡率", "男", "女"), "cp932"),
        (sexes_across("Wiek,Mężczyźni,Kobiety"), "cp1250"),
        (stacked("Sex (1 = male; 2 = female),Age,qx", 1, 2), "utf-8"),
    ],
)
def test_both_sexes_are_recognised(read, lines, encoding):
    assert_right(read(lines, encoding, sex="F"))
    assert read(lines, encoding, sex="M").summary["sex"] == "M"


@pytest.mark.parametrize(
    "lines",
    [
        stacked("Period,Area,Age,qx", "2019,2011B000042", "2020,2011B000042"),
        stacked("Periode,Leeftijd,qx", "2013 tot 2018", "2018 tot 2023"),
        stacked("First year,Last year,Age,qx", "2018,2020", "2019,2021"),
    ],
)
def test_the_year_is_found_among_the_labels(read, lines):
    assert_right(read(lines, year=2020))


def test_one_header_can_mark_the_sexes_in_two_ways(read):
    lines = by_age("Age,Base M,Base F,qx,qy", lambda x: [x, q(x, "M"), q(x), q(x, "M") / 2, q(x) / 2])
    assert_right(read(lines, sex="F", column="Base"))


def test_a_heading_matches_exactly_as_the_file_writes_it(read):
    lines = by_age("Age,Base M,Base F,Old base M,Old base F", lambda x: [x, q(x, "M"), q(x), 2 * q(x, "M"), 2 * q(x)])
    assert_right(read(lines, column="Base F"))


def test_tables_with_years_in_their_names_are_not_years_of_one_table(read):
    lines = sexes_across("Age,Annuitants 1996,Pensioners 2012")
    with pytest.raises(InputError, match="--column: 'Annuitants 1996', 'Pensioners 2012'"):
        read(lines)
    assert_right(read(lines, column="Pensioners"))


@pytest.mark.parametrize("heading", ["px", "Probability of surviving"])
def test_survival_probabilities_must_be_for_one_year(read, heading):
    assert_right(read(by_age(f"Age,{heading}", lambda x: [x, 1 - q(x)])))
    with pytest.raises(InputError, match="head them lx"):
        read(by_age(f"Age,{heading}", lambda x: [x, 1 - ((x - 39) / 62) ** 4]))


def test_a_population_is_not_a_survival_probability(read):
    assert_right(read(by_age("Age,P(x),Rate", lambda x: [x, 5000 - 7 * x, q(x)])))


def test_a_footnote_gives_the_unit_only_where_one_is_needed(read):
    note = "* Rates are per 1,000"
    per_thousand = by_age("Age,qx*", lambda x: [x, 1000 * q(x)])
    assert_right(read([*per_thousand, "", note]))
    assert_right(read([*by_age("Age,qx", lambda x: [x, q(x)]), note]))
    with pytest.raises(InputError, match="--per"):
        read([*per_thousand, note, "** Deaths are per 100000"])


def test_zeros_that_fill_a_column_let_nobody_live_for_ever(read):
    result = read([*by_age("Age,qx", lambda x: [x, q(x)]), *(f"{x},0" for x in range(101, 121))])
    assert_right(result)
    assert "ends at age 100" in result.warnings[0]
