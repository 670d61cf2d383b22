"""What a member list says is paid: pensions, how often, and to spouses."""

import pytest
from helpers import advice_in, read_list, read_rows
from lifepool.scenarios import InputError

FREQUENCIES = {
    1: ["Annually", "once a year", "A"],
    2: ["Half-yearly", "Semi-annual", "6 monthly", "halbjährlich", "semestriel", "twice a year"],
    4: ["Quarterly", "3-monthly", "every three months", "4x per year"],
    6: ["every 2 months", "every other month"],
    12: ["Monthly in arrears", "12 - Monthly", "12 p.a.", "Paid monthly"],
    13: ["4-weekly", "Four weekly", "every 4 weeks", "Lunar monthly", "13", "13 payments a year"],
    24: ["Semi-monthly", "twice a month", "halbmonatlich"],
    26: ["Fortnightly", "Bi-weekly", "2 weekly"],
}


@pytest.mark.parametrize("times", FREQUENCIES)
def test_a_frequency_is_read_whole(file, times):
    rows = "".join(f"65,100,{frequency}\n" for frequency in ["Yearly", *FREQUENCIES[times]])
    yearly, *others = (row[3] for row in read_rows(file(f"age,pension,frequency\n{rows}")))
    assert others == pytest.approx([times * yearly] * len(others))


@pytest.mark.parametrize("frequency", ["Biannual", "bimonthly", "Tri-annual", "12 monthly", "5-weekly", "Termly"])
def test_a_frequency_that_is_unknown_or_has_two_meanings_is_refused(file, frequency):
    with pytest.raises(InputError, match=f"row 2: frequency is '{frequency}'"):
        read_rows(file(f"age,pension,frequency\n65,100,{frequency}"))


def test_a_heading_with_two_meanings_is_refused_and_an_unused_frequency_is_offered(file):
    with pytest.raises(InputError, match="two meanings"):
        read_rows(file("age,Pension (bi-monthly)\n65,100"))
    content = "age,pension,Pay frequency\n65,100,Monthly"
    roster, job = read_list(file(content))
    assert read_rows(file(content), *advice_in(job.warnings[0]))[0][3] == pytest.approx(12 * roster.wealth[0])


@pytest.mark.parametrize(
    "columns",
    [
        "spouse_share\n0.5",
        "spouse_share,spouse_age\n60,#REF!",
        "spouse_share,spouse_age,spouse_sex\nhalf,60,1",
        "spouse_share,spouse_born\n0.5,01/02/1960",
        "spouse_share,Wife age,Partner age\n0.5,60,61",
        "spouse_ages\n60",
        "smoothing\n5",
        "Smoothing\nyes",
        "Year of birth\n1960",
    ],
)
def test_a_column_that_a_member_has_no_use_for_stops_nothing(file, columns):
    header, row = columns.split("\n")
    roster, job = read_list(file(f"DOB,sex,pot,{header}\n1961-01-01,F,9,{row}"))
    assert (roster.lives.age.tolist(), roster.wealth.tolist(), roster.spouses) == ([65], [9], None)
    (warning,) = job.warnings
    assert header.partition(",")[0] in warning


def test_in_a_mixed_list_only_level_members_have_spouses_and_smoothing(file):
    header = "id,age,sex,pot,kind,spouse_age,spouse_share,smoothing"
    roster, job = read_list(file(f"{header}\na,65,F,9,level,60,0.5,5\nb,65,F,9,epstein-zin,,60,5"))
    assert (roster.spouses.share.tolist(), roster.preferences[0].smoothing) == ([0.5, 0], 5)
    assert ["for 'b'" in warning and "give them the kind level" in warning for warning in job.warnings] == [True] * 2
    with pytest.raises(InputError, match="spouse_share is 'half'"):
        read_rows(file(f"{header}\na,65,F,9,level,60,half,5"))


@pytest.mark.parametrize(
    ("headings", "amounts"),
    [
        ("Pension p.a.,Spouse Pension p.a.", "6000,3000"),
        ("Monthly pension,Spouse's pension", "500,250"),
        ("Monthly pension,Widow's annual pension", "500,3000"),
        ("Pension,Spouse's pension", "6000,0.5"),
    ],
)
def test_a_spouses_pension_is_offered_and_becomes_a_share(file, headings, amounts):
    path = file(f"age,sex,Spouse DOB,{headings}\n70,M,1960-01-01,{amounts}\n71,F,,400,")
    roster, job = read_list(path, "preferences.kind=level")
    assert roster.spouses is None and "No spouse is covered" in job.warnings[0]
    for setting in advice_in(job.warnings[0])[0], f'pool.columns.spouse_share="{headings.split(",")[1]}"':
        roster, _ = read_list(path, "preferences.kind=level", setting)
        assert roster.spouse_shares.tolist() == [0.5, 0]


@pytest.mark.parametrize(
    ("heading", "message"), [("pot", "no column has the members' own"), ("pension", "from 0 to the member's own")]
)
def test_a_spouses_pension_must_be_a_part_of_the_members(file, heading, message):
    path = file(f"age,spouse_age,{heading},Spouse pension\n70,65,2000,3000")
    with pytest.raises(InputError, match=message):
        read_list(path, "preferences.kind=level", "pool.columns.spouse_pension=Spouse pension")


def test_beside_pots_pensions_are_offered_and_neither_replaces_the_other(file):
    path = file("age,Capital,Monthly pension\n70,90000,500")
    both = advice_in(read_list(path)[1].warnings[0])
    roster, job = read_list(path, *both)
    assert (roster.wealth[0], job.inputs()["stored"]["members"]["pension"][0]) == (90_000, 6000)
    priced, job = read_list(path, both[0])
    assert priced.wealth[0] != 90_000 and advice_in(job.warnings[0]) == both[1:]


def test_a_spouses_sex_is_offered(file):
    path = file("age,sex,wealth,spouse_age,spouse_share,Partner M/V\n70,M,9,68,0.5,M\n71,F,9,68,0.5,V")
    advice = advice_in(read_list(path, "preferences.kind=level")[1].warnings[0])
    assert read_list(path, "preferences.kind=level", *advice)[0].spouses.lives.sex.tolist() == ["M", "F"]
