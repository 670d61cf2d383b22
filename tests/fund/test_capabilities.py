"""Every pair of features either runs alike on each engine that claims both, or is refused with advice that works."""

import re
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from helpers import advice_in, funds_of, pool_of
from lifepool.agents import Level, Member, ProportionalStrategies
from lifepool.app import report
from lifepool.fund import MEASURES, Exchange, Fund, Measure, SharingRule, simulate
from lifepool.fund.capabilities import ENGINE_NAMES, FEATURES, Unsupported, engine_for, features_of
from lifepool.fund.engine import ENGINES
from lifepool.fund.exchange import Funds
from lifepool.market import BlackScholes, History, Returns
from lifepool.mortality import Trend
from lifepool.scenarios import InputError, build_fund, load, run
from lifepool.scenarios.inputs.job import Job
from lifepool.scenarios.inputs.pool import build_pool
from lifepool.scenarios.studies.pool.figures import figures_of

MEMBERS = {"age": [84, 88, 86], "sex": list("FMF"), "wealth": [9e4, 5e4, 7e4], "count": [3, 2, 2], "joins": [0, 0, 2]}
LEVEL = {"preferences__kind": "level", "preferences__assumed_rate": 0.04, "mortality__last_age": 97}
FACTORS = np.exp(np.random.default_rng(0).normal([[0.04], [0.01]], [[0.15], [0.03]], (2, 7)))


class Crashes(Returns):
    def growth(self, risky_share, shock, dt):
        return 1 + risky_share * np.where(shock < -1, -0.3, 0.08)


class ByAccount(SharingRule):
    def credits(self, accounts, q, died, forfeits, multipliers):
        return np.where(died, 0, accounts) * forfeits.sum() / (accounts[~died].sum() or np.inf)


class Thriftily(ProportionalStrategies):
    def decide(self, who, step, size, account, wealth=None):
        return super().decide(who, step, size, 0.99 * account, wealth)


@dataclass(frozen=True)
class Thrifty(Level):
    @classmethod
    def solve(cls, people, hazards, setting, n_max, small_from=0):
        solved = Level.solve(people, hazards, setting, n_max, small_from)
        solved.__class__, solved._as_tabled = Thriftily, False
        return solved


class Ordinary(Member):
    pass


class Punctual(Member):
    dies_now = property(Member.dies_now.fget)


def thrifty(pool):
    people = [Thrifty(**vars(person)) for person in pool.roster.preferences]
    return replace(pool, roster=replace(pool.roster, preferences=people))


def having(**fields):
    return lambda pool: replace(pool, **fields)


@dataclass
class Recipe:
    """Keys and columns of a scenario, or else a change to its pool."""

    keys: dict | None = None
    columns: dict | None = None
    change: object = None


RECIPES = {
    "other income": Recipe({"preferences__other_income": 9000}),
    "spouses": Recipe(columns={"spouse_age": [80, None, 90], "spouse_share": [0.6, None, 1]}),
    "smoothing": Recipe({"preferences__smoothing": 4}),
    "shared indexation": Recipe(change=having(band=(-0.02, 0.03))),
    "a bequest": Recipe({"pool__bequest": 0.2, "pool__fee": 0.01}),
    "a death benefit": Recipe({"preferences__death_benefit": 0.7, "preferences__death_benefit_years": 6}),
    "a glide path": Recipe({"preferences__late_risky_share": 0.1, "preferences__glide_ages": [85, 92]}),
    "common pricing": Recipe({"pool__priced_on": []}, {"mortality_scale": [1, 1.5, 0.7]}),
    "the fair rule": Recipe({"pool__sharing": "fair"}),
    "stress": Recipe({"stress__scale": 0.8, "stress__volatility": 0.05}),
    "the trend": Recipe(change=having(trend=Trend.flat(0.06))),
    "recorded returns": Recipe(change=having(returns=History(*FACTORS, np.arange(7)))),
    "an exchange": Recipe(change=having(first_life=0)),
    "another lognormal market": Recipe(change=having(returns=BlackScholes(0.01, 0.03, 0.2))),
    "returns of your own": Recipe(change=having(returns=Crashes())),
    "a sharing rule of your own": Recipe(change=having(rule=ByAccount())),
    "a strategy of your own": Recipe(change=thrifty),
    "a member class of your own": Recipe(change=having(member_class=Ordinary)),
    "members who die in their own way": Recipe(change=having(member_class=Punctual)),
}
# A pool has only one of each of these.
ALTERNATIVES = [
    {"the fair rule", "a sharing rule of your own"},
    {"recorded returns", "another lognormal market", "returns of your own"},
    {"a member class of your own", "members who die in their own way"},
]
PAIRS = [
    pair
    for pair in combinations_with_replacement([feature.name for feature in FEATURES], 2)
    if not any(len({*pair} & names) == 2 for names in ALTERNATIVES)
]


