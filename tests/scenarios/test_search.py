"""The search for the best design."""

import json
import re
import signal
import subprocess
import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import SIXTY, command, lifepool, pool_of, rated, story_of
from lifepool.app import report
from lifepool.app.writers.scenario import best_scenario
from lifepool.fund.planning import best_plans
from lifepool.market import BlackScholes
from lifepool.scenarios import InputError, load, load_result, run, sweep
from lifepool.scenarios.execution import climbing, trials
from lifepool.scenarios.inputs import people
from lifepool.scenarios.loading.sources import with_search

RATE, SHARE, SMOOTHING = (f"preferences.{key}" for key in ("assumed_rate", "risky_share", "smoothing"))
TWO_KEYS = {RATE: {"from": 0, "to": 0.08}, SHARE: {"from": 0, "to": 1}}
ONE_KEY = {SHARE: {"from": 0, "to": 1}}


def search(choose, paths=512, **keys):
    return load(rated(paths=paths), {"optimise": {"choose": choose} | keys})


def said(result):
    story = story_of(result)
    return " ".join([story.title, *story.answer])


@pytest.fixture
def on_file(tmp_path):
    pd.DataFrame(SIXTY).to_csv(tmp_path / "members.csv", index=False)
    keys = 'kind = "level"\nother_income = 12000\nalpha = -4\nassumed_rate = 0.045'
    (tmp_path / "scheme.toml").write_text(f'paths = 512\n[pool]\nmembers = "members.csv"\n[preferences]\n{keys}\n')
    return tmp_path / "scheme.toml"


@pytest.mark.parametrize(
    ("more", "require", "best", "objective"),
    [
        ({}, [], [0.022, 0.80], 0.113),
        ({SMOOTHING: {"from": 1, "to": 10}}, ["cut_chance <= 0.05"], [0.021, 0.72, 1.8], 0.108),
    ],
)
@pytest.mark.slow
def test_the_reference_searches(more, require, best, objective):
    result = run(search(TWO_KEYS | more, paths=40_000, require=require))
    summary = result.summary
    assert (result.study, summary["feasible"], summary["trials"]) == ("optimise", True, len(result.tables["trials"]))
    assert summary["objective"] == pytest.approx(objective, abs=0.003)
    assert summary["objective_before"] == pytest.approx(0.077, abs=0.003)
    assert summary["objective"] == summary["found"]["outperformance_mean"]
    assert (np.abs(np.subtract(list(summary["best"].values()), best)) < [0.005, 0.1, 0.7][: len(best)]).all()
    assert summary["found"]["cut_chance"] <= (0.052 if require else 1)
    assert result.tables["members"].case.tolist() == ["before"] * 4 + ["best"] * 4
    judges = "a risk aversion of 5 (alpha = -4), each year counting for 100% of the last (beta = 1) and other income"
    assert f"{judges} of 12,000" in said(result)


@pytest.mark.slow
def test_in_a_vast_pool_with_next_to_no_other_income_the_best_risky_share_is_mertons():
    members = {"age": [75], "sex": "F", "wealth": 1e5, "count": 5000}
    keys = {"kind": "level", "alpha": -2, "other_income": 1, "assumed_rate": 0.03}
    result = run(pool_of(members, paths=4096, mortality__last_age=90, preferences=keys, optimise={"choose": ONE_KEY}))
    assert result.summary["best"][SHARE] == pytest.approx(BlackScholes().merton_share(-2), abs=0.03)


@pytest.mark.slow
def test_the_reported_objective_is_not_flattered(tmp_path, on_file):
    gaps = []
    for seed in range(12):
        result = run(load(on_file, {"seed": seed, "paths": 256, "optimise.choose": TWO_KEYS}))
        (tmp_path / "best.toml").write_text(best_scenario(result))
        truth = run(load(tmp_path / "best.toml", {"seed": 99, "paths": 40_000}), figures="outperformance_mean").summary
        assert result.summary["objective"] not in result.tables["trials"].outperformance_mean.tolist()
        gaps.append((result.summary["objective"] - truth["outperformance_mean"]) / result.summary["objective_error"])
    assert abs(np.mean(gaps)) < 3 / len(gaps) ** 0.5
    assert 0.5 < np.std(gaps) < 1.6


@pytest.mark.slow
def test_the_flat_top_ends_where_the_objective_has_fallen_by_its_allowance():
    result = run(search(ONE_KEY, paths=8192))
    (choice,) = result.tables["choices"].to_dict("records")
    shares = [choice[name] for name in ("flat_from", "best", "flat_to")]
    low, top, high = run(rated(paths=40_000, vary={SHARE: shares})).tables["cases"].outperformance_mean
    assert [top - low, top - high] == pytest.approx([0.002] * 2, abs=0.0007)
    assert not choice["at_an_end"] and "a wider range" not in said(result)


