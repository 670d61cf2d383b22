"""What a design is worth to level members with other income."""

import numpy as np
import pandas as pd
import pytest
from helpers import RATED, SIXTY, assert_agrees, members_of, mixed_members, pool_of, rated, sample, story_of
from hypothesis import given, settings
from hypothesis import strategies as st
from lifepool.agents import Adequacy, Setting
from lifepool.agents.solvers.other_income import accounts_for
from lifepool.fund.planning import best_plans
from lifepool.market import BlackScholes
from lifepool.scenarios import InputError, build_fund, load, run

FIGURES = ["equivalent_income", "optimality_ratio", "outperformance_mean", "fall_chance"]
ALONE, PERFECT = [5536, 8656, 5489, 4916], [7152, 10341, 8398, 8642]
SINGLES = {name: column for name, column in SIXTY.items() if not name.startswith("spouse")}


def ratings(scenario, **keys):
    return run(scenario, figures=FIGURES, **keys).tables["members"]


def assert_near(members, name, reference, allowance, rows=slice(None)):
    error = members.get("standard_error" if name == "optimality_ratio" else f"{name}_error", 0 * members.age)
    assert_agrees(members[name].to_numpy()[rows], error.to_numpy()[rows], reference, rounding=allowance)


@pytest.mark.parametrize(
    ("keys", "incomes", "gains", "ratios"),
    [
        ({}, [6729, 9834, 8027, 8110], [0.248, 0.155, 0.536, 0.783], [0.779, 0.739, 0.910, 0.910]),
        ({"preferences__smoothing": 5}, [6571, 9513, 7819, 7899],
         [0.215, 0.113, 0.491, 0.730], [0.690, 0.557, 0.856, 0.870]),
        ({"pool__sharing": "indexed"}, [6622, 9625, 8095, 8512],
         [0.226, 0.127, 0.551, 0.886], [0.719, 0.622, 0.928, 0.979]),
        ({"pool__fee": 0.005}, [6335, 9250, 7731, 7940], None, None),
        ({"stress__scale": 0.8}, [6203, 8993, 7128, 7013], None, None),
    ],
)  # fmt: skip
def test_the_reference_designs(keys, incomes, gains, ratios):
    members = ratings(rated(paths=8000, **keys))
    assert_near(members, "equivalent_income", incomes, 0.003 * np.array(incomes))
    if gains:
        assert_near(members, "gain_over_alone", gains, 0.01)
        assert_near(members, "optimality_ratio", ratios, 0.015)


def test_the_reference_benchmarks_and_summary():
    result = run(rated(paths=8000))
    members, summary = result.tables["members"], result.summary
    np.testing.assert_allclose(members.annuity_income, [5961.7, 8943.9, 7603.3, 8182.8], atol=0.05)
    np.testing.assert_allclose(members.equivalent_income_alone, ALONE, rtol=3e-4)
    np.testing.assert_allclose(members.equivalent_income_infinite, PERFECT, rtol=3e-4)
    for name, reference in {"outperformance_mean": 0.077, "outperformance_min": -0.009}.items():
        assert_agrees(summary[name], summary[f"{name}_error"], reference, rounding=0.001)
    assert (summary["worse_than_annuity"], summary["unrated"]) == (10, 0)
    lead = members.equivalent_income / members.annuity_income - 1
    np.testing.assert_allclose(members.annuity_outperformance, lead)
    assert summary["outperformance_mean"] == pytest.approx(np.average(lead, weights=members["count"]))
    benefit = (members.utility - members.utility_alone) / (members.utility_infinite - members.utility_alone)
    np.testing.assert_allclose(members.optimality_ratio, benefit)


@pytest.mark.parametrize(("smoothing", "falls", "cuts"), [(0, 0.52, 0.16), (5, 0.53, 0.05)])
def test_smoothing_makes_cuts_rarer_and_falls_no_rarer(smoothing, falls, cuts):
    summary = run(rated(paths=4000, preferences__smoothing=smoothing), figures="fall_chance").summary
    for name, reference in {"fall_chance": falls, "cut_chance": cuts}.items():
        assert_agrees(summary[name], summary[f"{name}_error"], reference, rounding=0.005)


