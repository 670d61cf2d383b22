"""A product's terms: a death benefit, common pricing, a glide path, entrants, a loading, and the fair rule."""

import numpy as np
import pandas as pd
import pytest
from helpers import RATED, SIXTY, assert_agrees, finished_fund, gompertz_table, pool_of, rated, story_of
from hypothesis import given, settings
from hypothesis import strategies as st
from lifepool.app import figures, report
from lifepool.fund import RULES, Measure
from lifepool.fund.parts.deaths import Census
from lifepool.fund.parts.state import FundState
from lifepool.fund.sharing.fair import fair_weights
from lifepool.fund.sharing.rules import ByRule
from lifepool.scenarios import InputError, build_fund, load, run

COVERED = SIXTY | {"death_benefit": [1, None, 0.3, None], "death_benefit_years": [15, None, None, None]}
SINGLES = {name: column for name, column in SIXTY.items() if not name.startswith("spouse")}
UNEVEN = {"age": [65, 75, 85], "sex": list("FMF"), "wealth": [1e5, 6e5, 5e4], "count": [20, 2, 10]}


def members(scenario, *names):
    return run(scenario, figures=names or ["equivalent_income", "net_transfer"]).tables["members"]


@pytest.mark.parametrize(
    ("columns", "keys", "expected"),
    [
        (
            SIXTY,
            {},
            {"first_income": [7166.7, 10741.8, 8553.0, 8764.6], "net_transfer": [0.002, 0.002, -0.003, -0.011]},
        ),
        (
            COVERED,
            {},
            {
                "first_income": [6815.7, 10741.8, 7622.7, 8764.6],
                "equivalent_income": [6415, 9826, 7279, 8084],
                "net_transfer": [0.001, 0.002, 0.000, -0.014],
                "estate_value": [0.049, 0, 0.109, 0],
            },
        ),
        (
            SIXTY,
            {"pool__priced_on": []},
            {
                "first_income": [7431.1, 10605.8, 8166.2, 8339.1],
                "equivalent_income": [6934, 9673, 7821, 8028],
                "net_transfer": [0.042, -0.011, -0.034, -0.029],
            },
        ),
        (SIXTY, {"preferences__late_risky_share": 0.2}, {"equivalent_income": [6588, 9626, 7831, 7896]}),
        (SIXTY, {"pool__sharing": "fair"}, {"equivalent_income": [6705, 9822, 8051, 8180]}),
    ],
)
def test_the_reference_values(columns, keys, expected):
    found = members(rated(columns, paths=16_000, **keys))
    for name, reference in expected.items():
        allowed = {"first_income": 0.05, "equivalent_income": 0.003 * np.array(reference)}.get(name, 0.003)
        np.testing.assert_array_less(np.abs(found[name] - reference), allowed)


@pytest.mark.parametrize(
    ("rule", "transfers"),
    [("gamma", [0.039, -0.076, 0.016]), ("nominal-gain", [0.032, -0.076, 0.045]), ("fair", [0.014, -0.029, 0.007])],
)
def test_the_reference_transfers_of_an_uneven_pool(rule, transfers):
    found = members(rated(UNEVEN, paths=32_000, pool__sharing=rule, preferences__risky_share=0), "net_transfer")
    np.testing.assert_allclose(found.net_transfer, transfers, atol=0.005)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    cover=st.lists(st.sampled_from([0, 0.3, 1]), min_size=4, max_size=4),
    years=st.sampled_from([None, 0.5, 8]),
    keys=st.fixed_dictionaries(
        {"pool__sharing": st.sampled_from([rule for rule in RULES if rule != "equitable"])},
        optional={
            "preferences__late_risky_share": st.floats(0, 1),
            "preferences__smoothing": st.just(4),
            "pool__priced_on": st.just([]),
            "pool__fee": st.just(0.01),
            "steps_per_year": st.just(3),
            "trend__scale": st.just(3),
            "stress__scale": st.just(1.4),
        },
    ),
    path=st.integers(0, 100),
)
def test_money_is_conserved_on_every_path(cover, years, keys, path):
    columns = {"count": 2, "death_benefit": cover, "death_benefit_years": years, "joins": [0, 0, 2, 0]}
    fund = finished_fund(rated(SIXTY | columns, **keys), path)
    books = fund.history
    spent = books.assets + books.paid + books.fees + books.estates + books.unclaimed
    np.testing.assert_allclose(spent, books.contributed + books.gains, rtol=1e-10)
    assert fund.trace.estate.min() > -1e-6 and books.assets.iloc[-1] == 0


