"""The exchange between member lists."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, funds_of, story_of
from hypothesis import given, settings
from hypothesis import strategies as st
from lifepool.agents import Member
from lifepool.app import report
from lifepool.fund import Exchange
from lifepool.fund.exchange import simulate_funds, strike
from lifepool.fund.exchange.clone_paths import Paths
from lifepool.fund.exchange.contract import settled
from lifepool.fund.longevity.cost import trend_costs
from lifepool.mortality import CBD, Basis, Trend
from lifepool.scenarios import InputError, build_exchange, load, load_result, run
from lifepool.scenarios.loading.sources import PRESETS

MINERS, DOCTORS = (pd.read_csv(PRESETS / f"fund-{name}.csv") for name in ("miners", "doctors"))
OLD = {"age": [88, 92], "sex": "F", "wealth": [5e4, 2e4], "count": 3, "alpha": [-5, -1], "rho": -1}
YOUNG = {"age": [80, 75, 78], "sex": "M", "wealth": 1e5, "count": 4, "joins": [0, 3, 0]}
YOUNG |= {"kind": ["level", "epstein-zin", "target"]}


def figures_of(scenario):
    result = run(scenario, figures="price")
    return result.summary["price"], result.tables["funds"].set_index("name"), result.tables["members"]


def test_the_preset_meets_its_references():
    price, funds, members = figures_of("funds")
    assert price == pytest.approx(0.027872, rel=1e-4)
    assert funds.units.tolist() == pytest.approx([-90_759, 90_759], rel=1e-4)
    assert funds.premium.tolist() == pytest.approx([2529.6, -2529.6], rel=1e-4)
    assert funds.benefit.tolist() == pytest.approx([0.001621, 0.000427], abs=5e-7)
    expected = [
        [0.004823, 0.004776, -0.004365, 0.001223, 0.000082],
        [0.005266, 0.005234, -0.007636, 0.002309, 0.000326],
        [0.000615, 0.000615, -0.000525, 0.000005, 0.001051],
        [0.001151, 0.001150, 0.009234, 0.000882, 0.000245],
        [0.003422, 0.003412, -0.001107, 0.000037, 0.000283],
    ]
    members["formula"] = np.concatenate(
        [trend_costs(pool.trend_response).formula for pool in build_exchange("funds").trade.pools]
    )
    found = members[["formula", "trend_cost", "exposure", "benefit", "benefit_inside"]]
    np.testing.assert_allclose(found, expected, rtol=0, atol=6e-7)
    assert load("funds").paths == 2000


def test_it_agrees_with_the_solver_for_clones():
    force, times = CBD(volatility_scale=0.3), np.arange(0, 56, 1 / 12)

    class AlongItsTrend(Basis):
        def hazards(self, lives, dt, steps):
            return force.at(force.trend((np.arange(steps) + 0.5) * dt))[None] * dt

    x = force.trend(times)
    trend = Trend(tuple(65 + times), tuple(1 / (1 + np.exp(-x)) / force.at(x)))
    lists = [{"age": [65], "wealth": 5000, "count": 200, "alpha": alpha, "rho": -1} for alpha in (-10, -2)]
    funds = build_exchange(funds_of(*lists, steps_per_year=12, trend__scale=0)).trade
    funds = replace(funds, pools=[replace(pool, basis=AlongItsTrend(), trend=trend) for pool in funds.pools])
    for pool in funds.pools:
        pool.trend_response.hedge[:] *= [force.volatility(time) for time in pool.trend_response.times]
    price, (cautious, bold) = strike(funds)
    found = [price, *cautious.exposure, *cautious.benefit, *bold.benefit]
    assert found == pytest.approx([0.04675, -0.00686, 0.00484, 0.00157], rel=0.01)
    solved = run(load("exchange", {"longevity.volatility_scale": 0.3, "paths": 1}))
    theirs = [solved.summary["price"], solved.tables["funds"].exposure[0], *solved.tables["funds"].benefit]
    assert theirs == pytest.approx([0.04674, -0.00688, 0.00489, 0.00161], rel=0.01)


def test_identical_members_do_not_trade():
    row = {"age": [70], "sex": "F", "alpha": -4, "rho": -1, "count": 60}
    result = run(funds_of(row | {"wealth": 1e5}, row | {"wealth": 3e3}, paths=16))
    assert (result.tables["members"][["exposure", "benefit", "benefit_inside"]] == 0).all(axis=None)
    assert (result.tables["funds"][["premium", "payout"]] == 0).all(axis=None)
    assert result.tables["years"].transfer.abs().max() < 1e-6
    assert "don't trade" in story_of(result).answer[0]


def test_the_funds_order_and_a_split_row_change_nothing():
    price, funds, _ = figures_of(funds_of(MINERS, DOCTORS, OLD))
    halves = pd.concat([MINERS.assign(id=MINERS.id + "'", count=1), MINERS.assign(count=MINERS["count"] - 1)])
    for scenario, names in (funds_of(OLD, DOCTORS, MINERS), "cba"), (funds_of(halves, DOCTORS, OLD), "abc"):
        other_price, others, _ = figures_of(scenario)
        assert other_price == pytest.approx(price, rel=1e-12)
        np.testing.assert_allclose(others.loc[list(names)], funds, rtol=1e-9)
    scenario = funds_of(OLD, YOUNG, paths=16)
    swapped = load(
        scenario.model_dump(exclude_unset=True) | {"funds": scenario.model_dump(exclude_unset=True)["funds"][::-1]}
    )
    years = [run(one).tables["years"].set_index(["year", "name"]).sort_index() for one in (scenario, swapped)]
    pd.testing.assert_frame_equal(*years, rtol=1e-9, atol=1e-6)


def test_a_fund_that_joins_another_can_leave_its_only_seller_worse_off():
    members = figures_of("funds")[2].set_index("id")
    assert members.benefit["widows"] < members.benefit_inside["widows"]


@pytest.mark.parametrize("per_year", [1, 3])
def test_each_path_is_the_agents_and_their_books_balance(per_year):
    rules = {"funds__a__sharing": "group", "funds__b__sharing": "proportional", "funds__c__sharing": "none"}
    scenario = funds_of(OLD, YOUNG, OLD, steps_per_year=per_year, trend__scale=5, mortality__last_age=104, **rules)
    funds = build_exchange(scenario).trade
    ours, theirs = (simulate_funds(funds, 0, 19, engine=engine) for engine in ("arrays", "agents"))
    for name in Paths._fields:
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-7, atol=1e-7, err_msg=name)

    model, shocks = build_exchange(scenario, path=18), []
    while model.running:
        members, level = [member for fund in model.funds for member in fund.living], model.trend
        model.step()
        assert sum(fund.units for fund in model.funds) == pytest.approx(0, abs=1e-8)
        returns = sum(member.investment_gain for member in members)
        assert sum(member.grown - member.opening + member.payment for member in members) == pytest.approx(returns)
        for fund in model.funds:
            assert fund.contributed + fund.gains == pytest.approx(
                fund.assets + fund.paid + fund.estates + fund.unclaimed
            )
        first = model.funds[0]
        if first.units:
            assert first.transfer == pytest.approx(first.units * (model.price / per_year + model.trend - level))
            shocks.append(model.trend - level)
    assert len(shocks) > 3
    yearly = model.history.query(f"name == 'b' and step % {per_year} == 0")
    np.testing.assert_allclose(yearly.income, ours.income[yearly.step // per_year, 1, 18])
    assert model.history.groupby("name").step.max().nunique() > 1  # one fund has died out before another
    assert all(fund.market is model.market for fund in model.funds)


@settings(max_examples=200)
@given(st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(0, 1e5)), min_size=1, max_size=6))
def test_a_settlement_conserves_money_and_empties_no_account_past_zero(pairs):
    owed, accounts = np.transpose([*pairs, (-sum(owed for owed, _ in pairs), 5e4)])
    received = settled(owed, accounts)
    assert received.sum() == pytest.approx(0, abs=1e-8)
    assert (accounts + received >= 0).all()
    paid_in_full = (accounts + owed >= 0).all()
    shares = received[owed > 1e-6] / owed[owed > 1e-6]
    assert shares == pytest.approx(np.ones(len(shares)) if paid_in_full else shares[:1].repeat(len(shares)), rel=1e-3)


class Anxious(Member):
    def demand(self, price):
        return super().demand(price) - 0.01 * self.invested * (self.entry_age > 80)


def test_a_member_with_another_demand_changes_the_price():
    scenario = load("funds", {"paths": 2})
    plain, anxious = build_exchange(scenario), build_exchange(scenario, member_class=Anxious)
    again = Exchange(plain.trade, member_class=Anxious)
    for model in plain, anxious, again:
        model.step()
    members = [member for fund in plain.funds for member in fund.members]
    invested = np.array([member.opening - member.payment for member in members])
    wanted = 0.01 * invested @ [member.entry_age > 80 for member in members]
    tolerance = invested @ [1 / (1 - member.preferences.alpha) for member in members]
    assert anxious.price == again.price == pytest.approx(plain.price + wanted / tolerance, rel=1e-9)
    result = run(scenario, member_class=Anxious)
    assert (result.summary["price"], result.summary["engine"]) == (anxious.price, "agents")
    assert result.tables["funds"].units[0] == pytest.approx(anxious.funds[0].units)
    assert result.tables["members"].benefit.isna().all()
    assert "No benefits are given" in report(result)


def simulated_worth(funds, trading, paths=4000):
    """(E Σ payment^α)^(1/α) in infinite pools with no market risk, for two funds of one row, from each of four seeds.

    The shocks are in opposite pairs, and have exactly the right covariances, which takes out most of the noise.
    """
    responses = [pool.trend_response for pool in funds.pools]
    alpha = np.concatenate([response.alpha for response in responses])
    wealth = np.array([pool.roster.wealth[0] for pool in funds.pools])
    means = []
    for seed in range(4):
        shocks = np.random.default_rng(seed).standard_normal((funds.steps, paths // 2))
        shocks = np.linalg.solve(np.linalg.cholesky(shocks @ shocks.T / (paths // 2)), shocks)
        level, account, alive, utility = np.zeros(paths), np.ones((paths, 2)), np.ones((paths, 2)), 0
        for step, shock in enumerate(np.hstack([shocks, -shocks])):
            own = [(one, min(step, len(one.times) - 1)) for one in responses]
            paid = np.hstack([one.on_the_basis.paid[:, at] * one.factor(at, level) for one, at in own])
            hazard = np.hstack([one.hazards(at, level) for one, at in own])
            hedge = np.hstack([one.hedge[:, at] for one, at in own])
            utility += alive * (paid * account) ** alpha
            appetite = account * (1 - paid) * alive * wealth / (1 - alpha)
            price = -(appetite @ hedge / (appetite.sum(axis=1) + 1e-300))[:, None]
            growth = math.exp(0.027) + trading * (price + hedge) / (1 - alpha) * (price + shock[:, None])
            account = np.where(np.isinf(hazard), 1, account * (1 - paid) * growth * np.exp(np.minimum(hazard, 50)))
            alive, level = alive * np.exp(-hazard), level + shock
        means.append(utility.mean(axis=0))
    return np.array(means) ** (1 / alpha)


def two_men(volatility, alphas=(-4, -0.5), ages=(70, 70), last_age=86):
    men = zip(ages, alphas, strict=True)
    lists = [{"age": [age], "sex": "M", "wealth": 1, "count": 2, "alpha": alpha} for age, alpha in men]
    return funds_of(*lists, trend__volatility=volatility, mortality__last_age=last_age, market__drift=0.027, paths=1)


def simulated_over_predicted(better, worse, predicted):
    ratios = (better / worse - 1) / predicted.to_numpy()
    assert (ratios.std(axis=0, ddof=1) / 2 < 0.01).all()
    return ratios.mean(axis=0)


@pytest.mark.parametrize("volatility", [0.01, 0.04])
def test_simulated_utility_shows_the_predicted_cost_and_benefit(volatility):
    funds, members = build_exchange(two_men(volatility)).trade, run(two_men(volatility)).tables["members"]
    traded, untraded = (simulated_worth(funds, trading) for trading in (True, False))
    calm = simulated_worth(build_exchange(two_men(0)).trade, trading=False)
    np.testing.assert_allclose(simulated_over_predicted(calm, untraded, members.trend_cost), 1, atol=0.02)
    np.testing.assert_allclose(simulated_over_predicted(traded, untraded, members.benefit), 1, atol=0.05)


@pytest.mark.parametrize(
    ("keys", "out_by_a_tenth"),
    [
        ({"volatility": 0.025}, False),
        ({"volatility": 0.08}, True),
        ({"volatility": 0.1}, True),
        ({"volatility": 0.05, "alphas": (-10, -6), "last_age": 92}, True),
        ({"volatility": 0.08, "alphas": (-8, -1), "ages": (62, 75), "last_age": 90}, True),
    ],
)
def test_a_benefit_that_is_out_by_a_tenth_is_said_to_be_rough(keys, out_by_a_tenth):
    funds, result = build_exchange(two_men(**keys)).trade, run(two_men(**keys))
    traded, untraded = (simulated_worth(funds, trading) for trading in (True, False))
    misses = np.abs(simulated_over_predicted(traded, untraded, result.tables["members"].benefit) - 1)
    said = " ".join(warning for warning in result.warnings if "are rough" in warning)
    assert (misses > 0.1).any() == bool(said) == out_by_a_tenth
    assert all(f"'{name}: 1'" in said for name, miss in zip("ab", misses, strict=True) if miss > 0.1)


def test_the_usual_trend_is_not_rough():
    assert run(load("funds", {"paths": 1})).warnings == []


def test_a_funds_tastes_serve_its_rows_that_give_none():
    bare, typed = (
        MINERS.assign(alpha=[math.nan, -9, math.nan]).drop(columns="rho"),
        MINERS.assign(alpha=[-3, -9, -3], rho=-2),
    )
    stored = {"funds__a__alpha": -3, "funds__a__rho": -2, "preferences__alpha": -2, "funds__b__rho": -7}
    result = run(funds_of(bare, DOCTORS.assign(alpha=[-1, math.nan]), paths=1, **stored))
    pd.testing.assert_frame_equal(result.tables["members"], run(funds_of(typed, DOCTORS, paths=1)).tables["members"])
    assert [warning[:26] for warning in result.warnings] == ["funds.1.rho has no effect,"]
    assert run(load(result.scenario)).to_dict() == result.to_dict()


def test_members_who_do_not_trade_or_join_later_are_told_so():
    result = run(funds_of(OLD, YOUNG, paths=16))
    young = result.tables["members"].query("fund == 'b'")
    assert young.exposure.isna().tolist() == [False, True, False]
    assert (young.benefit > 0).tolist() == [True, True, False]
    assert any("'b: 3', because only Epstein–Zin and level" in warning for warning in result.warnings)
    idle = {"age": [80], "wealth": 1e5, "kind": "target", "sex": "F"}
    result = run(funds_of(idle, idle, paths=2))
    assert result.summary["price"] is None
    assert "don't trade" in report(result).replace("&#39;", "'")


@pytest.fixture
def folder(tmp_path):
    MINERS.to_csv(tmp_path / "miners.csv", index=False)
    DOCTORS.to_csv(tmp_path / "doctors.csv", index=False)
    MINERS.assign(wealth=[1, -5, 1]).to_csv(tmp_path / "bad.csv", index=False)
    return tmp_path


def scenario_in(folder, *funds, top=""):
    (folder / "s.toml").write_text(f'study = "exchange"\n{top}\n' + "".join(f"[[funds]]\n{fund}\n" for fund in funds))
    return folder / "s.toml"


TWO = 'members = "miners.csv"', 'members = "doctors.csv"'


@pytest.mark.parametrize(
    ("funds", "top", "cause"),
    [
        (TWO[:1], "", "needs from 2 to 20 .* has 1. .* trend.scale=1"),
        (TWO * 11, "", "but has 22"),
        ((TWO[0], 'members = "gone.csv"'), "", "can't read .*gone.csv"),
        ((TWO[0], "members = 50"), "", "funds.1 has 50 clones.* can't be mixed"),
        ((TWO[0], "alpha = -3"), "", "funds.1 has no members"),
        ((TWO[0], TWO[1] + "\nwealth = 5"), "", "funds.1.wealth is set"),
        ((TWO[0], TWO[1] + "\nname = 'miners'"), "", "2 funds have the name 'miners'"),
        ((TWO[0], TWO[1] + "\nbeta = 2"), "", "funds.1.beta is 2, but must be above 0 and at most 1"),
        ((TWO[1], 'members = "bad.csv"'), "", "row 3 of .*bad.csv: wealth is -5"),
        (TWO, "longevity.force = 0.02", r"member files don't use \[longevity\]"),
        (("alpha = -3", "alpha = -2"), "trend.scale = 2", r"clones don't use \[trend\]"),
        (TWO, "engine = 'compiled'", "Set engine to arrays"),
    ],
)
def test_a_wrong_exchange_is_refused_with_its_cause(folder, funds, top, cause):
    with pytest.raises(InputError, match=cause):
        run(scenario_in(folder, *funds, top=top))


def test_a_result_repeats_without_its_files_and_reads_only_the_one_that_is_set_again(folder):
    result = run(load(scenario_in(folder, *TWO), {"paths": 16}))
    (folder / "result.json").write_text(result.to_json())
    assert load_result(folder).tables["funds"].name.tolist() == ["miners", "doctors"]
    (folder / "miners.csv").unlink()
    DOCTORS.assign(count=1).to_csv(folder / "doctors.csv", index=False)
    assert run(folder / "result.json").to_dict() == json.loads(result.to_json())
    for key in "funds.1.members", "funds.doctors.members":
        assert run(load(folder / "result.json", {key: folder / "doctors.csv"})).summary["members"] == 262


def test_a_sweep_compares_premiums_and_repeats(folder):
    vary = {"funds.1.members": [str(folder / "doctors.csv"), str(folder / "miners.csv")], "trend.scale": [1, 2]}
    funds = [f"{fund}\nname = '{name}'" for fund, name in zip(TWO, "ab", strict=True)]
    result = run(load(scenario_in(folder, *funds), {"paths": 1, "vary": vary}))
    assert result.tables["cases"].premium_a.tolist() == pytest.approx([2529.6, 4 * 2529.6, 0, 0], rel=1e-3)
    assert "What a pays" in report(result)
    (folder / "miners.csv").unlink()
    pd.testing.assert_frame_equal(run(load(result.scenario)).tables["cases"], result.tables["cases"])


def test_workers_change_nothing_and_the_story_gives_the_money():
    one, other = (run(load("funds", {"paths": 100}), workers=workers) for workers in (1, 3))
    assert one.to_json() == other.to_json()
    words = " ".join(story_of(one).answer)
    for part in "miners buys insurance against longer lives from doctors", "2,530 a year", "610,366 to", "are small":
        assert part in words
    year = one.tables["years"].query("year == 10 and name == 'miners'").iloc[0]
    assert year.income != year.untraded == pytest.approx(year.income, rel=0.03)


def test_the_rise_in_life_expectancy_is_that_of_both_sexes_whoever_the_members_are(tmp_path):
    rows = "".join(
        f"{age},{0.003 * 1.11 ** (age - 60):.5f},{0.012 * 1.08 ** (age - 60):.5f}\n" for age in range(55, 106)
    )
    (tmp_path / "table.csv").write_text(f"age,female qx,male qx\n{rows}")
    keys = {"mortality__file": tmp_path / "table.csv", "mortality__last_age": 105, "paths": 1}
    mixed, women = (run(funds_of(OLD, OLD | {"sex": sex}, **keys)) for sex in "MF")
    (tmp_path / "result.json").write_text(women.to_json())
    (tmp_path / "table.csv").unlink()
    levels = [result.summary["trend_for_a_year_more"] for result in (mixed, women, run(tmp_path / "result.json"))]
    assert levels[0] == levels[1] == levels[2] < 0


@pytest.mark.parametrize("stored", ["now", "by bb1549d"])
def test_funds_keep_their_lists_when_their_names_are_swapped(stored, tmp_path):
    file = DATA / "release-bb1549d" / "results" / "exchange-lists.json"
    swapped = {"funds.0.name": "doctors", "funds.1.name": "miners"}
    if stored == "now":
        document = run(file).to_dict()
        document["scenario"]["funds"][0]["name"], document["scenario"]["funds"][1]["name"] = swapped.values()
        (file := tmp_path / "result.json").write_text(json.dumps(document))
    members = run(load(file, {} if stored == "now" else swapped)).tables["members"]
    assert members.groupby("fund").id.first().to_dict() == {"doctors": "retiring", "miners": "partners"}
