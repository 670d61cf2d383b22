"""Spouses, smoothing and shared indexation."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_agrees, assert_fund_equals_engine, finished_fund, funds_of, members_of, pool_of, story_of
from hypothesis import given, settings
from hypothesis import strategies as st
from lifepool.app import figures, report
from lifepool.fund import RULES
from lifepool.fund.engine import trace_pack
from lifepool.mortality import Lives, UKBasis, step_hazards, survival
from lifepool.scenarios import InputError, build_fund, load, run

TERMS = {"preferences": {"kind": "level", "risky_share": 0.6, "assumed_rate": 0.045}}
SMALL = {
    "age": [66, 80, 88, 70],
    "sex": list("MFMF"),
    "wealth": [90, 50, 20, 70],
    "count": [3, 2, 2, 2],
    "joins": [0, 0, 0, 4],
}
SPOUSES = {"spouse_age": [60, 85, np.nan, 71], "spouse_share": [0.6, 1, 0, 0.3]}
REAL = {"pool__fee": 0.01, "pool__bequest": 0.1, "stress__volatility": 0.03, "trend__scale": 2, "steps_per_year": 2}
DESIGNS = {
    "spouses": (SPOUSES, {}),
    "smoothing": ({"smoothing": [5, 0, 3, 10]}, {}),
    "both": (SPOUSES | {"smoothing": 4}, {"pool__sharing": "group"}),
    "estates": (SPOUSES, {"pool__sharing": "proportional"}),
    "unshared": (SPOUSES, {"pool__sharing": "none"}),
    "indexed": ({}, {"pool__sharing": "indexed"}),
    "indexed spouses": (SPOUSES, {"pool__sharing": "indexed"}),
}


def design(name, **keys):
    columns, own = DESIGNS[name]
    return pool_of(SMALL | columns, **TERMS, **own | keys)


@pytest.mark.parametrize(
    ("keys", "cuts", "year_20", "transfers"),
    [
        ({}, 0.137, [3610, 6990, 13960], [0.001, -0.001, -0.002]),
        ({"preferences.smoothing": 5}, 0.033, [3090, 7000, 15260], [0.001, -0.001, -0.002]),
        ({"pool.sharing": "group"}, 0.139, [3580, 6960, 14010], [0, -0.001, 0]),
        ({"pool.sharing": "indexed"}, 0.056, [3050, 7090, 16960], [-0.003, 0.003, 0.008]),
    ],
)
def test_the_reference_designs(keys, cuts, year_20, transfers):
    result = run(load("designs", keys | {"paths": 4096}))
    members, incomes = result.tables["members"], result.tables["incomes"].set_index(["id", "year"])
    assert members.first_income[0] == pytest.approx(7166.7, abs=0.05)
    assert_agrees(members.cut_chance[0], members.cut_chance_error[0], cuts, rounding=0.004)
    assert_agrees(members.net_transfer, members.net_transfer_error, transfers, rounding=0.002)
    # At 4,096 paths, a lognormal's outer quantiles have an error of 3.3% of its log's deviation, which is about 0.5.
    assert incomes.loc[("new", 20), ["p5", "p50", "p95"]].tolist() == pytest.approx(year_20, rel=0.03 + 0.017)
    assert (
        members.optimality_ratio.isna().all()
        == ("design" in result.summary)
        == (keys in ({"preferences.smoothing": 5}, {"pool.sharing": "indexed"}))
    )


def test_the_reference_for_spouses():
    men = {
        "age": 65,
        "sex": "M",
        "wealth": 1e5,
        "count": 100,
        "spouse_age": [62, np.nan],
        "spouse_share": [0.6, np.nan],
    }
    result = run(pool_of(men, **TERMS, pool__sharing="nominal-gain", paths=3000))
    members, incomes = result.tables["members"], result.tables["incomes"]
    assert members.first_income.tolist() == pytest.approx([6698.8, 7691.7], abs=0.05)
    assert_agrees(members.net_transfer, members.net_transfer_error, 0, rounding=0.002)
    # Incomes are the members' own, so a widow's 60% is no cut, and the two rows are as likely to be alive.
    assert members.cut_chance[0] == pytest.approx(members.cut_chance[1], abs=0.01)
    assert incomes[incomes.year == 20].alive.nunique() == 1


@pytest.mark.parametrize("terms", [{}, REAL], ids=["plain", "real"])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_engines_agree(name, terms):
    agents, arrays = (run(design(name, **terms, engine=engine, paths=3)) for engine in ("agents", "arrays"))
    for table in "members", "years":
        pd.testing.assert_frame_equal(agents.tables[table], arrays.tables[table], rtol=1e-7, atol=1e-9)
    fund = finished_fund(design(name, **terms), path=5)
    payments = trace_pack(fund.pool, 0, 0, "arrays")[0][:, :, 5]
    people = pd.Index(fund.pool.roster.names()).get_indexer(fund.trace["id"])
    np.testing.assert_allclose(payments[fund.trace["step"], people], fund.trace["payment"], rtol=1e-8)
    assert_fund_equals_engine(design(name, **terms), path=5)


@settings(max_examples=25)
@given(st.sampled_from(list(DESIGNS)), st.integers(0, 10**6), st.sampled_from([0, 0.02]), st.sampled_from([0, 0.3]))
def test_money_is_conserved_on_every_path(name, path, fee, bequest):
    fund = finished_fund(design(name, pool__fee=fee, pool__bequest=bequest), path)
    books = fund.history
    went = books.assets + books.paid + books.fees + books.estates + books.unclaimed
    np.testing.assert_allclose(went, books.contributed + books.gains, atol=1e-8)
    assert (fund.trace[["payment", "closing", "estate"]] > -1e-9).all(axis=None)
    if not bequest and name not in ("estates", "unshared"):
        assert fund.estates == pytest.approx(0, abs=1e-9)
    all_died = fund.trace.groupby("step").died.all()
    assert all_died[np.flatnonzero(np.diff(books.unclaimed) > 1e-9)].all()


def test_no_share_and_a_year_of_smoothing_change_nothing():
    plain = members_of(SMALL, **TERMS, paths=200)
    same = members_of(SMALL | {"spouse_age": 60, "spouse_share": 0, "smoothing": 1}, **TERMS, paths=200)
    pd.testing.assert_frame_equal(same, plain)
    assert plain.gain_over_alone.notna().all()


@pytest.mark.parametrize("columns", [{}, SPOUSES], ids=["single", "spouses"])
def test_a_band_of_zero_is_the_group_rule(columns):
    indexed, group = (
        finished_fund(pool_of(SMALL | columns, **TERMS, pool__fee=0.01, **keys), path=2).trace
        for keys in ({"pool__sharing": "indexed", "pool__band": [0, 0]}, {"pool__sharing": "group"})
    )
    pd.testing.assert_frame_equal(indexed, group, rtol=1e-9, atol=1e-9)


def test_every_pension_moves_by_the_rate_that_balances_the_books():
    fund, inside = build_fund(load("designs", {"pool.sharing": "indexed"}), path=1), 0
    new = fund.members[:100]
    alive = survival(step_hazards(UKBasis(), Lives.one(65, "F")))[0]
    fund.step()
    for year in range(1, 20):
        before, (rate,) = {member: member.payment for member in fund.living}, fund.indexation.rate
        price = (alive[year:] / alive[year]) @ ((1 + rate) * np.exp(-0.045)) ** np.arange(len(alive) - year)
        fund.step()
        moves = np.array([member.payment / paid for member, paid in before.items()])
        assert np.ptp(moves) < 1e-9
        assert next(m.opening / m.payment for m in new if m in before) == pytest.approx(price)
        if -0.0199 < rate < 0.0299:
            inside += 1
            assert moves[0] == pytest.approx(1 + rate)
        else:
            assert (moves[0] > 1.03) if rate > 0 else (moves[0] < 0.98)
    assert 3 < inside < 19


def test_smoothing_follows_its_formula_and_a_widow_gets_her_share():
    couple = {"age": [80], "sex": "M", "wealth": 100, "count": 30, "spouse_age": 70, "spouse_share": 0.5}
    plain, fund = (build_fund(pool_of(couple | {"smoothing": years}, **TERMS)) for years in (0, 6))
    prices = [1 / plain.members[0].strategy.decide(step, 30, 1).payment for step in range(40)]
    fund.step()
    widowed = 0
    for step in range(1, 25):
        last = {m: m.payment * (0.5 if m.last_step == step - 1 else 1) for m in fund.living}
        widowed += sum(m.last_step == step - 1 for m in fund.living)
        fund.step()
        for member, paid in last.items():
            target, weight = member.opening / prices[step], 1 / min(6, prices[step])
            assert member.payment == pytest.approx(
                np.clip(paid ** (1 - weight) * target**weight, 0.8 * target, 1.25 * target)
            )
    assert widowed > 10


def test_a_pension_with_a_spouse_is_priced_for_both(tmp_path):
    (tmp_path / "list.csv").write_text("Age,Sex,Annual pension,Spouse DOB,Spouse %\n65,M,6698.8,1964-01-01,60\n")
    result = run(load(tmp_path / "list.csv", TERMS | {"paths": 16, "pool.columns.spouse_share": "Spouse %"}))
    assert result.tables["members"].wealth[0] == pytest.approx(1e5, abs=1)
    assert run(load(result.scenario)).to_dict() == result.to_dict()
    assert 'pool.columns.spouse_share = "Spouse %"' in run(load(tmp_path / "list.csv", {"paths": 16})).warnings[0]


@pytest.mark.parametrize(
    ("columns", "keys", "cause"),
    [
        ({}, {"preferences__smoothing": 5}, "only level members can have smoothing"),
        ({}, {"pool__sharing": "indexed"}, "only level members can have shared indexation"),
        ({"spouse_share": 0.5}, TERMS, "there is no spouse_age"),
        (SPOUSES | {"spouse_share": 60}, TERMS, "0.6 is 60%"),
        ({"smoothing": 5}, TERMS | {"pool__sharing": "indexed"}, "can't take smoothing"),
        ({"risky_share": [0.2, 0.6, 0.6, 0.6]}, TERMS | {"pool__sharing": "indexed"}, "share one risky_share"),
        ({}, TERMS | {"pool__band": [0.03, 0]}, "the lowest and the highest"),
    ],
)
def test_what_cannot_be_is_refused_with_the_reason(columns, keys, cause):
    with pytest.raises(InputError, match=cause):
        run(pool_of(SMALL | columns, **keys))


def test_an_exchange_refuses_a_design():
    with pytest.raises(InputError, match="exchange can't take spouses"):
        run(funds_of(SMALL | SPOUSES, SMALL, **TERMS))


def test_a_designs_report_tells_of_incomes_and_generations_and_has_no_empty_column():
    result = run(design("indexed spouses", paths=600))
    words = " ".join(story_of(result).answer)
    assert all(phrase in words for phrase in ("Income falls", "After 20 years", "Between generations"))
    assert result.tables["members"][["stable_years", "gain_infinite"]].isna().all(axis=None)
    assert "ratio" not in words.replace("generations", "")
    assert "<th>Ratio" not in report(result).replace(' scope="col"', "")


def test_a_sweep_draws_the_trade_off_and_passes_over_what_cannot_be():
    vary = {"pool.sharing": ["group", "indexed"], "preferences.smoothing": [0, 5]}
    result = run(load("designs", {"vary": vary, "paths": 320}))
    cases = result.tables["cases"]
    assert cases.cut_chance.isna().tolist() == [False, False, False, True]
    points = np.vstack([line.get_xydata() for line in figures(result)["trade_off"].axes[0].lines])
    np.testing.assert_allclose(points, np.column_stack([cases.cut_chance, cases.later_p95 / cases.later_p5])[:3])
    assert points[1, 0] < points[0, 0] and points[1, 1] > points[0, 1]
    assert "indexed" not in RULES  # programs that try every rule on any members keep working


def test_a_rule_that_a_user_adds_can_be_named(monkeypatch):
    monkeypatch.setitem(RULES, "Mine", RULES["group"])
    assert build_fund(load("pool", ["pool.sharing=Mine"])).rule is RULES["group"]


def test_under_a_trend_a_band_of_zero_moves_every_pension_alike_and_the_group_rule_does_not():
    members = {"age": [60, 85], "sex": "F", "wealth": 1e5, "count": 30, "kind": "level"}

    def spread_of_changes(**keys):
        trace = finished_fund(pool_of(members, trend__scale=3, **keys)).trace.query("step <= 8")
        changes = np.log(trace.pivot(index="step", columns="id", values="payment")).diff().iloc[1:]
        return (changes.max(axis=1) - changes.min(axis=1)).max()

    assert spread_of_changes(pool__sharing="indexed", pool__band=[0, 0]) < 1e-6
    assert spread_of_changes(pool__sharing="group") > 0.005


@pytest.mark.parametrize("keys", [{"stress__scale": 0.8}, {"trend__scale": 1}, {"preferences__smoothing": 3}])
def test_no_gain_is_given_where_the_benchmarks_do_not_hold(keys):
    members = members_of({"age": [70], "sex": "F", "wealth": 1, "count": 5, "kind": "level"}, paths=32, **keys)
    assert members[["gain_over_alone", "gain_infinite"]].isna().all(axis=None)


def test_the_annuity_says_that_its_rate_is_fitted_to_the_returns(tmp_path):
    rows = "".join(f"{2000 + year},{15 * (-1) ** year + 5},{1 + year % 2}\n" for year in range(10))
    (tmp_path / "returns.csv").write_text(f"year,equities,bonds\n{rows}")
    result = run(load("designs", {"returns.file": tmp_path / "returns.csv", "returns.inflation": 0, "paths": 20}))
    assert "from a level annuity (priced at the safe rate of 1.49%" in " ".join(story_of(result).answer)
    assert any(note.startswith("annuity_income is priced at market.rate, 1.49%") for note in result.notes)