def pool_with(names, without=(), settings=()):
    """Its scenario is not asked whether they go together."""
    recipes = [RECIPES[name] for name in names]
    columns = {key: cells for one in recipes for key, cells in (one.columns or {}).items() if key not in without}
    keys = {key: value for one in recipes for key, value in (one.keys or {}).items()}
    keys = {key: value for key, value in keys.items() if key.replace("__", ".") not in without}
    pool = build_pool(Job(load(pool_of(MEMBERS | columns, **LEVEL | keys), settings)))
    for one in recipes:
        pool = one.change(pool) if one.change else pool
    if pool.first_life is None:
        return Funds.of(pool)
    other = build_fund(pool_of({"age": [85], "sex": "M", "wealth": 2e5, "count": 3}, mortality__last_age=97)).pool
    shared = {name: getattr(pool, name) for name in ("stress", "returns", "member_class", "trend")}
    return Funds(["a", "b"], [pool, replace(other, first_life=pool.people, **shared)])


def amounts_by(engine, funds):
    found = np.zeros((funds.steps, 4, 16, funds.pools[0].people))
    for by_fund in ENGINES[engine](funds, seed=3).steps(range(16)):
        if step := by_fund.get(0):
            found[step.number] = step.payment, step.closing, step.credit, step.forfeit
    return found


def test_every_feature_has_a_recipe():
    assert list(RECIPES) == [feature.name for feature in FEATURES]


@pytest.mark.parametrize("names", PAIRS, ids=" + ".join)
def test_a_pair_runs_alike_on_every_engine_that_claims_it_or_is_refused_with_advice(names):
    funds = pool_with(names)
    present = features_of(funds.pools[0])
    assert {*names} <= {feature.name for feature in present}
    if any(other in feature.excludes for feature in present for other in names):
        return assert_refused_with_advice(names, funds)

    claiming = [engine for engine in ENGINE_NAMES if all(engine in feature.engines for feature in present)]
    assert engine_for(list(funds.pools)) == claiming[0]
    for engine in {*ENGINE_NAMES} - {*claiming}:
        with pytest.raises(Unsupported, match=f"Set engine to {claiming[0]}"):
            engine_for(list(funds.pools), engine)
    by_agents = amounts_by("agents", funds)
    assert np.isfinite(by_agents).all() and by_agents[:, 2].any()
    for engine in claiming[:-1]:
        within = 1e-4 if engine == "compiled" else 1e-9
        np.testing.assert_allclose(amounts_by(engine, funds), by_agents, rtol=within, atol=within * 5000)
    return None


COMPILED = [feature for feature in FEATURES if "compiled" in feature.engines]


def largest_sets(features):
    """Of those that can go together."""
    clashes = [{feature.name, other} for feature in features for other in feature.excludes] + ALTERNATIVES
    sets = [set()]
    for feature in features:
        sets += [one | {feature.name} for one in sets if all(len((one | {feature.name}) & two) < 2 for two in clashes)]
    largest = []
    for one in sorted(sets, key=len, reverse=True):
        largest += [one] * (not any(one <= other for other in largest))
    return sorted(sorted(one) for one in largest)


def figures_by(engine, pool):
    summary, tables = figures_of(simulate(pool, seed=3, paths=56, engine=engine))
    return tables | {"summary": pd.DataFrame([summary]).drop(columns="engine")}


@pytest.mark.parametrize(
    ("names", "steps_per_year"),
    [([one.name], 1) for one in COMPILED]
    + [([one.name, "other income"], 1) for one in COMPILED[1:]]
    + [(names, 2) for names in largest_sets(COMPILED)],
    ids=str,
)
def test_the_three_engines_give_the_same_figures_for_each_feature_and_for_all_that_go_together(names, steps_per_year):
    funds = pool_with(names, settings={"steps_per_year": steps_per_year})
    assert engine_for(list(funds.pools)) == "compiled"
    expected = figures_by("agents", funds.pools[0])
    assert expected["members"].fall_chance.gt(0).all() and expected["incomes"].p50.gt(0).all()
    if "other income" in names:
        assert expected["members"].annuity_outperformance_error.gt(0).all()
    for engine in "compiled", "arrays":
        for name, table in figures_by(engine, funds.pools[0]).items():
            pd.testing.assert_frame_equal(table, expected[name], rtol=1e-3, atol=1e-6, obj=f"{name} on {engine}")