def test_the_reference_history():
    history = {"file": str(sample("returns/us-annual-1928-2025.csv")), "risky": "S&P 500", "safe": "T-Notes"}
    members = ratings(rated(paths=8000, returns=history, market={"rate": 0.027, "drift": 0.062, "volatility": 0.15}))
    singles = [0, 2, 3]
    for name, reference, rows in [
        ("equivalent_income", [7222, 10529, 8317, 8271], slice(None)),
        ("equivalent_income_alone", [6558, 6030, 5189], singles),
        ("equivalent_income_infinite", [8142, 8994, 8952], singles),
    ]:
        assert_near(members, name, reference, 0.006 * np.array(reference), rows)
    assert_near(members, "gain_over_alone", [0.116, 0.438, 0.714], 0.02, singles)
    assert_near(members, "optimality_ratio", [0.470, 0.833, 0.883], 0.03, singles)


def test_a_vast_riskless_pool_is_as_good_as_an_annuity():
    keys = {"preferences__risky_share": 0, "preferences__assumed_rate": 0.027, "paths": 32}
    members = ratings(rated(SIXTY | {"count": 5000}, **keys))
    np.testing.assert_allclose(members.annuity_outperformance, 0, atol=0.005)


@pytest.mark.parametrize("alpha", [0.5, 0, -1, -4])
def test_as_other_income_vanishes_the_released_figures_return(alpha):
    keys = {"mortality__last_age": 92, "paths": 8000, "preferences__alpha": alpha, "pool__bequest": 0.1}
    ours, released = (ratings(rated(SINGLES, preferences__other_income=income, **keys)) for income in (1e-3, 0))
    for name in "equivalent_income_alone", "equivalent_income_infinite", "gain_infinite":
        np.testing.assert_allclose(ours[name], released[name], rtol=1e-3)
    for name, error in ("gain_over_alone", "gain_over_alone_error"), ("optimality_ratio", "standard_error"):
        assert_agrees(ours[name], ours[error], released[name], released[error], rounding=1e-3)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(
    alpha=st.sampled_from([0.4, 0, -0.001, -3, -10]),
    other=st.floats(100, 1e6),
    beta=st.floats(0.9, 1),
    stress=st.sampled_from([1, 0.8]),
)
def test_scaling_all_money_changes_no_ratio(alpha, other, beta, stress):
    keys = {"preferences__alpha": alpha, "preferences__beta": beta, "stress__scale": stress, "paths": 64}
    small, large = (
        ratings(
            rated(SIXTY | {"wealth": np.multiply(SIXTY["wealth"], by)}, preferences__other_income=other * by, **keys)
        )
        for by in (1, 1000)
    )
    np.testing.assert_allclose(large.optimality_ratio, small.optimality_ratio, rtol=2e-4, equal_nan=False)
    np.testing.assert_allclose(large.equivalent_income, 1000 * small.equivalent_income, rtol=1e-4)


def test_a_file_of_lognormal_draws_gives_the_markets_ratios(tmp_path):
    shocks = np.random.default_rng(0).standard_normal((2000, 60))
    risky = BlackScholes().growth(1, np.vstack([shocks, -shocks]), 1) - 1
    table = pd.DataFrame(risky).rename_axis(index="scenario", columns="year").stack().rename("equity").to_frame()
    table.assign(cash=np.expm1(0.027)).to_csv(tmp_path / "draws.csv")
    returns = {"file": str(tmp_path / "draws.csv"), "risky": "equity", "safe": "cash", "inflation": 0}
    members = ratings(rated(paths=8000, returns=returns, market={"rate": 0.027, "drift": 0.062, "volatility": 0.15}))
    assert_near(members, "optimality_ratio", [0.779, 0.739, 0.910, 0.910], 0.015)