def test_payments_estates_and_what_is_unclaimed_are_worth_the_wealth_that_was_brought():
    class Paid(Measure):
        def observe(self, step):
            self.add("paid", step.payment * np.exp(-0.027 * step.number))

    result = run(rated(COVERED, preferences__risky_share=0, market__drift=0.027, paths=64), measures=Paid)
    found = result.tables["members"]
    np.testing.assert_allclose(found.paid / found.wealth + found.estate_value, 1 + found.net_transfer, rtol=1e-5)


@pytest.mark.parametrize("keys", [{"pool__bequest": 0.4}, {"pool__sharing": "proportional"}, {"pool__sharing": "none"}])
def test_every_engine_values_the_same_estates(keys):
    found = [
        members(pool_of(SINGLES, paths=32, engine=name, **keys), "estate_value") for name in ("compiled", "agents")
    ]
    assert (found[0].estate_value > 0.001).all()
    np.testing.assert_allclose(found[0].estate_value, found[1].estate_value, rtol=1e-4)


def test_each_default_changes_nothing():
    defaults = {
        "preferences__death_benefit": 0,
        "preferences__late_risky_share": 0.6,
        "pool__priced_on": ["mortality_scale", "sex"],
        "market__annuity_loading": 0,
    }
    keys = {"paths": 64, "preferences__other_income": 0, "mortality__last_age": 100}
    usual, spelled_out = run(rated(SINGLES, **keys)), run(rated(SINGLES, **keys, **defaults))
    assert (usual.summary, usual.to_dict()["tables"]) == (spelled_out.summary, spelled_out.to_dict()["tables"])
    assert usual.summary["unrated"] < 60 and not usual.tables["members"].estate_value.any()


@pytest.mark.parametrize("rule", ["nominal-gain", "group", "fair", "proportional"])
def test_a_full_death_benefit_gets_no_credits_and_forfeits_nothing(rule):
    scenario = rated(SIXTY | {"death_benefit": [1, 1, 0, 0]}, pool__sharing=rule, paths=32)
    trace = finished_fund(scenario).trace
    covered = trace[trace.id.str.match("new|couple")]
    assert not covered.credit.any() and trace.credit.any()
    np.testing.assert_allclose(covered.estate + covered.closing, covered.grown)
    assert not members(scenario).net_transfer[:2].any()


@pytest.mark.parametrize("steps", [1, 4])
def test_income_is_level_under_every_death_benefit_in_a_vast_pool(steps):
    columns = {"count": 5000, "death_benefit": [1, 0.5, 0.3, 1], "death_benefit_years": [15, 5, None, None]}
    keys = {"preferences__risky_share": 0, "preferences__assumed_rate": 0.027, "steps_per_year": steps, "paths": 16}
    incomes = run(rated(SIXTY | columns, **keys), figures="incomes").tables["incomes"].query("alive > 0.4")
    np.testing.assert_allclose(incomes.p50, incomes.groupby("id").p50.transform("first"), rtol=0.005)


@pytest.mark.parametrize("keys", [{"preferences__death_benefit": 0.8}, {"pool__priced_on": []}])
def test_a_row_that_gives_a_pension_starts_on_it(keys):
    listed = {"age": [66, 80], "sex": ["F", "M"], "wealth": None, "pension": [5000, 7000], "mortality_scale": [1, 2]}
    np.testing.assert_allclose(members(rated(listed, **keys), "first_income").first_income, [5000, 7000])


def test_a_late_joiners_cover_and_response_to_the_trend_count_from_joining():
    def responses(joins):
        listed = {"age": [75], "sex": "F", "wealth": 1e5, "joins": joins, "death_benefit": 1, "death_benefit_years": 10}
        pool = build_fund(rated(listed, trend__volatility=0.01, mortality__basis="gompertz")).pool
        return np.log(pool.trend_response.factor(joins, np.array([3.0])))

    np.testing.assert_allclose(responses(12), responses(0), rtol=0.01)


def test_the_short_lived_pay_the_long_lived_and_keep_their_own_annuity_and_benchmarks():
    listed = {"age": [70, 70], "sex": "F", "wealth": 1e5, "count": 40, "mortality_scale": [0.6, 1.6]}
    names = "net_transfer", "annuity_income", "equivalent_income_alone"
    own, common = (
        members(rated(listed, paths=2000, mortality__scale=0.9, pool__priced_on=known), *names)
        for known in (["sex", "mortality_scale"], ["sex"])
    )
    standard = members(rated(listed | {"mortality_scale": 1}, mortality__scale=0.9), "first_income").first_income
    np.testing.assert_allclose(common.first_income, standard)
    assert common.net_transfer[0] > 0.05 > -0.05 > common.net_transfer[1] and own.net_transfer.abs().max() < 0.01
    pd.testing.assert_frame_equal(own[list(names[1:])], common[list(names[1:])])


