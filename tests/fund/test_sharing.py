import math

import networkx as nx
import numpy as np
import pytest
from helpers import POOL_100, assert_agrees, assert_fund_equals_engine, assert_money_adds_up, members_of, pool_of
from hypothesis import given, settings
from hypothesis import strategies as st
from lifepool.fund import RULES, SharingRule, simulate
from lifepool.mortality import Gompertz, Lives, step_hazards, survival
from lifepool.scenarios import InputError, build_fund, load, load_result, run
from lifepool.scenarios.results.output import save

POOL_20 = {
    "id": ["young", "typical", "rich", "bold", "old"],
    "age": [60, 65, 70, 75, 85],
    "sex": list("FMFMM"),
    "wealth": [50_000, 100_000, 400_000, 80_000, 60_000],
    "alpha": [-1, -1, -2, -0.5, -1],
    "count": 4,
}


@pytest.mark.parametrize(
    ("rule", "q", "expected"),
    [
        ("gamma", [0.5, 0.25, 0.5], [30, 30, 0]),
        ("gamma", [0, 0, 0.5], [20, 40, 0]),
        ("nominal-gain", [0.5, 0.2, 1], [40, 20, 0]),
        ("proportional", [0.5, 0.25, 0.5], [7.5, 7.5, 45]),
        ("group", [0.5, 0.2, 0.5], [30, 30, 0]),
        ("group", [0.99, 0, 0.5], [90 / 1.02 - 10, 1.8 / 1.02 - 20, 0]),
    ],
)
def test_credits_worked_by_hand(rule, q, expected):
    accounts, died = np.array([10.0, 20, 60]), np.array([False, False, True])
    assert RULES[rule].credits(accounts, np.array(q), died, accounts * died, np.ones(3)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rule", "transfers"),
    [
        ("gamma", [0.145, 0.065, -0.039, 0.015, -0.064]),
        ("nominal-gain", [0.132, 0.058, -0.042, 0.023, -0.028]),
        ("group", [0.164, 0.047, -0.045, 0.012, -0.003]),
        ("proportional", [0] * 5),
    ],
)
def test_pool_20_meets_its_references(rule, transfers):
    result = run(pool_of(POOL_20, pool__sharing=rule))
    members, summary = result.tables["members"], result.summary
    assert_agrees(members.net_transfer, members.net_transfer_error, transfers, 0.0007, 5e-4)
    assert np.average(members.net_transfer, weights=members.wealth) == pytest.approx(-summary["unclaimed"], abs=1e-6)
    assert summary["effective_size"] == pytest.approx(4 * 690**2 / 182_500)
    if rule == "gamma":
        assert_agrees(
            members.optimality_ratio, members.standard_error, [1.128, 0.997, 0.817, 0.892, 0.739], 0.0007, 5e-4
        )


@pytest.mark.parametrize(
    ("rule", "ratios", "above"), [("gamma", [0.95, 0.984, 1.013], 61), ("nominal-gain", [0.97, 0.984, 0.995], 76)]
)
def test_pool_100_by_rule(rule, ratios, above):
    members = run(load(POOL_100, {"mortality.year": 2019, "pool.sharing": rule, "paths": 200_000})).tables["members"]
    ratio, error = members.optimality_ratio, members.standard_error
    assert_agrees(ratio.quantile([0, 0.5, 1]), error.max(), ratios, 0.00015, 5e-4)
    assert (ratio - 4 * error > 0.98).sum() <= above <= (ratio + 4 * error > 0.98).sum()


def test_equitable_lifts_everyone_in_pool_100():
    result = run(load(POOL_100, {"mortality.year": 2019, "pool.sharing": "equitable"}))
    assert result.summary["ratio_min"] >= 0.98
    assert result.tables["members"].multiplier.between(0.97, 1.03).all()
    assert result.warnings == []


def test_equitable_says_when_no_weights_make_the_ratios_equal():
    result = run(pool_of({"age": [60, 85], "sex": "F", "wealth": [1, 2]}, pool__sharing="equitable", paths=2000))
    assert any("No weights were found" in warning for warning in result.warnings)


