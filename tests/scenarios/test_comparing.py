"""Named designs, their figures by member, and comparisons that are like for like."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import FIFTEEN, lifepool, pool_of, rated, story_of
from lifepool.app import report
from lifepool.app.views import view_of
from lifepool.scenarios import InputError, load, load_result, run, sweep
from lifepool.scenarios.execution import comparing, sweeping

CASES = {"Own accounts": {}, "Smoothed": {"preferences.smoothing": 5}, "v1.2 <b>": {"pool": {"sharing": "indexed"}}}
WORTH = ["equivalent_income", "first_income", "annuity_outperformance", "cut_chance", "net_transfer"]


def said(result):
    return " ".join(story_of(result).answer)


@pytest.fixture(scope="module")
def compared():
    return sweep(rated(paths=4000, cases=CASES))


@pytest.fixture
def pensions(tmp_path):
    (tmp_path / "members.csv").write_text("age,sex,pension,count\n65,F,6000,20\n80,M,9000,10\n")
    keys = {"kind": "level", "other_income": 9000, "assumed_rate": 0.05}
    return load(tmp_path / "members.csv", {"paths": 500, "preferences": keys})


def test_assets_scale_those_who_are_in_at_the_start_and_nobody_else():
    members = {"age": [65, 70, 65], "sex": "F", "wealth": [100, 300, 50], "count": [2, 1, 1], "joins": [0, 0, 3]}
    plain, funded = (run(pool_of(members, paths=16, **keys)) for keys in ({}, {"pool__assets": 750}))
    assert (plain.summary["wealth"], plain.summary["funding_level"]) == (500, None)
    assert (funded.summary["wealth"], funded.summary["funding_level"]) == (750, 1.5)
    assert funded.tables["members"].wealth.tolist() == [150, 450, 50]
    assert run(funded.scenario).to_dict() == funded.to_dict()
    with pytest.raises(InputError, match="nobody is in the pool at the start"):
        run(pool_of(members | {"joins": 1}, pool__assets=750))


def test_a_sweep_that_changes_the_fund_says_so_first_and_its_advice_mends_it(pensions):
    unequal = run(load(pensions, {"vary": {"preferences.assumed_rate": [0.05, 0.02]}}))
    wealth = unequal.tables["cases"].wealth
    assert wealth[1] > 1.25 * wealth[0]
    assert re.match(r"These designs are not like for like[^.]*: set pool\.assets", said(unequal))
    assert "the best is" not in said(unequal)

    alike = run(load(unequal.scenario, {"pool.assets": wealth[0]}))
    cases = alike.tables["cases"]
    assert cases.wealth.tolist() == pytest.approx([wealth[0]] * 2)
    assert cases.funding_level.tolist() == pytest.approx([1, wealth[0] / wealth[1]])
    assert said(alike).startswith("For the average member")


def test_each_named_case_has_the_figures_of_its_own_run(compared):
    assert compared.tables["cases"].case.tolist() == list(CASES)
    for name, members in compared.tables["members"].groupby("case"):
        alone = run(load(rated(paths=4000), CASES[name])).tables["members"]
        pd.testing.assert_frame_equal(members[["id", *WORTH]].reset_index(drop=True), alone[["id", *WORTH]])


def test_a_stored_comparison_repeats_and_makes_the_same_report(compared, tmp_path):
    (tmp_path / "result.json").write_text(compared.to_json())
    assert run(tmp_path).to_dict() == compared.to_dict()
    assert report(load_result(tmp_path)) == report(compared)
    assert "v1.2 &lt;b&gt;" in report(compared) and "<b>" not in report(compared)


def test_run_leaves_out_cases_that_stand_alone_and_sweeps_them_with_vary():
    alone = run(rated(paths=16, cases=CASES))
    assert alone.study == "pool" and any("leaves out [cases]" in note for note in alone.notes)
    assert sweep(alone.scenario).summary["cases"] == 3
    both = run(rated(paths=16, cases=CASES, vary={"pool.fee": [0, 0.01]})).tables["cases"]
    assert both.case.tolist() == [f"{name} {letter}" for name in CASES for letter in "AB"]
    assert both["pool.fee"].tolist() == [0, 0.01] * 3
    lettered = run(load("target", {"paths": 1, "vary": {"seed": list(range(28))}})).tables["cases"]
    assert lettered.case.tolist()[:2] + lettered.case.tolist()[-3:] == ["A", "B", "Z", "AA", "AB"]


def test_a_varied_key_overrules_a_case_with_a_warning():
    result = run(rated(paths=16, cases=CASES, vary={"preferences.smoothing": [0]}))
    assert "preferences.smoothing is varied, so the value that a named case gives it has no effect." in result.warnings


def test_a_warning_that_holds_for_every_case_that_ran_is_given_once():
    cases = CASES | {"Neither": {"pool.sharing": "indexed", "preferences.smoothing": 5}}
    warnings = sweep(rated(paths=16, cases=cases, pool__plan="actual")).warnings
    assert "pool.plan has no effect, because only epstein-zin members plan for the others." in warnings
    assert [warning[:41] for warning in warnings if "In the case" in warning] == [
        "In the case (Neither): There is no result"
    ]


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ({"X": {"pool.fees": 1}}, "in the case X: pool.fees is not a known key. Did you mean pool.fee"),
        ({"X": {"study": "target"}}, "study can't be varied"),
        ({"X": 5}, "cases.X is 5, but must be a table"),
        ({" ": {}}, "a case has no name"),
        ({}, "a sweep needs something to vary"),
    ],
)
def test_a_bad_case_is_named(cases, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sweep(rated(cases=cases))


def test_the_report_names_the_best_for_each_age_as_the_reference_values_rank_them(compared):
    bands = compared.tables["bands"]
    best = bands[bands.best].set_index("band").case
    assert (best["60 to 69"], best["80 to 89"]) == ("Own accounts", "v1.2 <b>")
    oldest = bands[bands.band == "80 to 89"].set_index("case").behind
    assert oldest["Own accounts"] == pytest.approx(8512 - 8110, rel=0.1)
    assert f"aged 80 to 89, the best is v1.2 <b>, by {oldest['Own accounts']:,.0f} a year." in said(compared)


@pytest.mark.slow
def test_the_error_of_a_difference_is_honest_and_far_below_that_of_either_case():
    cases = {"Dear": {"pool.fee": 0.002}, "Free": {}}
    runs = [sweep(rated(paths=1024, seed=seed, cases=cases, figures="equivalent_income")) for seed in range(40)]
    dear = pd.concat([result.tables["bands"].iloc[[0]] for result in runs])
    assert dear.behind.std() / dear.behind_error.mean() == pytest.approx(1, abs=0.3)
    assert dear.behind_error.mean() < dear.equivalent_income.std() / 10


def test_no_design_is_called_best_on_luck_alone():
    result = run(rated(paths=2000, vary={"seed": [1, 2, 3]}))
    assert not result.tables["bands"].best.any()
    assert "too close to tell apart" in said(result) and "the best is" not in said(result)


def test_a_design_with_unrated_members_is_left_out_of_the_ranking_by_name():
    cases = {"Plain": {}, "Dear": {"pool.fee": 0.01}, "Stressed": {"stress.scale": 0.8}}
    words = said(sweep(pool_of(FIFTEEN, paths=2000, cases=cases)))
    assert re.match(r"For the average member, the best is Plain, by \S+ a year, leaving out Stressed, where", words)


@pytest.mark.parametrize("most", [3, 11])
def test_too_many_rows_go_by_bands_of_age(compared, monkeypatch, most):
    for module in comparing, sweeping:
        monkeypatch.setattr(module, "MOST_ROWS", most)
    banded = sweep(rated(paths=4000, cases=CASES)).tables["members"].set_index(["case", "id"])
    young = compared.tables["members"].query("case == 'Smoothed' and age < 70")
    assert banded["count"].sum() == 3 * 60
    for name in "wealth", *WORTH:
        assert banded[name]["Smoothed", "60 to 69"] == pytest.approx(np.average(young[name], weights=young["count"]))


def test_twelve_cases_each_have_their_own_label_and_look_in_every_legend():
    vary = {"pool.sharing": ["nominal-gain", "group"], "preferences.assumed_rate": [0.02, 0.03, 0.04]}
    result = run(rated(paths=64, vary=vary | {"preferences.smoothing": [0, 5]}))
    legends = [legend for chart in view_of("sweep").charts(result) for legend in chart.figure.legends]
    assert len(legends) == 2
    for legend in legends:
        legend.figure.draw_without_rendering()
        looks = {(line.get_color(), line.get_marker()) for line in legend.legend_handles}
        assert len(looks) == len({text.get_text() for text in legend.get_texts()}) == 12
        assert all(legend.figure.bbox.contains(*corner) for corner in legend.get_window_extent().corners())


def test_the_command_compares_the_cases_of_the_preset(tmp_path):
    done = lifepool("sweep", "product", "--paths", 64, "--json", "--out", tmp_path)
    assert [case["case"] for case in json.loads(done.stdout)["tables"]["cases"]] == list(load("product").cases)
    assert len(pd.read_csv(tmp_path / "members.csv")) == 4 * 200