@pytest.mark.parametrize(
    "keys",
    [
        {"pool__bequest": 0.3, "preferences__beta": 0.96, "steps_per_year": 2},
        {"preferences__alpha": 0, "market__max_risky_share": 0.5},
        {"preferences__alpha": -0.001, "preferences__other_income": 500},
    ],
)
def test_benchmarks_that_are_followed_in_the_planned_world_are_worth_what_was_planned(keys):
    late = SIXTY | {"joins": [0, 3, 0, 1]}
    planned, followed = (ratings(rated(late, paths=4000, stress__scale=scale, **keys)) for scale in (1, 1 + 1e-9))
    for name in "equivalent_income_alone", "equivalent_income_infinite", "gain_infinite", "utility_alone":
        assert (followed[f"{name}_error"] > 0).all()
        assert_near(followed, name, planned[name], 1e-3 * planned[name].abs())


def test_a_perfect_pools_credits_follow_the_true_force_of_mortality():
    """With no risk and β R = 1 it plans a level income, which then moves as planned survival over true survival."""
    keys = {"market": {"rate": 0, "drift": 0}, "stress__scale": 0.7, "preferences__risky_share": 0, "paths": 4000}
    scenario = rated({"age": [80], "sex": "F", "wealth": 1e5, "count": 30}, **keys)
    planned = build_fund(scenario).pool.profiles.alive[0]
    true = planned**0.7
    income = 1e5 / planned.sum() * planned / true
    expected = np.average((income + 12_000) ** -4.0, weights=true) ** -0.25 - 12_000
    assert_near(ratings(scenario), "equivalent_income_infinite", expected, 1e-3 * expected)


@pytest.mark.parametrize(("alpha", "cap"), [(-4, 1), (-1, 0.5), (-2, 0)])
def test_the_solver_agrees_with_the_adequacy_solver_at_no_aversion(alpha, cap):
    scenario = rated(SINGLES, preferences__alpha=alpha, market__max_risky_share=cap)
    pool = build_fund(scenario).pool
    person = Adequacy(alpha, aversion=1e-6, adequate_income=20_000, state_pension=12_000, state_pension_growth=0)
    solved = Adequacy.solve([person] * 4, pool.profiles.hazards, Setting(pool.setting.market), 1)
    expected = [solved.income_as_good(np.arange(4), size, pool.roster.wealth) for size in (1, np.inf)]
    np.testing.assert_allclose(pool.plans.best_plans.incomes(np.arange(4)), expected, rtol=3e-3)