MEMBERS = st.fixed_dictionaries(
    {
        "age": st.sampled_from([78, 85.5, 90, 97]),
        "wealth": st.floats(2e4, 5e5),
        "kind": st.sampled_from(["epstein-zin", "epstein-zin", "adequacy", "level", "target"]),
        "count": st.integers(1, 3),
        "joins": st.sampled_from([0, 0, 0.3, 4, 40]),
    }
)


@settings(max_examples=40)
@given(
    members=st.lists(MEMBERS, min_size=1, max_size=4),
    rule=st.sampled_from(sorted(set(RULES) - {"equitable"})),
    fee=st.sampled_from([0, 0.01, 0.2]),
    bequest=st.sampled_from([0, 0.3]),
    stress=st.sampled_from([{}, {"scale": 0.7, "volatility": 0.1}]),
    n_max=st.sampled_from([2, 50]),
    per_year=st.sampled_from([1, 2]),
    path=st.integers(0, 1000),
)
def test_the_money_adds_up_in_any_pool(members, rule, fee, bequest, stress, n_max, per_year, path):
    terms = {"sharing": rule, "fee": fee, "bequest": bequest, "n_max": n_max}
    keys = {"pool": terms, "stress": stress, "steps_per_year": per_year, "mortality__last_age": 110}
    scenario = pool_of(members, **keys)
    fund = assert_fund_equals_engine(scenario, path)
    assert_money_adds_up(build_fund(scenario, path))
    books, trace = fund.history, fund.trace
    out = books.assets + books.paid + books.fees + books.estates + books.unclaimed
    np.testing.assert_allclose(out, books.contributed + books.gains, rtol=1e-12)
    assert fund.contributed == pytest.approx(sum(member["wealth"] * member["count"] for member in members))
    assert (trace[["opening", "payment", "grown", "closing", "estate"]] >= 0).all(axis=None)
    delays = [math.ceil(member["joins"] * per_year) for member in members for _ in range(member["count"])]
    for name, joins in zip(fund.pool.roster.names(), delays, strict=True):
        life = trace[trace.id == name]
        assert life.step.tolist() == list(range(joins, joins + len(life)))
        assert life.died.tolist() == [False] * (len(life) - 1) + [True]

    result = run(load(scenario, {"paths": 100}))
    table, graph = result.tables["members"], result.transfers
    assert np.isfinite(table.net_transfer).all()
    money = table.net_transfer * table.wealth * table["count"] * np.exp(-0.027 * table.joins)
    flows = [graph.in_degree(name, "weight") - graph.out_degree(name, "weight") for name in table.id]
    np.testing.assert_allclose(flows, money, atol=1e-5 * table.wealth.sum())
    if rule == "proportional" and not stress:
        assert (table.net_transfer.abs() <= 6 * table.net_transfer_error + 0.02).all()


def test_fund_equals_the_engine_with_calibrated_multipliers():
    fund = assert_fund_equals_engine(pool_of(POOL_20 | {"alpha": -1}, pool__sharing="equitable", paths=1000), 3)
    assert len({member.multiplier for member in fund.members}) == 5


def test_proportional_is_fair_in_an_open_pool_with_fees_and_bequests():
    members = POOL_20 | {"joins": [0, 3, 0, 10, 2], "count": 1}
    table = members_of(members, pool__sharing="proportional", pool__fee=0.02, pool__bequest=0.4)
    assert_agrees(table.net_transfer, table.net_transfer_error, 0)


@pytest.mark.parametrize(
    "parameters", [{"alpha": -1}, {"alpha": -4, "rho": -1}, {"kind": "level"}, {"kind": "adequacy"}]
)
def test_identical_members_meet_their_solver_with_a_fee_a_bequest_and_a_late_start(parameters):
    members = {"age": [65], "sex": "F", "wealth": 1e5, "count": 10, "joins": 7} | parameters
    scenario = pool_of(members, pool__fee=0.01, pool__bequest=0.25, paths=30_000)
    ours, expected = run(scenario).tables["members"], build_fund(scenario).pool.strategies[0].utility(0, 10, 1e5)
    assert_agrees(ours.utility, ours.utility_error, expected, rounding=1e-3 * abs(expected) * ("kind" in parameters))