def test_a_price_for_both_sexes_reads_both_tables_even_where_they_end_at_different_ages(tmp_path):
    (tmp_path / "f.csv").write_text(gompertz_table())
    (tmp_path / "m.csv").write_text(
        "age,q\n" + "".join(f"{age},{min(0.02 * 1.12 ** (age - 60), 1)}\n" for age in range(60, 96))
    )
    men, male = (
        {"age": [70], "sex": "M", "wealth": 1e5, "count": 30},
        {"mortality__male__file": str(tmp_path / "m.csv")},
    )
    with pytest.raises(InputError, match="needs the tables of both sexes"):
        run(rated(men, pool__priced_on=[], **male))
    both = male | {"mortality__female__file": str(tmp_path / "f.csv"), "paths": 64}
    common, unknown = (run(rated(men | {"sex": sex}, pool__priced_on=[], **both)) for sex in ("M", ""))
    assert common.tables["members"].first_income[0] == unknown.tables["members"].first_income[0]
    assert common.summary["unrated"] == 0 and common.summary["unclaimed"] > unknown.summary["unclaimed"]


def test_the_risky_share_glides_by_the_members_age_for_a_widow_too():
    listed = {
        "age": [68],
        "sex": "M",
        "wealth": 1e5,
        "spouse_age": 50,
        "spouse_share": 1,
        "mortality_scale": 30,
        "joins": 2,
    }
    keys = {"preferences__late_risky_share": 0, "preferences__glide_ages": [70, 74], "market__max_risky_share": 0.5}
    fund, held = build_fund(rated(listed, **keys)), []
    for _ in range(10):
        fund.step()
        held.append(fund.members[0].risky_share)
    assert fund.members[0].widowed
    np.testing.assert_allclose(held[2:], [0.5, 0.5, 0.5, 0.45, 0.3, 0.15, 0, 0], atol=1e-12)


def test_a_loading_lowers_the_annuity_and_nothing_else():
    fair, loaded = (members(rated(paths=64, market__annuity_loading=x), "annuity_income", "utility") for x in (0, 0.25))
    np.testing.assert_allclose(loaded.annuity_income, 0.8 * fair.annuity_income)
    np.testing.assert_allclose(loaded.equivalent_income, fair.equivalent_income, rtol=1e-5)
    np.testing.assert_allclose(1 + loaded.annuity_outperformance, 1.25 * (1 + fair.annuity_outperformance), rtol=1e-5)


@pytest.fixture
def lists(tmp_path):
    (tmp_path / "today.csv").write_text("Name;Age;Sex;Pot\nx;70;F;100000\ny;80;M;50000\n")
    (tmp_path / "new.csv").write_text(
        "Name;Date of birth;Sex;Pot;count\na;1961-01-01;F;90000;3\nb;1959-01-01;M;70000;2\n"
    )
    keys = {key.replace("__", "."): value for key, value in RATED.items()}
    files = {"members": str(tmp_path / "today.csv"), "entrants": str(tmp_path / "new.csv"), "entrant_years": 3}
    return load({"pool": files, "paths": 160}, keys)


def test_entrants_give_exactly_what_the_same_rows_give_with_joins(lists, tmp_path):
    written = {
        "id": ["x", "y", *(f"{name}@{year}" for year in (1, 2, 3) for name in "ab")],
        "age": [70, 80, *[65, 67] * 3],
        "sex": list("FM") * 4,
        "wealth": [1e5, 5e4, *[9e4, 7e4] * 3],
        "count": [1, 1, *[3, 2] * 3],
        "joins": [0, 0, 1, 1, 2, 2, 3, 3],
    }
    result, expected = run(lists), run(rated(written, paths=160))
    assert (result.summary, result.to_dict()["tables"]) == (expected.summary, expected.to_dict()["tables"])

    worth, _, cohorts = story_of(result).answer[:3]
    assert f"a sure {result.tables['members'].equivalent_income[:2].mean():,.0f} a year" in worth
    assert cohorts.startswith("Those figures are of today's members. By year 3, 15 members will have joined")
    assert "cohorts" in figures(result) and "Joins in year" in report(result)
    for file in tmp_path.glob("*.csv"):
        file.unlink()
    assert run(load(result.scenario)).to_dict() == result.to_dict()


