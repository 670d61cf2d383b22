"""The three engines are one model, and a user's own parts run in them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from helpers import assert_agrees, pool_of, story_of
from lifepool.agents import KINDS, Decision, EpsteinZin, Member, ProportionalStrategies
from lifepool.app import report
from lifepool.fund import RULES, Measure, SharingRule, simulate
from lifepool.fund.engine import ENGINES, compiled
from lifepool.market import Returns
from lifepool.scenarios import InputError, build_fund, load, run

PATHS = 40
FIELDS = ["alive", "died", "opening", "payment", "grown", "forfeit", "credit", "closing", "twin_payment"]
TEN = {"age": [70, 75], "sex": "F", "wealth": [1, 2], "count": 5}
# Every kind, and each estimator: particles for the cautious, tallies for the level, the twin, and log utility.
EVERYONE = [{"kind": kind} for kind in KINDS] + [{"alpha": -3, "rho": -1}, {"alpha": 0}, {"alpha": -0.5, "count": 12}]
MEMBERS = [
    {
        "id": f"r{n}",
        "age": 78 + n / 2,
        "sex": "FM"[n % 2],
        "wealth": 9e4 + 2e4 * n,
        "count": 2,
        "joins": 3 * (n % 3 == 1),
    }
    | {"kind": "epstein-zin"}
    | own
    for n, own in enumerate(EVERYONE)
]


class Everything(Measure):
    """Keeps every field of every step."""

    uses_twins = True

    def start(self):
        self.sums["steps"] = np.zeros((self.pool.steps, len(FIELDS) + 1, PATHS, self.pool.people))

    def observe(self, step):
        fields = [getattr(step, name) * step.alive for name in FIELDS] + [step.risky_share * (step.grown > 100)]
        self.sums["steps"][step.number, :, self.paths.start : self.paths.stop] = fields

    def tables(self):
        return {"steps": {"value": self.sums["steps"].ravel()}}


def assert_same_result(ours, expected):
    for name, table in expected.tables.items():
        # In float32, an account that a fixed income has all but emptied is a small difference.
        tolerance = {"rtol": 1e-3, "atol": 1e-6} if name != "steps" else {"rtol": 1e-4, "atol": 1e-4 * 1e4}
        pd.testing.assert_frame_equal(ours.tables[name], table, **tolerance)
    shares = [
        result.tables["steps"].value.to_numpy().reshape(-1, len(FIELDS) + 1, PATHS * 24) for result in (ours, expected)
    ]
    np.testing.assert_array_equal(*(steps[:, :2] for steps in shares))
    np.testing.assert_allclose(*(steps[:, -1] for steps in shares), atol=2e-3)
    summaries = [pd.Series(result.summary).drop("engine").astype(float) for result in (ours, expected)]
    pd.testing.assert_series_equal(*summaries, rtol=1e-3, atol=1e-9)
    assert ours.warnings == expected.warnings
    flows = [pd.DataFrame(result.flows["nodes"]).net_transfer for result in (ours, expected)]
    np.testing.assert_allclose(*flows, atol=1)


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {
            "pool": {"fee": 0.01, "bequest": 0.2, "n_max": 8, "plan": "actual"},
            "steps_per_year": 2,
            "mortality.last_age": 100,
        },
    ],
    ids=["plain", "real"],
)
@pytest.mark.parametrize("rule", RULES)
def test_the_engines_agree_on_every_rule_and_kind(rule, terms):
    scenario = load(pool_of(MEMBERS, pool__sharing=rule, paths=PATHS, seed=5, mortality__last_age=105), terms)
    results = {engine: run(load(scenario, {"engine": engine}), measures=[Everything]) for engine in ENGINES}
    assert [result.summary["engine"] for result in results.values()] == ["compiled", "arrays", "agents"]
    assert results["agents"].tables["members"].utility.notna().sum() >= 3
    assert np.isfinite(results["agents"].tables["steps"].value).all()
    assert_same_result(results["compiled"], results["agents"])
    assert_same_result(results["arrays"], results["agents"])
    pd.testing.assert_frame_equal(*(results[name].tables["steps"] for name in ("arrays", "agents")), rtol=1e-9)


def test_the_engines_agree_under_stress_when_the_record_comes_a_few_steps_at_a_time(monkeypatch):
    monkeypatch.setattr(compiled, "_RECORD_CELLS", 2000)
    scenario = pool_of(MEMBERS, paths=PATHS, stress={"scale": 0.8, "volatility": 0.1}, mortality__last_age=105)
    assert_same_result(
        *(run(load(scenario, {"engine": name}), measures=[Everything]) for name in ("compiled", "agents"))
    )


def test_the_engines_agree_on_a_long_list_whose_incomes_are_sampled_and_whose_graph_is_grouped():
    ours, expected = (
        run(load("pool", {"pool.members": 700, "paths": 640, "engine": name})) for name in ("arrays", "compiled")
    )
    counted = ["fall_chance_error", "cut_chance_error"]
    for name, table in expected.tables.items():
        same = table.columns.drop(counted, errors="ignore")
        pd.testing.assert_frame_equal(ours.tables[name][same], table[same], rtol=1e-3, atol=1e-6)
    # An income within rounding of a threshold can count on one engine only. That is one year in 640 lives of 15.
    errors = (result.tables["members"][counted] for result in (ours, expected))
    np.testing.assert_allclose(*errors, atol=1 / (640 * 15))
    edges = [{(i, j): value for i, j, value in result.flows["edges"] if value > 1e-3} for result in (ours, expected)]
    assert edges[0] == pytest.approx(edges[1], rel=1e-3)


@pytest.mark.parametrize(("engine", "paths"), [("compiled", 5003), ("arrays", 2003), ("agents", 70)])
@pytest.mark.slow
def test_the_workers_do_not_show_in_the_result(engine, paths):
    scenario = pool_of(TEN | {"alpha": [-1, -4]}, paths=paths, engine=engine)
    assert len({run(scenario, workers=workers, measures=[Paid]).to_json() for workers in (1, 2, 5)}) == 1


class Paid(Measure):
    def observe(self, step):
        self.add("paid", step.payment)


class ByGamma(SharingRule):
    """The papers' rule, written for the flat arrays of one path."""

    def credits(self, accounts, q, died, forfeits, multipliers):
        assert accounts.ndim == 1
        assert (accounts > 0).all() or (q == 1).any()
        claims = np.where(died, 0, q * accounts)
        return forfeits.sum() * claims / claims.sum() if claims.any() else 0 * claims