def test_a_winner_at_the_end_of_its_range_is_said_to_be():
    result = run(search({"pool.fee": {"from": 0.001, "to": 0.02}}))
    assert result.summary["best"] == {"pool.fee": 0.001}
    assert "a fee of 0.1% is at the bottom of its range" in said(result)


def test_the_edge_of_a_margin_is_found_on_either_side():
    edges = [climbing.edge(lambda x: 0.3 - abs(x - 0.35), 0.4, end) for end in (0.0, 1.0)]
    assert edges == pytest.approx([0.05, 0.65], abs=0.02)
    assert climbing.edge(lambda x: 1, 0.4, 1.0) == 1


def test_the_workers_do_not_show_and_a_stored_search_repeats_without_its_files(on_file, tmp_path):
    scenario = load(on_file, {"optimise": {"choose": ONE_KEY | {"pool.sharing": ["group", "indexed"]}}})
    first = run(scenario, workers=1)
    assert run(scenario, workers=3).to_dict() == first.to_dict()
    (tmp_path / "result.json").write_text(first.to_json())
    (tmp_path / "members.csv").unlink()
    assert run(tmp_path).to_dict() == first.to_dict()
    assert report(load_result(tmp_path)) == report(first)


@pytest.mark.slow
def test_a_cluster_finds_the_same_winner():
    pytest.importorskip("distributed")
    assert run(search(ONE_KEY), cluster="local", workers=2).to_dict() == run(search(ONE_KEY)).to_dict()


def test_files_are_read_once_and_benchmarks_solved_once(on_file, monkeypatch):
    calls = []
    for module, name in (people, "read_members"), (best_plans, "solve"):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, real=real, name=name: (calls.append(name), real(*given))[1])
    result = run(load(on_file, {"optimise": {"choose": TWO_KEYS, "maximise": "ratio_median"}}))
    assert result.summary["trials"] > 10
    assert (calls.count("read_members"), calls.count("solve")) == (1, 4)


def test_benchmarks_are_solved_anew_where_a_key_changes_them():
    result = run(search({"pool.bequest": [0.5]}, maximise="ratio_median"))
    assert (
        result.summary["found"]
        == run(rated(paths=512, pool__bequest=0.5, pool__assets=result.summary["found"]["wealth"])).summary
    )


def test_a_search_holds_the_assets_and_its_winner_runs_as_it_was_reported(tmp_path):
    (tmp_path / "members.csv").write_text("age,sex,pension,count\n65,F,6000,20\n80,M,9000,10\n")
    keys = {"preferences": {"kind": "level", "other_income": 9000, "assumed_rate": 0.05}, "paths": 512}
    result = run(load(tmp_path / "members.csv", keys | {"optimise.choose": {RATE: {"from": 0, "to": 0.08}}}))
    wealth = result.tables["cases"].wealth
    assert wealth[1] == pytest.approx(wealth[0]) and result.summary["found"]["funding_level"] < 0.95
    (tmp_path / "best.toml").write_text(best_scenario(result))
    assert run(tmp_path / "best.toml").summary == pytest.approx(result.summary["found"])


def test_the_trials_of_a_drawn_pool_have_its_members():
    asked = {"choose": {"pool.fee": [0]}, "maximise": "effective_size"}
    result = run(load("pool", {"pool.members": 5, "paths": 64, "optimise": asked}))
    assert result.tables["trials"].effective_size.tolist() == pytest.approx([result.summary["objective"]])


def test_combinations_and_ranges_that_do_not_apply_are_passed_over():
    choose = {"pool.sharing": ["group", "indexed"], SMOOTHING: {"from": 2, "to": 6}}
    found = run(load(search(choose), {SMOOTHING: 0})).tables["trials"].set_index("pool.sharing")[SMOOTHING]
    assert found["group"].between(2, 6).all() and np.isnan(found["indexed"])

    result = run(search({"pool.sharing": ["group", "indexed"], SMOOTHING: [0, 5]}))
    assert result.summary["trials"] == 3
    assert result.warnings[0].startswith("The search passed over pool.sharing=indexed, preferences.smoothing=5: ")

    choose = {"pool.sharing": ["group", "indexed"], SMOOTHING: {"from": 0, "to": 6}}
    found = run(load(search(choose), {SMOOTHING: 5})).tables["trials"].set_index("pool.sharing")[SMOOTHING]
    assert found["indexed"] == 0