def test_a_bad_entrant_is_named_once_by_their_own_file_and_row(lists, tmp_path):
    (tmp_path / "new.csv").write_text("age,wealth\n65,100\n66,-5\n")
    with pytest.raises(InputError, match=r"new\.csv, row 3: wealth is -5, but must be a positive amount\.$"):
        run(lists)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.one_of(st.just(0.0), st.floats(1e-6, 1e6), st.sampled_from([1.0, 2.0])), min_size=1, max_size=12))
def test_fair_weights_add_up_to_one_and_match_each_risk(risks):
    risks = np.array(risks)
    weights = fair_weights(risks)
    if np.count_nonzero(risks) < 2:
        assert not weights.any()
        return
    assert weights.sum() == pytest.approx(1, abs=1e-3) and ((weights > 0) == (risks > 0)).all()
    if np.count_nonzero(risks) > 2:
        cut = np.minimum(risks, 0.999 * (risks.sum() - risks.max()))
        per_risk = (weights * (1 - weights))[risks > 0] / cut[risks > 0]
        np.testing.assert_allclose(per_risk, per_risk[0], rtol=1e-5)


def test_with_one_death_at_a_time_each_expects_to_inherit_what_they_expect_to_forfeit():
    accounts, q = np.array([5.0, 1, 2, 3, 0.5]), np.array([0.2, 0.3, 0.1, 0.15, 0.4])
    expected = np.zeros(5)
    for dead in np.eye(5, dtype=bool):
        credits = RULES["fair"].credits(accounts, q, dead, accounts * dead, np.ones(5))
        expected += np.where(dead, q, 1 - q).prod() * (credits - accounts * dead)
    np.testing.assert_allclose(expected, 0, atol=1e-12)


def test_a_household_is_weighed_by_its_whole_account_and_claims_for_what_it_keeps():
    accounts, hazards, kept = np.array([[4.0, 3, 2, 3]]), np.array([0.2, 0.3, 0.1, 0.25]), np.array([0.5, 0, 1, 1])
    census = Census(True, kept == 0, hazards, size=4, survivors=3, kept=kept)
    shares = ByRule(RULES["fair"], 0, np.ones(4)).share(FundState(accounts=accounts), census)
    claims = fair_weights(accounts * np.expm1(hazards)) * kept
    np.testing.assert_allclose(shares.credit, 5 * claims / claims.sum())


@pytest.mark.slow
def test_with_monthly_steps_the_fair_rule_is_fair_where_nominal_gain_is_not():
    listed = {"age": [75, 75], "sex": "F", "wealth": [1e5, 6e5], "count": [40, 3]}
    keys = {"steps_per_year": 12, "mortality__last_age": 86, "paths": 48_000, "preferences__risky_share": 0}
    fair, usual = (
        members(rated(listed, pool__sharing=rule, **keys), "net_transfer") for rule in ("fair", "nominal-gain")
    )
    assert_agrees(fair.net_transfer, fair.net_transfer_error, 0)
    assert (usual.net_transfer.abs() > 8 * usual.net_transfer_error).all()


@pytest.mark.slow
def test_the_fair_rule_rates_every_kind_of_member():
    fair, usual = (run(load("mixed", {"pool.sharing": rule, "paths": 4000})) for rule in ("fair", "nominal-gain"))
    assert fair.summary["unrated"] == usual.summary["unrated"]
    np.testing.assert_allclose(*(one.tables["members"].equivalent_income for one in (fair, usual)), rtol=0.02)


@pytest.mark.parametrize(
    ("columns", "keys", "cause"),
    [
        ({}, {"preferences__death_benefit": 1.5}, "preferences.death_benefit is 1.5, but must be a share"),
        ({"death_benefit": [0, 0, -0.1, 0]}, {}, "row 3: death_benefit is -0.1, but must be a share"),
        ({}, {"preferences__death_benefit": 1, "preferences__death_benefit_years": 0}, "is 0, but must be above 0"),
        ({}, {"preferences__late_risky_share": 20}, "late_risky_share is 20, but must be from -10 to 10"),
        ({}, {"preferences__glide_ages": [90, 70]}, r"glide_ages is \[90, 70\], but must be two rising ages"),
        ({}, {"preferences__glide_ages": [70]}, "must be two rising ages"),
        ({}, {"pool__priced_on": ["age"]}, "sex, mortality_scale"),
        ({}, {"pool__entrant_years": 0}, "entrant_years"),
        ({}, {"market__annuity_loading": -0.1}, "annuity_loading"),
        ({"death_benefit": 1}, {"pool__sharing": "indexed"}, "shared indexation can't take a death benefit"),
        ({"death_benefit": 1}, {"pool__bequest": 0.1}, "a death benefit can't take a bequest"),
        ({"late_risky_share": 0}, {"pool__sharing": "indexed"}, "shared indexation can't take a glide path"),
    ],
)
def test_a_bad_term_is_refused_with_its_cause(columns, keys, cause):
    with pytest.raises(InputError, match=cause):
        run(rated(SIXTY | columns, **keys))