class ByGammaAtOnce(SharingRule):
    takes_many_paths = True

    def credits(self, accounts, q, died, forfeits, multipliers):
        claims = np.where(died, 0, q * accounts)
        return np.nan_to_num(forfeits.sum(axis=-1, keepdims=True) * claims / claims.sum(axis=-1, keepdims=True))


class Ordinary(Member):
    pass


class Stingy(ProportionalStrategies):
    def decide(self, *arguments):
        payment, risky_share = super().decide(*arguments)
        return Decision(0.9 * payment, risky_share)


@dataclass(frozen=True)
class Thrifty(EpsteinZin):
    kind = "thrifty"

    @classmethod
    def solve(cls, people, hazards, setting, n_max, small_from=0):
        parameters = np.array([(person.alpha, person.rho, person.beta) for person in people]).T
        return Stingy(*parameters, setting.market.merton_share(parameters[0]), hazards, setting, n_max, small_from)


@pytest.mark.parametrize(
    ("parts", "engine", "paths"),
    [
        ({}, "compiled", 100_000),
        ({"rule": ByGammaAtOnce}, "arrays", 10_000),
        ({"member_class": Ordinary}, "agents", 200),
    ],
)
def test_the_fastest_engine_that_can_is_chosen_with_its_own_number_of_paths(parts, engine, paths):
    result = run(pool_of(TEN), **parts)
    assert (result.summary["engine"], result.summary["paths"], result.scenario["paths"]) == (engine, paths, paths)