def test_requirements_that_cannot_be_met_give_the_nearest():
    result = run(search({SHARE: {"from": 0.5, "to": 1}}, require=["cut_chance <= 1%", "first_income >= 0"]))
    assert (result.summary["feasible"], result.summary["best"]) == (False, {SHARE: 0.5})
    assert re.match(r"No trial meets the requirements. The nearest has cut_chance = 0\.1\d*\. ", result.warnings[0])
    assert said(result).startswith("No design meets the requirements. The nearest has 50% in the risky asset")
    assert "The limit" in report(result)


def test_any_study_can_be_searched_and_a_figure_minimised():
    asked = {"choose": {"member.age": {"from": 60, "to": 80}}, "minimise": "life_expectancy"}
    result = run(load("strategy", {"paths": 16, "optimise": asked}))
    assert result.summary["best"] == {"member.age": 80}
    assert result.summary["objective"] < result.summary["objective_before"] - 10
    assert "The best design: member.age = " in report(result)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"optimise.maximise": "outperformance"}, "no figure of this scenario. Did you mean outperformance_"),
        ({"optimise.maximise": "engine"}, "'engine', which is no figure"),
        ({"optimise.require": "cuts_chance <= 1"}, "Did you mean cut_chance?"),
        ({"optimise.require": "cut_chance < 0.05"}, "must be a figure, then <= or >=, then a plain number"),
        ({"optimise.require": "cut_chance <= __import__('os')"}, "must be a figure, then <= or >="),
        ({"optimise.require": "cut_chance <= 1e999"}, "must be a figure, then <= or >="),
        ({"optimise.maximise": "funding_level", "optimise.minimise": "wealth"}, "are both set"),
        ({"optimise.choose": {"pool.fees": [0]}}, "pool.fees is not a known key. Did you mean pool.fee?"),
        ({"optimise.choose": {"pool.fee": {"from": 0.1, "to": 0.1}}}, "that range is empty"),
        ({"optimise.choose": {"pool.fee": {"from": 0}}}, "must be a range of numbers"),
        ({"optimise.choose": {"pool.fee": []}}, "or a list of values"),
        ({"optimise.choose": {"pool.fee": {"from": 0, "to": 1}}}, "pool.fee is 1, but must be at most 0.2"),
        ({"optimise.choose": {"pool.n_max": {"from": 2, "to": 9}}}, "Give a list of its values"),
        ({"optimise.choose": {"preferences.rho": {"from": -2, "to": -1}}}, "preferences.rho has no effect, because"),
        ({"optimise.choose": {"seed": [1, 2]}}, "seed can't be varied"),
        ({"optimise.choose": {"pool.fee": [0] * 51}}, "make 51 combinations"),
        ({"optimise.choose": {f"k{n}": {"from": 0, "to": 1} for n in range(6)}}, "has 7 ranges, and the limit is 6"),
        ({"preferences.other_income": 0}, "level members with no other income (60 here)"),
        ({"optimise.maximise": "unclaimed", "returns.file": "RETURNS"}, "unclaimed is null for this scenario"),
    ],
)
def test_a_search_that_cannot_work_is_refused_before_any_trial(keys, message, monkeypatch, tmp_path):
    monkeypatch.setattr(trials.Trials, "run", lambda *_: pytest.fail("a trial was run"))
    if "returns.file" in keys:
        equity = np.random.default_rng(0).normal(0.06, 0.15, 60).round(3)
        pd.DataFrame({"year": range(1960, 2020), "equity": equity}).to_csv(tmp_path / "r.csv", index=False)
        keys = keys | {"returns.file": tmp_path / "r.csv"}
    with pytest.raises(InputError, match=re.escape(message)):
        run(load(search(ONE_KEY), keys))


def test_what_is_typed_adds_to_the_file_and_replaces_only_its_like(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[optimise]\nrequire = ["cut_chance <= 0.05", "first_income >= 9"]\n'
        '[optimise.choose]\npool.fee = { from = 0, to = 0.1 }\n"pool.members" = ["a.csv"]\n"pool.cut" = [0.1]\n'
    )
    typed = ["pool.cut=0.1:.2", "pool.sharing=group,indexed", "preferences.assumed_rate=-0.01:1e-2"]
    asked = with_search(load(tmp_path / "s.toml"), typed, ["cut_chance<=8%"]).optimise
    assert asked.ranges == {"pool.fee": (0, 0.1), "pool.cut": (0.1, 0.2), RATE: (-0.01, 0.01)}
    assert asked.lists == {"pool.members": [str(tmp_path / "a.csv")], "pool.sharing": ["group", "indexed"]}
    assert list(map(str, asked.requirements)) == ["first_income >= 9", "cut_chance <= 0.08"]


