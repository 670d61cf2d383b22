"""The exchange pays both ways, and says so."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA, funds_of, story_of
from lifepool.app.views import view_of
from lifepool.app.views.view import view_for
from lifepool.mortality import Trend
from lifepool.scenarios import build_exchange, load, load_result, run

AGES = np.arange(65, 110)
FORCE = 0.01 * 1.1 ** (AGES - 65)


@pytest.fixture(scope="module")
def result():
    return run(load("funds", {"paths": 16}))


def words(result):
    return " ".join(story_of(result).answer)


def survival(level):
    return np.exp(-np.cumsum([0, *FORCE * np.exp(Trend().at(AGES) * level)]))


def test_the_amounts_for_a_year_less_agree_with_a_life_table_and_with_the_agents(tmp_path):
    rows = "".join(f"{age},{1 - np.exp(-force)}\n" for age, force in zip(AGES, FORCE, strict=True))
    (tmp_path / "table.csv").write_text(f"age,qx\n{rows}110,1\n")
    row = {"age": [65], "sex": "F", "wealth": 1e5, "count": 50, "rho": -1}
    keys = {"mortality__file": tmp_path / "table.csv", "mortality__last_age": 110, "paths": 1}
    scenario = funds_of(row | {"alpha": -8}, row | {"alpha": -1}, **keys)
    found = run(scenario)
    level, buyer = found.summary["trend_for_a_year_less"], found.tables["funds"].iloc[0]
    assert survival(level).sum() - survival(0).sum() == pytest.approx(-1, abs=0.003)
    assert level != pytest.approx(-found.summary["trend_for_a_year_more"], rel=0.02)

    exchange = build_exchange(scenario)
    exchange.step()
    for_each_unit_of_trend = exchange.funds[0].transfer / (exchange.price + exchange.trend)
    assert buyer.payout_if_shorter == pytest.approx(for_each_unit_of_trend * level) and buyer.payout_if_shorter < 0
    assert found.tables["funds"].payout_if_shorter.sum() == pytest.approx(0, abs=1e-6)
    invested = 50 * (1e5 - found.tables["members"].first_income[0])
    kept = (1 + buyer.income_change_if_shorter) / (1 + buyer.income_change_if_shorter_untraded)
    assert kept == pytest.approx(1 + buyer.payout_if_shorter / invested)


def test_with_no_trade_a_year_less_does_the_same_however_unlikely_it_is(result):
    rare = run(load("funds", {"trend.scale": 0.1}), figures="price")
    usual, found = (one.tables["members"].income_change_if_shorter_untraded.tolist() for one in (result, rare))
    assert found == pytest.approx(usual, rel=0.01)


def test_it_says_who_pays_either_way_and_whom_a_mean_hides(result):
    assert "rose by a year, doctors would pay 610,366 to miners" in words(result)
    assert "fell by a year, miners would pay 578,756 to doctors" in words(result)
    assert "the mean of -0.1% hides -3.6% for widows (60 members)" in words(result)
    assert "retir" not in words(result)
    assert [row[1:4] for row in story_of(result).table.rows] == [
        ["pays 2,530", "gets 610,366", "pays 578,756"],
        ["gets 2,530", "pays 610,366", "gets 578,756"],
    ]


def test_an_anonymous_result_names_nobody(result):
    hidden = replace(result, scenario=result.scenario | {"anonymous": True})
    assert "-3.6% or worse for 60 members" in words(hidden) and "widows" not in words(hidden)
    assert "578,756" in words(hidden) and list(view_for(hidden).printed(hidden)) == ["funds"]


def test_an_older_result_says_so_without_the_amount():
    stored = load_result(DATA / "release-bb1549d" / "results" / "exchange-lists.json")
    assert "If lives shortened, miners would pay doctors." in words(stored)
    assert view_of("exchange").printed(stored) and list(view_of("exchange").charts(stored))


def test_what_a_year_more_does_to_incomes_does_not_depend_on_the_size_of_the_trend():
    faint, usual = (run(load("funds", {"paths": 16, "trend.scale": scale})).tables["funds"] for scale in (0.1, 1))
    assert faint.income_change_untraded.tolist() == pytest.approx(usual.income_change_untraded.tolist(), rel=0.02)