@pytest.mark.parametrize(
    ("engine", "parts", "message"),
    [
        ("compiled", {"rule": ByGamma()}, "can't run the sharing rule ByGamma. Set engine to arrays"),
        ("compiled", {"member_class": Ordinary}, "can't run the member class Ordinary. Set engine to agents"),
        ("arrays", {"member_class": Ordinary}, "can't run the member class Ordinary. Set engine to agents"),
        ("kernel", {}, "must be one of auto, compiled, arrays, agents"),
        ("auto", {"rule": "gamma"}, "rule is 'gamma', but must be a SharingRule"),
        ("auto", {"member_class": dict}, "must be a subclass of Member"),
        ("auto", {"measures": ["paid"]}, "a measure is 'paid', but must be a Measure"),
        ("auto", {"measures": [Paid, Paid]}, "Paid gives the column 'paid', which the result has"),
    ],
)
def test_a_part_that_cant_be_run_is_named(engine, parts, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(pool_of(TEN, engine=engine, paths=16), **parts)


def test_other_studies_refuse_a_pools_engines_and_parts():
    with pytest.raises(InputError, match="can't run the target study's accounts that may go below zero"):
        run(load("target", {"engine": "compiled"}))
    with pytest.raises(InputError, match="rule is a part of the pool study"):
        run("strategy", rule=ByGamma())


@pytest.mark.parametrize("parts", [{"rule": ByGamma()}, {"rule": ByGammaAtOnce()}, {"member_class": Ordinary}])
@pytest.mark.slow
def test_the_usual_model_written_as_a_users_own_gives_the_usual_figures(parts):
    scenario = pool_of({"age": [66, 70], "sex": "F", "wealth": 1, "count": 15, "joins": [0, 2]}, paths=320)
    ours, usual = (run(scenario, **some).tables["members"] for some in (parts, {}))
    pd.testing.assert_frame_equal(*(table[["net_transfer", "stable_years"]] for table in (ours, usual)), rtol=1e-4)
    exact = run(load(scenario, {"paths": 100_000})).tables["members"]
    assert_agrees(ours.optimality_ratio, ours.standard_error, exact.optimality_ratio, exact.standard_error)


def test_a_rule_of_ones_own_is_rated_where_alpha_is_not_rho_and_a_member_is_not():
    scenario = pool_of(TEN | {"alpha": [-2, -1], "rho": -1}, paths=320)
    ours, usual = (run(scenario, **some).tables["members"] for some in ({"rule": ByGamma()}, {}))
    assert ours.optimality_ratio[0] == pytest.approx(usual.optimality_ratio[0], rel=1e-4)
    result = run(scenario, member_class=Ordinary)
    assert result.tables["members"].optimality_ratio.isna().tolist() == [True, False]
    assert "only where utility is a mean over paths" in result.warnings[0]
    assert "may be too high" in result.warnings[1]


def test_a_strategy_that_the_kernel_does_not_know_runs_on_arrays_and_in_agents(monkeypatch):
    monkeypatch.setitem(KINDS, "thrifty", Thrifty)
    scenario = pool_of(TEN | {"kind": ["thrifty", "epstein-zin"]}, paths=32)
    ours, agents = run(scenario, measures=[Paid]), run(load(scenario, {"engine": "agents"}), measures=[Paid])
    assert ours.summary["engine"] == "arrays"
    pd.testing.assert_frame_equal(ours.tables["members"], agents.tables["members"])
    usual = run(pool_of(TEN, paths=32)).tables["members"]
    assert ours.tables["members"].first_income.tolist() == pytest.approx(usual.first_income * [0.9, 1])
    assert ours.tables["members"].optimality_ratio.isna().tolist() == [True, False]
    with pytest.raises(InputError, match="can't run the strategy Stingy"):
        run(load(scenario, {"engine": "compiled"}))


def test_returns_of_ones_own_run_on_arrays_and_in_agents():
    class Steady(Returns):
        def growth(self, risky_share, shock, dt):
            return 1.05 + 0 * risky_share * shock

    pool = replace(build_fund(pool_of({"age": [70], "wealth": 1}, mortality__scale=1e-9)).pool, returns=Steady())
    ours, agents = (simulate(pool, paths=16, engine=name, measures=[Everything()]) for name in ("auto", "agents"))
    steps = ours[Everything].sums["steps"]
    assert ours.engine == "arrays"
    np.testing.assert_allclose(steps, agents[Everything].sums["steps"])
    assert steps[:, FIELDS.index("payment"), 0, 0] @ 1.05 ** -np.arange(pool.steps) == pytest.approx(1)


def test_members_act_in_their_own_step_and_draw_their_own_luck_on_each_path():
    class Gambler(Member):
        def step(self):
            self.payment = self.account * self.random.random()
            self.account -= self.payment

    funds = [build_fund(pool_of(TEN), path, member_class=Gambler) for path in (0, 1, 1)]
    for fund in funds:
        fund.step()
    assert funds[0].paid != funds[1].paid == funds[2].paid
    assert funds[0].gains == pytest.approx(0, abs=1e-12)


def test_a_member_who_makes_money_is_refused_and_one_who_dies_their_own_way_is_not_rated():
    class Forger(Member):
        def draw_income(self, pool_size):
            self.payment = 0.1

    class Brief(Member):
        dies_now = True

    with pytest.raises(InputError, match="the books of path 0 are out by 1 after step 0"):
        run(pool_of(TEN), member_class=Forger)
    result = run(pool_of(TEN), member_class=Brief)
    assert result.tables["years"].survivors[:2].tolist() == [10, 0]
    assert result.summary["ratio_median"] is None
    assert "die in their own way" in result.warnings[0]


def test_a_measure_adds_columns_figures_and_tables_and_may_take_a_sample():
    class Spent(Paid):
        title = "what is spent"

        def sample(self):
            return 160

        def summary(self):
            return {"all_paid": self.mean("paid").value @ self.pool.roster.count}

        def tables(self):
            return {"spent": {"row": self.pool.roster.ids, "paid": self.mean("paid").value}}

    # With no interest and no risk, all that is brought is paid, unless it is left unclaimed.
    scenario = pool_of(TEN, market={"rate": 0, "drift": 0})
    result, short = run(load(scenario, {"paths": 1000}), measures=Spent()), run(load(scenario, {"paths": 160}))
    assert result.summary["all_paid"] == pytest.approx(15 * (1 - short.summary["unclaimed"]), rel=1e-5)
    assert (result.tables["members"].paid_error > 0).all()
    assert "What is spent uses the first 160 paths." in result.notes
    assert all(text in report(result) for text in ('scope="col">Paid<', "<h2>Spent</h2>"))


@pytest.mark.parametrize(
    ("methods", "fault", "message"),
    [
        ({"observe": lambda self, step: self.add("x", step.payment.sum(axis=1))}, InputError, r"shape \(16,\) to 'x'"),
        ({"summary": lambda self: {"x": self.mean("payed")}}, InputError, r"'payed', but added only \['paid'\]"),
        ({"summary": lambda self: {"x": self.first}}, AttributeError, "lasts for one block"),
        ({"observe": lambda self, step: step.payment.fill(0)}, ValueError, "read-only"),
    ],
)
@pytest.mark.parametrize("engine", ENGINES)
def test_a_slip_in_a_measure_is_explained(engine, methods, fault, message):
    with pytest.raises(fault, match=message):
        run(pool_of(TEN, paths=16, engine=engine), measures=[type("Slip", (Paid,), methods)])


def test_a_measure_that_divides_by_the_deads_accounts_is_warned_of():
    class Rate(Measure):
        def observe(self, step):
            self.add("rate", step.payment / step.opening)

    assert "'rate' has nulls, because Rate added" in run(pool_of(TEN, paths=1000), measures=[Rate]).warnings[0]


def test_a_result_names_a_users_parts_and_a_repeat_without_them_says_so(tmp_path):
    first = run(pool_of(TEN, paths=100), rule=ByGamma)
    (tmp_path / "result.json").write_text(first.to_json())
    assert "ByGamma rule" in story_of(first).title
    assert run(tmp_path, rule=ByGamma).to_dict() == first.to_dict()
    assert "had ByGamma as its rule" in run(tmp_path).warnings[0]


def test_a_sweep_takes_a_users_parts():
    cases = run(pool_of(TEN, paths=100, vary={"seed": [1, 2]}), rule=ByGamma).tables["cases"]
    assert cases.engine.tolist() == ["arrays", "arrays"]
