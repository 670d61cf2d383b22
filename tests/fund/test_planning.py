"""A figure for every member of a mixed pool, under either plan.

The pools of two are exact, by a recursion on the ratio of their accounts. The pool of fifteen is by plain particles in
a separate NumPy program, with standard errors of at most 0.003.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import FIFTEEN, assert_agrees, members_of, mixed_members, pool_of
from hypothesis import given
from hypothesis import strategies as st
from lifepool.agents import Adequacy, EpsteinZin, Setting
from lifepool.fund import RULES, simulate
from lifepool.fund.estimation import choice
from lifepool.fund.estimation.particles import interpolation, rounds
from lifepool.fund.measures import Utility
from lifepool.mortality import Lives, UKBasis, step_hazards, survival
from lifepool.scenarios import build_fund, run

CAUTIOUS_PAIR = {"age": [62, 84], "sex": ["F", "M"], "wealth": [3e5, 5e4], "alpha": -4}
UNLIKE_PAIR = {"age": [60, 75], "sex": ["M", "F"], "wealth": [1e5, 2e5], "alpha": [-1, -6], "rho": -1}


def gains(members, seed=0, paths=100_000, **keys):
    return simulate(build_fund(pool_of(members, **keys)).pool, seed, paths, measures=[Utility()]).estimates.gain


@pytest.mark.parametrize(
    ("pair", "plan", "exact"),
    [
        (CAUTIOUS_PAIR, "identical", [0.0743, -0.4385]),
        (CAUTIOUS_PAIR, "actual", [0.0872, 0.0278]),
        (UNLIKE_PAIR, "identical", [0.5068, 0.0400]),
        (UNLIKE_PAIR, "actual", [0.6234, 0.0430]),
    ],
)
def test_pools_of_two_meet_their_exact_gains(pair, plan, exact):
    gain = gains(pair, pool__plan=plan)
    assert_agrees(*gain, exact, rounding=5e-5)
    assert gain.error.max() < 0.002


# By member: the gain in an infinite pool; the gain and ratio under each plan; and the first income under `actual`.
REFERENCE = {
    (-4, -4): {
        "m01": (0.4392, 0.288, 0.830, 0.308, 0.859, 15_848.0),
        "m05": (0.5522, 0.305, 0.792, 0.352, 0.847, 18_938.9),
        "m10": (1.1225, -0.205, -1.6, 0.603, 0.892, 7_852.9),
        "m15": (1.5166, -0.808, -750, 0.697, 0.902, 4_071.1),
    },
    (-1, -1): {
        "m01": (0.3591, 0.266, 0.796, 0.267, 0.798, 15_460.2),
        "m15": (1.0594, 0.635, 0.755, 0.651, 0.766, 4_778.4),
    },
    (-4, -1): {
        "m01": (0.8296, 0.482, 0.870, 0.491, 0.876, 12_259.0),
        "m15": (3.1145, 1.086, 0.951, 1.196, 0.960, 2_969.6),
    },
}


@pytest.mark.parametrize("plan", ["identical", "actual"])
@pytest.mark.parametrize(("alpha", "rho"), REFERENCE)
def test_fifteen_of_mixed_ages_meet_their_reference_values(alpha, rho, plan):
    result = run(pool_of(FIFTEEN | {"alpha": alpha, "rho": rho}, pool__plan=plan))
    columns = ["infinite", "identical", "identical_ratio", "actual", "actual_ratio", "first_income"]
    expected = pd.DataFrame.from_dict(REFERENCE[alpha, rho], orient="index", columns=columns)
    ours = result.tables["members"].set_index("id").loc[expected.index]
    np.testing.assert_allclose(ours.gain_infinite, expected.infinite, atol=5e-5)
    assert_agrees(ours.gain_over_alone, ours.gain_over_alone_error, expected[plan], 0.003, 5e-4)
    # The reference's error in a gain, carried over to its ratio.
    error = 0.003 * ours.standard_error / ours.gain_over_alone_error
    assert_agrees(ours.optimality_ratio, ours.standard_error, expected[f"{plan}_ratio"], error, 5e-4)
    if plan == "actual":
        np.testing.assert_allclose(ours.first_income, expected.first_income, atol=0.05)
    worse = 6 if (alpha, rho, plan) == (-4, -4, "identical") else 0
    assert (result.summary["unrated"], result.summary["worse_than_alone"], result.warnings) == (0, worse, [])
    assert result.tables["members"].gain_over_alone_error.max() <= 0.01


@given(
    size=st.integers(1, 50),
    parameters=st.sampled_from([(-10, -10), (-4, -1), (-1, -1), (0, 0), (0.3, 0.3)]),
    rule=st.sampled_from(["gamma", "nominal-gain", "equitable", "group"]),
    terms=st.sampled_from([{}, {"fee": 0.01, "bequest": 0.3}]),
)
def test_for_identical_members_the_actual_plan_is_the_closed_form(size, parameters, rule, terms):
    members = {"age": [70], "sex": "F", "wealth": 1, "count": size, "alpha": parameters[0], "rho": parameters[1]}
    keys = {f"pool__{key}": value for key, value in terms.items()}
    pool = replace(build_fund(pool_of(members, **keys)).pool, rule=RULES[rule], plan="actual")
    ours = pool.plans.strategies[0]
    closed = EpsteinZin.solve([EpsteinZin(*parameters)], pool.profiles.hazards, Setting(**terms), size)
    sizes = np.arange(1, size + 1)
    for step in 0, 20, 45:
        assert ours.decide(0, step, sizes, 1.0).payment == pytest.approx(closed.decide(0, step, sizes, 1.0).payment)
    assert ours.score(0, size, 1.0) == pytest.approx(closed.score(0, size, 1.0))


@pytest.mark.slow
def test_errors_match_the_spread_over_100_seeds():
    members = {
        "age": [62, 68, 74, 80, 86],
        "sex": list("FMFMF"),
        "wealth": [3, 1, 2, 1, 1],
        "alpha": [-4, -1, -3, -4, -6],
    }
    pool = build_fund(pool_of(members | {"rho": [-4, -1, -1, -4, -6]}, mortality__last_age=110)).pool
    found = np.array([simulate(pool, seed, 5000, measures=[Utility()]).estimates.gain for seed in range(100)])
    spread = found[:, 0].std(axis=0, ddof=1) / np.sqrt((found[:, 1] ** 2).mean(axis=0))
    assert ((spread > 0.75) & (spread < 1.3)).all(), spread


@pytest.mark.parametrize("plan", ["identical", "actual"])
@pytest.mark.parametrize(("size", "alpha", "rho"), [(2, -10, -10), (8, -10, -1), (8, 0.3, 0.3), (30, -10, -10)])
@pytest.mark.slow
def test_nobody_from_55_to_95_is_unrated(size, alpha, rho, plan):
    gain = gains(mixed_members(size, 55, 95) | {"alpha": alpha, "rho": rho}, pool__plan=plan)
    assert np.isfinite(gain.value).all()
    assert gain.error.max() <= 0.01


def among_the_young(alpha, rho):
    """The gain of a woman of 80 among 100,000 of 55, from the normal law of the number of them who die."""
    own, theirs = (step_hazards(UKBasis(), Lives.one(age, "F"), last_age=105) for age in (80, 55))
    solved, value = EpsteinZin.solve([EpsteinZin(alpha, rho)], own, Setting(), 1), 1.0
    normals, chances = np.polynomial.hermite_e.hermegauss(9)
    for step in range(own.shape[1] - 2, -1, -1):
        q, their_q, alive = -np.expm1(-own[0, step]), -np.expm1(-theirs[0, step]), 1e5 * survival(theirs)[0, step]
        dying = their_q + normals * np.sqrt(their_q * (1 - their_q) / alive)
        windfall = np.average((1 + q / their_q * dying / (1 - dying)) ** alpha, weights=chances)
        paid = solved.decide(0, step, np.inf, 1.0).payment
        saved = (1 - paid) * np.exp(solved.growth[0]) * ((1 - q) * windfall) ** (1 / alpha) * value
        value = (paid**rho + saved**rho) ** (1 / rho)
    return value / np.exp(solved.score(0, 1, 1.0)) - 1


@pytest.mark.parametrize(("alpha", "rho"), [(-4, -4), (-2, -2), (-1, -6)])
@pytest.mark.slow
def test_ages_that_no_path_reaches_are_not_missed_in_a_large_pool(alpha, rho):
    members = {"age": [80, 55], "sex": "F", "wealth": 1, "count": [1, 100_000], "alpha": [alpha, -1], "rho": [rho, -1]}
    gain = gains(members, paths=200, mortality__last_age=105)
    assert_agrees(gain.value[0], gain.error[0], among_the_young(alpha, rho))


def test_rows_of_many_people_give_the_same_as_groups_and_one_by_one(monkeypatch):
    members = {"age": [62, 80], "sex": "F", "wealth": [2, 1], "count": [12, 9], "joins": [0, 3], "alpha": -4}
    terms = {"pool__bequest": 0.1, "pool__fee": 0.005, "pool__sharing": "proportional", "mortality__last_age": 110}
    grouped = gains(members, paths=10_000, **terms)
    monkeypatch.setattr(choice, "_GROUP_CELLS", 1000)
    alone = gains(members, paths=10_000, **terms)
    assert (grouped.value != alone.value).all()
    assert_agrees(*grouped, *alone)


@pytest.mark.parametrize("terms", [{}, {"pool__sharing": "group", "pool__fee": 0.01, "pool__bequest": 0.2}])
@pytest.mark.slow
def test_particles_and_tallies_agree_among_every_kind_and_late_joiners(terms, monkeypatch):
    members = {
        "age": [66, 70, 68, 72, 65],
        "sex": "F",
        "wealth": [1e5, 2e5, 9e4, 1e5, 1e5],
        "count": 3,
        "joins": [0, 4, 0, 2, 0],
        "kind": ["epstein-zin", "epstein-zin", "level", "target", "adequacy"],
        "alpha": [-1.5, -1, -1, None, None],
        "rho": [-0.5, -1, None, None, None],
    }
    keys = terms | {"mortality__last_age": 100, "steps_per_year": 2}
    by_paths = gains(members, **keys)
    monkeypatch.setattr(Utility, "_badly_served", lambda self, paths: self.choice.followable)
    by_particles = gains(members, **keys)
    assert (by_paths.value != by_particles.value)[:3].all()
    assert_agrees(*by_paths.of(slice(3)), *by_particles.of(slice(3)))


def test_interpolated_rows_are_within_their_errors_of_those_that_were_followed(monkeypatch):
    members, keys = mixed_members(90, 60, 89) | {"alpha": -4}, {"paths": 2000, "mortality__last_age": 108}
    followed = gains(members, **keys)
    monkeypatch.setattr(rounds, "_MOST_CELLS_FOR_ALL", 0)
    anchors = []

    def smoothed(points, some, found):
        anchors.append(len(some))
        return interpolation.smoothed(points, some, found)

    monkeypatch.setattr(rounds, "smoothed", smoothed)
    ours = gains(members, **keys)
    assert anchors[-1] <= 50
    assert_agrees(*ours, *followed)
    assert ours.error.max() < 0.07


@pytest.mark.slow
def test_a_boom_that_hands_the_pool_to_a_bold_member_is_not_missed():
    """That member is poor, so it takes a rare boom. Where nobody may borrow, the cautious have no such fear."""
    members = {"age": [72, 55], "sex": "F", "wealth": [1, 0.3], "count": [31, 1], "alpha": [-10, 0.3]}
    keys = {"paths": 10_000, "pool__plan": "actual"}
    calm, wild = gains(members, market__max_risky_share=0.3, **keys), gains(members, **keys)
    assert calm.value[0] - wild.value[0] > 0.1
    assert wild.error[0] <= 0.01


def test_one_of_a_handful_who_lives_on_is_not_missed():
    """Errors of 0.02 and more, and a gain that is too high, come of trusting the guide in so small a pool."""
    members = {"age": [93, 75, 94], "sex": list("MFF"), "wealth": [1, 0.7, 1.1], "alpha": [-4, -10, -8]}
    gain = gains(members, paths=100, pool__plan="actual")
    assert gain.error[1] < 0.01


def test_the_particles_do_not_show_the_workers():
    scenario = pool_of(FIFTEEN | {"alpha": -4}, paths=500)
    assert run(scenario, workers=1).to_json() == run(scenario, workers=3).to_json()


def test_an_adequacy_members_gain_is_the_wealth_that_gives_their_utility_alone():
    ours = members_of({"age": [65], "sex": "F", "wealth": 1.2e5, "count": 10, "kind": "adequacy"}, paths=5000).iloc[0]
    setting = Setting(wealths=(1.2e5, 2e5))
    alone = Adequacy.solve([Adequacy()], step_hazards(UKBasis(), Lives.one(65, "F")), setting, 1)
    for gain, utility in (ours.gain_over_alone, ours.utility), (ours.gain_infinite, ours.utility_infinite):
        assert alone.utility(0, 1, 1.2e5 * (1 + gain)) == pytest.approx(utility, rel=1e-3)
    assert 0 < ours.gain_over_alone_error < ours.gain_over_alone < ours.gain_infinite


def test_the_equitable_rule_evens_out_members_who_plan_for_the_actual_pool():
    members = {"age": [62, 72, 84], "sex": "F", "wealth": [3, 2, 1], "count": 8, "alpha": -3}
    keys = {"pool__plan": "actual", "paths": 5000, "mortality__last_age": 105}
    plain, even = (members_of(members, pool__sharing=rule, **keys) for rule in ("nominal-gain", "equitable"))
    assert np.ptp(even.optimality_ratio) < 0.01 < 0.02 < np.ptp(plain.optimality_ratio)
    assert even.first_income.tolist() == plain.first_income.tolist()


def test_the_loss_of_the_oldest_hangs_on_the_last_age():
    ratios = [
        members_of(FIFTEEN | {"alpha": -4}, mortality__last_age=age, paths=1000).iloc[-1] for age in (100, 105, 120)
    ]
    assert_agrees([ratios[0].optimality_ratio], ratios[0].standard_error, 0.63, 0.005, 0.005)
    assert_agrees([ratios[1].optimality_ratio], ratios[1].standard_error, 0.05, 0.01, 0.005)
    assert ratios[2].optimality_ratio < -700 + 4 * ratios[2].standard_error