def test_a_search_ignores_cases_and_vary_and_a_sweep_ignores_it():
    scenario = load(search({"pool.fee": [0]}, paths=16), {"cases": {"One": {}}, "vary": {"pool.cut": [0.1, 0.2]}})
    result = run(scenario)
    assert [note.partition(".")[0] for note in result.notes[-2:]] == [
        "A search ignores [cases]",
        "A search ignores [vary]",
    ]
    assert not {"cases", "vary", "optimise"} & {*tomllib.loads(best_scenario(result))}
    assert sweep(scenario).summary["cases"] == 2


@pytest.mark.slow
def test_the_command_writes_a_winner_that_runs_and_never_replaces_an_edited_one(on_file, tmp_path):
    arguments = on_file, "--choose", f"{SHARE}=0:1", "--require", "cut_chance<=0.2", "--out", tmp_path / "out"
    found = json.loads(lifepool("optimize", *arguments, "--json").stdout)["summary"]
    again = lifepool("run", tmp_path / "out" / "best.toml", "--out", tmp_path / "out", "--json")
    assert json.loads(again.stdout)["summary"]["outperformance_mean"] == found["objective"]
    assert "The best design" in lifepool("optimise", *arguments).stdout

    with (tmp_path / "out" / "best.toml").open("a") as file:
        file.write("# mine")
    refused = lifepool("optimise", *arguments)
    assert refused.returncode == 2 and "best.toml is not part of an earlier lifepool result" in refused.stderr


@pytest.mark.slow
def test_ctrl_c_leaves_earlier_results_whole(on_file, tmp_path):
    lifepool("run", on_file, "--out", tmp_path / "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    quickly = "from lifepool.app.writers import terminal; terminal._SECONDS_BETWEEN_LINES = 0.1"
    arguments = "optimise", on_file, "--choose", f"{SHARE}=0:1", "--paths", "1e6", "--out", tmp_path / "out"
    with subprocess.Popen(command(*arguments, before=quickly), stderr=subprocess.PIPE, text=True) as process:
        assert re.match(r"Searching: \d+%", process.stderr.readline())
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert len(before) > 5 and before == {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}


def test_every_file_of_a_list_is_stored_with_the_search(on_file, tmp_path):
    pd.DataFrame(SIXTY).assign(age=75).to_csv(tmp_path / "other.csv", index=False)
    files = [tmp_path / "members.csv", tmp_path / "other.csv"]
    choose = {"pool.members": files, "pool.sharing": ["indexed"], SMOOTHING: {"from": 0, "to": 1}}
    first = run(load(on_file, {"paths": 32, SMOOTHING: 5, "optimise.choose": choose}))
    for file in files:
        file.unlink()
    assert run(first.scenario).to_dict() == first.to_dict()


def test_the_answer_gives_the_change_in_money_and_says_whose_each_total_is(tmp_path):
    (tmp_path / "members.csv").write_text("age,sex,pension,count\n65,F,6000,20\n")
    keys = {"preferences": {"kind": "level", "other_income": 9000, "assumed_rate": 0.05}, "currency": "£", "paths": 64}
    result = run(load(tmp_path / "members.csv", keys | {"optimise.choose": {RATE: [0.02]}}))
    now = 6000 * result.summary["found"]["funding_level"]
    assert f"starts on £{now:,.0f} a year, against £6,000 before ({now / 6000 - 1:+.1%})" in report(result)
    totals = [note.partition(":")[0] for note in result.notes if "in all" in note]
    assert totals == ["In the case (before)", "In the case (best)"]


def test_the_answer_says_whom_an_average_limit_leaves_out_and_how_low_later_income_goes():
    result = run(search({SHARE: [0.6]}, require=["cut_chance <= 0.2"], paths=256))
    chances = result.tables["members"].query("case == 'best'").sort_values("cut_chance")
    limit = chances.cut_chance.iloc[-2:].mean()
    words = said(run(search({SHARE: [0.6]}, require=[f"cut_chance <= {limit}"], paths=256)))
    assert (
        f"for {chances['count'].iloc[-1]} members it is over the limit, at up to {chances.cut_chance.max():.1%}"
        in words
    )
    assert f"1 survivor in 20 is paid under {result.tables['cases'].later_p5[1]:.0%} of" in words