def assert_refused_with_advice(names, funds):
    with pytest.raises(Unsupported) as refusal:
        simulate(funds.pools[0], paths=16)
    message = str(refusal.value)
    with pytest.raises(Unsupported, match=re.escape(message)):
        Exchange(funds) if funds.trading else Fund(funds.pools[0])
    if settings := advice_in(message) or "remove the" in message:
        removed = re.findall(r"(?:column|key) ([\w.]*\w)", message)
        mended = pool_with(names, removed, [] if settings is True else settings)
        assert simulate(mended.pools[0], paths=16, measures=[]).engine
    else:  # only a program can ask for this pair
        assert "an exchange" in names or all(RECIPES[name].change for name in names)


@pytest.mark.parametrize(
    ("columns", "keys", "change"),
    [
        ({}, {"pool__sharing": "indexed"}, having(band=(-0.02, 0.03))),
        ({"kind": "level", "smoothing": 3}, {"pool__sharing": "indexed"}, having(band=(-0.02, 0.03))),
        ({"kind": "level", "risky_share": [0.2, 0.4, 0.4]}, {"pool__sharing": "indexed"}, having(band=(0, 0))),
    ],
)
def test_what_a_scenario_refuses_simulate_and_fund_refuse_with_the_same_cause(columns, keys, change):
    with pytest.raises(InputError) as refusal:
        run(pool_of(MEMBERS | columns, **keys))
    pool = change(build_fund(pool_of(MEMBERS | columns)).pool)
    for attempt in simulate, Fund:
        with pytest.raises(Unsupported, match=re.escape(str(refusal.value))):
            attempt(pool)


def test_choosing_an_engine_solves_nothing():
    pool = build_pool(Job(load("mixed")))
    assert engine_for([pool]) == "compiled"
    assert "plans" not in vars(pool)


class Fees(Measure):
    def observe(self, step):
        self.add("left", step.died * (step.grown - step.forfeit))

    def summary(self):
        return {"most_left": self.mean("left").value.max()}


def test_an_exchange_carries_each_funds_terms_on_both_engines_and_takes_a_users_measures():
    lists = {"age": [80, 84], "sex": "F", "wealth": 1e5, "count": 4, "alpha": -5}, MEMBERS
    plain = funds_of(*lists, paths=32, mortality__last_age=98)
    terms = {"funds.0.fee": 0.02, "funds.1.bequest": 0.3, "stress.scale": 1.3}
    by_arrays, by_agents = (run(load(plain, terms | {"engine": one}), measures=Fees) for one in ("arrays", "agents"))
    for name in "years", "members", "funds", "incomes":
        pd.testing.assert_frame_equal(by_arrays.tables[name], by_agents.tables[name], rtol=1e-6, atol=1e-6)

    def fifth_year(**keys):
        return run(load(plain, keys)).tables["years"].query("year == 5 and name == 'a'").iloc[0]

    usual = fifth_year()
    assert 0.8 < fifth_year(**{"funds.0.fee": 0.02}).income / usual.income < 0.92
    assert fifth_year(**{"stress.scale": 1.3}).survivors < usual.survivors
    members = by_arrays.tables["members"]
    assert members.groupby("fund").left.max().gt(0).tolist() == by_arrays.tables["funds"].most_left.gt(0).tolist()
    assert members.left.gt(0).tolist() == [False, False, True, True, True]
    assert members.cut_chance.between(0.01, 0.9).all()
    np.testing.assert_allclose(by_arrays.tables["incomes"].query("year == 0").p50[:4], members.first_income[:4])


def test_a_run_that_wants_only_some_figures_gives_the_same_ones_and_does_no_other_work(monkeypatch):
    scenario = load("pool", {"pool.members": 5, "paths": 320})
    whole = run(scenario)
    for measure in MEASURES:
        if "cut_chance" not in measure.gives:
            monkeypatch.setattr(type(measure), "prepare", lambda self: pytest.fail(f"{self} was prepared"))
    some = run(scenario, figures=["cut_chance"])
    assert some.summary["cut_chance"] == whole.summary["cut_chance"]
    assert (list(some.tables), "ratio_min" in some.summary) == (["members"], False)
    assert "cut chance" in report(some)
    assert run(scenario, figures=["first_income"]).summary["paths"] == 0
    with pytest.raises(InputError, match="Did you mean cut_chance"):
        run(scenario, figures=["cut_chances"])