@pytest.mark.parametrize(
    "keys", [{"preferences__alpha": -10}, {"preferences__alpha": 0.5}, {"preferences__alpha": 0, "steps_per_year": 12}]
)
def test_a_wider_grid_moves_no_benchmark(keys, monkeypatch):
    usual = build_fund(rated(**keys)).pool.plans.best_plans.incomes(np.arange(4))
    monkeypatch.setattr(best_plans, "_BELOW", 9)
    monkeypatch.setattr(best_plans, "_ABOVE", 8)
    np.testing.assert_allclose(build_fund(rated(**keys)).pool.plans.best_plans.incomes(np.arange(4)), usual, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("world", ["planned", "trend", "history"])
def test_the_scatter_over_seeds_matches_the_reported_errors(world, tmp_path):
    keys = {"trend__scale": 3} if world == "trend" else {}
    if world == "history":
        returns = np.random.default_rng(1).normal([0.06, 0.02], [0.15, 0.03], (30, 2))
        pd.DataFrame(returns, pd.RangeIndex(1990, 2020, name="year"), ["equity", "bonds"]).to_csv(tmp_path / "h.csv")
        keys = {"returns": {"file": str(tmp_path / "h.csv"), "inflation": 0}}
    few = SIXTY | {"count": [5, 3, 5, 3]}
    results = [run(rated(few, paths=1080, seed=seed, **keys), figures=FIGURES[:3]) for seed in range(40)]
    members = pd.concat([result.tables["members"] for result in results]).groupby("id")
    summaries = pd.DataFrame([result.summary for result in results])
    scatters = [summaries.outperformance_mean.std() / summaries.outperformance_mean_error.mean()]
    for name, error in ("equivalent_income", "equivalent_income_error"), ("optimality_ratio", "standard_error"):
        scatters += list(members[name].std() / members[error].mean())
    # Forty seeds give a deviation to 11%.
    np.testing.assert_allclose(scatters, 1, atol=0.35)


@pytest.mark.slow
def test_the_product_is_rated_to_within_three_tenths_of_a_percent():
    members = ratings(load("product"))
    assert (members.equivalent_income_error / members.equivalent_income).max() < 0.003


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0, -1, -4, -10])
def test_nobody_is_unrated_in_a_long_list(alpha):
    ages = np.linspace(55, 95, 1000)
    covered = np.where(np.arange(1000) % 3 == 0, 1, np.nan)
    members = mixed_members(1000, 55, 95) | {
        "age": ages,
        "spouse_age": (ages - 3) * covered,
        "spouse_share": 0.5 * covered,
    }
    result = run(rated(members, preferences__alpha=alpha, paths=320), figures=FIGURES[:2])
    assert result.summary["unrated"] == 0
    assert result.tables["members"][["equivalent_income", "gain_over_alone", "standard_error"]].notna().all(axis=None)


def test_every_kind_with_a_utility_has_an_equivalent_income():
    members = run(load("mixed", {"paths": 2000})).tables["members"]
    rows = members[members.kind != "target"]
    np.testing.assert_allclose(rows.equivalent_income, rows.annuity_income * (1 + rows.annuity_outperformance))
    assert (rows.equivalent_income_alone < rows.equivalent_income_infinite).all()
    assert members[members.kind == "target"].equivalent_income.isna().all()
    alone = members_of(SINGLES, pool__sharing="none", paths=16)
    np.testing.assert_allclose(alone.equivalent_income, alone.equivalent_income_alone)


def test_a_mixed_list_rates_whom_it_can_and_names_the_key_for_the_rest():
    columns = {"kind": ["level", "level", "level", "epstein-zin"], "other_income": [9000, 9000, None, 9000]}
    result = run(pool_of(SIXTY | columns, paths=320))
    members = result.tables["members"]
    assert members.optimality_ratio.notna().tolist() == [True, True, False, False]
    assert members.utility_alone.notna().tolist() == [True, True, False, False]
    assert result.summary["unrated"] == 30
    assert result.summary["outperformance_mean"] == pytest.approx(members.annuity_outperformance[:2] @ [2 / 3, 1 / 3])
    assert "of 30 members, leaving out 30," in story_of(result).answer[0]
    assert sum("(20 here). To rate them, set preferences.other_income" in note for note in result.notes) == 1
    assert any("other income is not counted for 'old'" in warning for warning in result.warnings)
    assert run(pool_of(SIXTY | columns, paths=320, preferences__other_income=9000)).summary["unrated"] == 10


def test_rows_without_other_income_keep_their_figures_beside_rows_with_it():
    keys = {"preferences__kind": "level", "mortality__last_age": 100, "paths": 2000, "engine": "arrays"}
    plain, mixed = members_of(SINGLES, **keys), members_of(SINGLES | {"other_income": [5000, 0, 0, 5000]}, **keys)
    np.testing.assert_allclose(mixed.optimality_ratio[1:3], plain.optimality_ratio[1:3], rtol=1e-9, equal_nan=False)
    assert (mixed.equivalent_income > plain.equivalent_income)[[0, 3]].all()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"preferences__other_income": 5}, "only level members can have other_income"),
        (RATED | {"preferences__other_income": -1}, "preferences.other_income is -1, but must be 0, or a sum of money"),
    ],
)
def test_other_income_that_makes_no_sense_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        run(pool_of(SINGLES, **keys))