def test_the_two_estimators_agree_in_an_open_pool():
    members = {"age": [65, 70, 62], "sex": "F", "wealth": 1, "count": [25, 15, 20], "joins": [0, 12, 20], "alpha": -1}
    twin, tallies = members_of(members), members_of(members | {"rho": -1.000001})
    assert not twin.standard_error.equals(tallies.standard_error)
    assert_agrees(twin.optimality_ratio, twin.standard_error, tallies.optimality_ratio, tallies.standard_error)


def test_a_fee_is_a_lower_return_that_the_benchmarks_do_not_pay():
    member = {"age": [65], "sex": "F", "wealth": 1}
    charged, free = members_of(member, pool__fee=0.01, paths=100), members_of(member, paths=100)
    poorer = members_of(member, market__rate=0.017, market__drift=0.052, paths=100)
    assert charged[["utility", "first_income"]].to_numpy() == pytest.approx(
        poorer[["utility", "first_income"]].to_numpy()
    )
    assert charged.utility_infinite[0] == free.utility_infinite[0]


def test_the_infinite_benchmark_with_a_bequest_worked_by_hand():
    keys = {"market__rate": 0, "market__drift": 0, "mortality__basis": "gompertz", "pool__bequest": 0.4}
    ours = members_of({"age": [89], "wealth": 1}, mortality__last_age=90, paths=16, **keys)
    s = survival(step_hazards(Gompertz(), Lives.one(89)))[0, 1]
    assert ours.utility_infinite[0] == pytest.approx(-((1 + math.sqrt(s / (0.4 + 0.6 / s))) ** 2))


def test_with_no_sharing_everyone_is_alone():
    members = members_of(POOL_20, pool__sharing="none", paths=100)
    assert (members[["optimality_ratio", "net_transfer"]] == 0).all(axis=None)


def test_stable_years_in_a_pool_of_two_groups_meet_marchands(tmp_path):
    """SIP.R, of github.com/isaacmarchand/Heterogeneity, gives 13.5. We count whole years, of a member who is alive."""
    (tmp_path / "members.csv").write_text("age,sex,pension,count\n65,F,1,100\n75,F,2,50\n")
    keys = {
        "mortality": {"basis": "gompertz", "mode": 85, "dispersion": 10},
        "market.rate": 0.02,
        "preferences": {"kind": "level", "risky_share": 0},
        "pool.sharing": "group",
    }
    found = run(load(tmp_path / "members.csv", keys), figures=["stable_years"]).tables["members"]
    assert found.first_income.tolist() == pytest.approx([1, 2])
    assert found.stable_years.tolist() == pytest.approx([13.5, 13.5], abs=2)


@pytest.mark.parametrize(("size", "deaths"), [(100, 25), (500, 331), (1000, 799)])
@pytest.mark.slow
def test_stable_years_meet_bernhardt_and_donnelly(size, deaths):
    members = {"age": [70], "sex": "F", "wealth": 1, "kind": "level", "risky_share": 0, "count": size}
    scenario = pool_of(members, steps_per_year=12, paths=3000, pool__n_max=1, mortality__last_age=105)
    step = round(12 * run(scenario).tables["members"].stable_years[0])
    # They count deaths. An income is 10% short when the survivors are 1 / 0.9 of those expected.
    dead = 1 - build_fund(scenario).pool.alive[0, step] / 0.9
    assert dead == pytest.approx(deaths / size, abs=0.02)


def test_longer_lives_cut_incomes_and_leave_no_ratio():
    members = {"age": [65], "sex": "F", "wealth": 1, "count": 400}
    plain, stressed = run(pool_of(members, paths=2000)), run(pool_of(members, paths=2000, stress__scale=0.7))
    years, alive = stressed.tables["years"], plain.tables["years"].survivors[20] / 400
    assert years.survivors[20] / 400 == pytest.approx(alive**0.7, rel=0.005)
    assert years.p50[20] / plain.tables["years"].p50[20] == pytest.approx(alive**0.3, rel=0.01)
    assert stressed.tables["members"].stable_years[0] < plain.tables["members"].stable_years[0]
    assert stressed.summary["ratio_median"] is None


