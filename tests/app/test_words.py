"""The sentences say what the figures say."""

import re

import pytest
from helpers import DATA, FIFTEEN, pool_of, story_of
from lifepool.app import figures
from lifepool.fund import Measure
from lifepool.scenarios import load, load_result, run

STORED = DATA / "release-1907918" / "results"


def test_a_pool_names_its_lowest_and_highest_ratio():
    result = load_result(STORED / "pool-drawn.json")
    lowest, highest = (f"{result.summary[name]:.1%}" for name in ("ratio_min", "ratio_max"))
    assert f") gets {lowest}, and the best {highest}" in " ".join(story_of(result).answer)


def test_the_cautious_fund_buys_the_insurance():
    answer = story_of(load_result(STORED / "exchange-finite.json")).answer[0]
    assert answer.startswith("The fund cautious buys insurance against longer lives from the fund bold")


def test_a_sweep_names_the_fairest_rule():
    keys = {"pool.members": 10, "paths": 5000, "vary": {"pool.sharing": ["gamma", "proportional", "none"]}}
    assert "fairest with the proportional rule" in " ".join(story_of(run(load("pool", keys))).answer)


def said(result):
    return " ".join(story_of(result).answer)


def test_a_pool_opens_with_what_members_are_paid_and_draws_it():
    result = run(pool_of(FIFTEEN, paths=2000, pool__cut=0.05))
    mean = result.tables["members"].mean(numeric_only=True)
    worth, pay = story_of(result).answer[:2]
    assert worth.startswith(
        f"To the average member, this pool is as good as a sure {mean.equivalent_income:,.0f} a year; an annuity pays "
        f"{mean.annuity_income:,.0f}, and going alone is worth {mean.equivalent_income_alone:,.0f}. "
        f"But {result.summary['worse_than_annuity']} members would rather have the annuity: to them the pool is worth "
    )
    assert worth.endswith(f"up to {-result.summary['outperformance_min']:.1%} less (m15).")
    assert pay == (
        f"The average member brings 112,867 and starts on {mean.first_income:,.0f} a year, against "
        f"{mean.alone_income:,.0f} going alone. Income falls in {result.summary['fall_chance']:.0%} of years, and by "
        f"over 5% in {result.summary['cut_chance']:.0%} of years. Drawing that first income with no pool, "
        f"{mean.drawdown_ruin:.0%} would outlive their pot."
    )
    assert list(figures(result))[:5] == ["worth_by_age", *(f"member_income_{number}" for number in (1, 2, 3, 4))]
    oldest = figures(result)["member_income_3"].axes[0].lines[0]
    assert oldest.get_xydata()[0].tolist() == pytest.approx([85, result.tables["members"].first_income[14]])


TEN = {"age": [65], "sex": "F", "wealth": 1e5, "count": 10}


@pytest.mark.parametrize(
    ("members", "keys", "names", "advice", "followed"),
    [
        (
            FIFTEEN | {"alpha": -4},
            {},
            ["m10", "m11", "m12", "m13", "m14", "m15"],
            "pool.plan=actual",
            {"pool.plan": "actual"},
        ),
        (
            {"age": [63, 85], "sex": "F", "wealth": 1, "count": [1, 3], "alpha": -10},
            {"pool__plan": "actual", "pool__sharing": "group"},
            ["1"],
            "pool.sharing=nominal-gain",
            {"pool.sharing": "nominal-gain"},
        ),
        (
            {"age": [75, 55, 72], "sex": "F", "wealth": [1, 6, 1], "count": [1, 1, 30], "alpha": [-10, 0.3, -10]},
            {"pool__plan": "actual"},
            ["1"],
            "lower market.max_risky_share",
            {"market.max_risky_share": 0.3},
        ),
        (TEN, {"pool__fee": 0.04}, ["1"], "lower pool.fee", {"pool.fee": 0.01}),
        (
            TEN | {"count": 2},
            {"preferences": {"kind": "level", "assumed_rate": 0.08}, "mortality__last_age": 104},
            ["1"],
            "epstein-zin with pool.plan=actual",
            {"preferences": {"kind": "epstein-zin", "assumed_rate": None}, "pool.plan": "actual"},
        ),
    ],
)
@pytest.mark.slow
def test_the_worse_off_are_named_with_advice_that_works(members, keys, names, advice, followed):
    scenario = pool_of(members, paths=3000, **keys)
    result = run(scenario)
    paragraph = " ".join(story_of(result).answer[2:4])
    assert re.match(f"{result.summary['worse_than_alone']} members? would be better off alone: ", paragraph)
    assert all(f" {name} (-" in paragraph for name in names)
    assert advice in paragraph
    after = run(load(scenario, followed))
    assert after.summary["worse_than_alone"] == 0
    assert "better off alone" not in said(after)


def test_nobody_is_called_the_least_served_while_others_are_unrated():
    members = {"age": range(60, 72), "sex": "F", "wealth": 1e5, "count": 2, "kind": ["epstein-zin"] * 11 + ["target"]}
    result = run(pool_of(members, paths=2000))
    assert result.summary["unrated"] == 2
    assert "least served" not in said(result)
    assert "There is no ratio for 2 members, who may do worse" in said(result)
    assert story_of(result).table.rows[0][0] == "12"
    sweep = run(pool_of(members, paths=500, vary={"seed": [1, 2]}))
    assert "least served" not in said(sweep)
    assert "Unrated" in story_of(sweep).table.header


def test_a_sweep_compares_cuts_and_the_worse_off():
    result = run(pool_of(FIFTEEN | {"alpha": -4}, paths=1000, vary={"pool.plan": ["identical", "actual"]}))
    assert result.tables["cases"].worse_than_alone.tolist() == [6, 0]
    assert "better off alone in 1 of 2 cases: at most 6, with pool.plan = identical" in said(result)
    assert {"cut_chance", "worse_than_alone", "gain_median"} <= set(figures(result))


def test_a_users_own_summary_figure_is_printed_in_a_run_and_a_sweep():
    class Answer(Measure):
        def observe(self, step):
            pass

        def summary(self):
            return {"the_answer": 42}

    assert said(run(pool_of(TEN, paths=100), measures=Answer)).endswith(" The answer: 42.")
    table = story_of(run(pool_of(TEN, paths=100, vary={"seed": [1, 2]}), measures=Answer)).table
    assert (table.header[-1], table.rows[0][-1]) == ("The answer", "42")