def test_a_rating_that_rests_on_old_ages_does_not_lead():
    keys = {"preferences__kind": "level", "paths": 1000}
    members = {"age": [62, 90], "sex": "F", "wealth": 1e5, "count": [3, 30], "alpha": [-2, -1]}
    result = run(pool_of(members, **keys))
    assert result.tables["members"].rests_on_old_ages.tolist() == [True, False]
    assert result.tables["members"].gain_over_alone[0] < 0
    words = story_of(result).answer
    assert words[0].startswith("The average member brings") and "better off alone" not in " ".join(words)
    assert "3 level members rests on ages over 105" in words[1] and "preferences.other_income" in words[2]
    for mended in {"preferences__other_income": 12_000}, {"mortality__last_age": 105}:
        assert "as good as a sure" in story_of(run(pool_of(members, **keys | mended))).answer[0]


def test_a_tiny_other_income_is_no_way_round_old_ages():
    assert not run(rated(paths=1000)).warnings
    (warning,) = run(rated(paths=1000, preferences__other_income=10)).warnings
    assert "are rough" in warning
    assert not run(rated(paths=1000, preferences__other_income=10, mortality__last_age=95)).warnings


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"stress__scale": 0.8, "preferences__smoothing": 3}])
def test_the_equitable_rule_makes_the_ratios_equal(keys):
    members = ratings(rated(pool__sharing="equitable", paths=20_000, **keys))
    assert np.ptp(members.optimality_ratio) < 0.005 + 4 * members.standard_error.max()
    assert members.multiplier[1] > members.multiplier[3]


@pytest.mark.parametrize("world", ["planned", "stress", "history"])
def test_a_run_stops_at_its_tolerance(world, tmp_path):
    keys = {"stress__volatility": 0.05} if world == "stress" else {}
    if world == "history":
        (tmp_path / "h.csv").write_text(
            "year,equity\n" + "".join(f"{1990 + k},{k % 5 * 0.1 - 0.13}\n" for k in range(21))
        )
        keys = {"returns": {"file": str(tmp_path / "h.csv"), "inflation": 0}}
    result = run(rated(tolerance=0.012, paths=84_000, **keys), figures=FIGURES[:2])
    assert result.summary["tolerance_met"] and result.summary["paths"] < 20_000
    assert result.tables["members"].standard_error.between(1e-4, 0.012).all()
    assert world != "history" or result.summary["paths"] % 42 == 0


def test_figures_that_need_no_benchmark_solve_none(monkeypatch):
    whole = run(rated(paths=320, stress__scale=0.9)).summary
    monkeypatch.setattr(best_plans, "solve", lambda *_: pytest.fail("a benchmark was solved"))
    some = run(rated(paths=320, stress__scale=0.9), figures="outperformance_mean").summary
    assert some["outperformance_mean"] == whole["outperformance_mean"] and "unrated" not in some


def test_the_engines_and_the_workers_give_the_same_ratings():
    scenario = rated(SIXTY | {"count": 2, "joins": [0, 2, 0, 0]}, paths=48, trend__scale=2, preferences__beta=0.97)
    by_arrays = ratings(load(scenario, {"engine": "arrays"}), workers=1)
    pd.testing.assert_frame_equal(ratings(load(scenario, {"engine": "agents"})), by_arrays, rtol=1e-7)
    pd.testing.assert_frame_equal(ratings(load(scenario, {"engine": "arrays"}), workers=3), by_arrays, check_exact=True)


def test_one_pack_of_paths_gives_ratings_with_no_errors():
    members = run(load("product", {"paths": 16})).tables["members"]
    assert members.gain_over_alone.notna().all() and members.gain_over_alone_error.isna().all()
    # Such an error is worked out from 0 / 0, which must not be looked up in a table.
    assert np.isnan(accounts_for(np.zeros(8), 0.0, np.array([np.nan]))).all()