def test_the_stress_is_a_random_walk_that_everybody_shares():
    scenario = pool_of({"age": [90], "wealth": 1, "count": 3000}, stress__volatility=0.2, mortality__last_age=95)
    pool, multiples = build_fund(scenario).pool, []
    for path in range(200):
        last_steps = np.array([entrant["last_step"] for entrant in pool.entrants(0, path)])
        multiples.append(-np.log((last_steps > 4).sum() / (last_steps > 3).sum()) / pool.hazards[0, 4])
    assert np.std(np.log(multiples)) == pytest.approx(0.2 * 4**0.5, rel=0.2)


def test_only_a_member_too_large_to_insure_is_warned_of():
    assert run(pool_of(POOL_20, paths=5000)).warnings == []
    warnings = run(pool_of(POOL_20 | {"wealth": [1, 1, 50, 1, 1], "count": [4, 4, 1, 4, 4]}, paths=100)).warnings
    assert "too small to insure 'rich'" in warnings[0]


def test_the_graph_groups_a_long_list_and_survives_being_stored(tmp_path):
    result = run(load(overrides={"pool.members": 201, "paths": 64}))
    assert sum(dict(result.transfers.nodes(data="members", default=0)).values()) == 201
    assert len(result.transfers) < 60
    save(result, tmp_path)
    assert nx.utils.edges_equal(load_result(tmp_path).transfers.edges(data=True), result.transfers.edges(data=True))


def test_any_id_can_be_a_node(tmp_path):
    ids = ["unclaimed", '<a b="&">', "bell\x07"]
    save(run(pool_of({"id": ids, "age": 65, "wealth": 1}, paths=64)), tmp_path)
    assert list(nx.read_graphml(tmp_path / "transfers.graphml")) == [
        "unclaimed (member)",
        ids[1],
        r"bell\x07",
        "unclaimed",
    ]


@pytest.mark.parametrize(
    ("keys", "joins", "message"),
    [
        ({"pool__fee": 0.3}, 0, "pool.fee is 0.3"),
        ({"pool__bequest": 1}, 0, "pool.bequest is 1"),
        ({}, -1, "row 1: joins is -1"),
    ],
)
def test_terms_out_of_range_are_named(keys, joins, message):
    with pytest.raises(InputError, match=message):
        run(pool_of({"age": [65], "wealth": 1, "joins": joins}, **keys))


def test_a_rule_may_not_create_money():
    class Generous(SharingRule):
        def credits(self, accounts, *_):
            return accounts

    fund = build_fund(rule=Generous())
    with pytest.raises(ValueError, match="hands out"):
        fund.step()
    with pytest.raises(ValueError, match="hands out"):
        simulate(fund.pool)


def test_the_typical_transfer_is_the_root_mean_square_over_people():
    result = run(pool_of(POOL_20 | {"count": [8, 4, 4, 4, 1]}, paths=20_000))
    transfers = result.tables["members"].net_transfer.repeat([8, 4, 4, 4, 1])
    assert result.summary["typical_transfer"] == pytest.approx(np.sqrt((transfers**2).mean()), rel=0.005)


def test_stable_years_and_the_first_income_count_from_joining():
    """The first row has all died by the time that the others join."""
    members = {"age": [100, 65], "sex": "F", "wealth": 1, "count": [80, 30]}
    keys = {"paths": 20_000, "mortality__basis": "gompertz"}
    late = members_of(members | {"joins": [0, 30]}, **keys).iloc[1]
    alone = members_of({"age": [65], "wealth": 1, "count": 30}, **keys).iloc[0]
    assert (late.stable_years, late.first_income) == (alone.stable_years, alone.first_income)
    assert 5 < alone.stable_years < 20


def test_a_large_share_of_a_tiny_pool_of_equals_is_not_too_large():
    assert run(pool_of({"age": 65, "sex": "F", "wealth": [1, 1.5, 1]}, paths=2000)).warnings == []