@pytest.mark.parametrize(
    "keys", [{"pool__priced_on": []}, {"preferences__death_benefit": 1}, {"preferences__late_risky_share": 0}]
)
def test_a_term_needs_level_members(keys):
    with pytest.raises(InputError, match="only level members can have"):
        run(pool_of(SINGLES, **keys))


@pytest.mark.parametrize(
    "keys", [{"pool__priced_on": []}, {"preferences__death_benefit": 1}, {"preferences__late_risky_share": 0}]
)
def test_without_other_income_a_term_leaves_members_unrated_and_names_the_key(keys):
    result = run(rated(SINGLES, paths=32, preferences__other_income=0, **keys))
    assert result.summary["unrated"] == 60 and result.tables["members"].utility_alone.isna().all()
    assert sum("preferences.other_income" in note for note in result.notes) == 1


def read(tmp_path, heading, cells, kind="level"):
    rows = "".join(f'{70 + row},F,100000,"{cell}"\n' for row, cell in enumerate(cells))
    (tmp_path / "list.csv").write_text(f"age,sex,wealth,{heading}\n{rows}", "utf-8")
    result = run(load(tmp_path / "list.csv", {"preferences.kind": kind, "figures": "first_income"}))
    return result.scenario["stored"]["members"], " ".join(result.warnings)


@pytest.mark.parametrize(
    ("heading", "cells", "key", "values"),
    [
        ("Death benefit", [0.5, 1, 0], "death_benefit", [0.5, 1, 0]),
        ("Death Benefit", ["50%", "100%", "0%"], "death_benefit", [0.5, 1, 0]),
        ("Death benefit (%)", [50, 100, 0], "death_benefit", [0.5, 1, 0]),
        ("Death benefit (years)", [10, 15, 1], "death_benefit_years", [10, 15, 1]),
        ("Late risky share %", [20, 30, 0], "late_risky_share", [0.2, 0.3, 0]),
        ("Other income", ["12,000", "9,500", "0"], "other_income", [12_000, 9500, 0]),
        ("Other income (weekly)", [230, 0, 100], "other_income", [11_960, 0, 5200]),
        ("Other income (£000)", [12, 0, 9.5], "other_income", [12_000, 0, 9500]),
    ],
)
def test_the_new_columns_are_read_as_the_old(tmp_path, heading, cells, key, values):
    assert read(tmp_path, heading, cells)[0][key] == pytest.approx(values)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Death benefit", [50_000, 0, 0]),
        ("death_benefit", ["£20,000", "", "£5,000"]),
        ("Death benefit", ["Yes", "No", "No"]),
        ("death_benefit", ["Y", "N", ""]),
        ("Death benefit (Y/N)", [1, 0, 1]),
        ("Death benefit", [4, 2, 0]),
    ],
)
def test_a_death_benefit_that_is_no_share_is_left_unused(tmp_path, heading, cells):
    columns, said = read(tmp_path, heading, cells)
    assert "death_benefit" not in columns and len(columns["age"]) == 3
    assert "does not hold shares of the account" in said


@pytest.mark.parametrize("key", ["death_benefit", "death_benefit_years", "late_risky_share", "other_income"])
def test_in_another_kinds_row_a_term_is_unused_with_a_warning(tmp_path, key):
    assert f"only level members use {key}" in read(tmp_path, key, [0.5, 1], kind="epstein-zin")[1]


def test_a_row_of_totals_does_not_hide_a_death_benefit(tmp_path):
    (tmp_path / "list.csv").write_text("id,age,wealth,Death benefit\na,65,100,1\nb,70,50,0.5\nTotal,,150,1.5\n")
    result = run(load(tmp_path / "list.csv", {"preferences.kind": "level", "figures": "first_income"}))
    assert result.scenario["stored"]["members"]["death_benefit"] == [1, 0.5]
