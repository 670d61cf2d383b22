"""The programs that each release's manual showed, as they stood, and the attributes that its text named."""

import json
from unittest.mock import patch

import numpy as np
import pytest
from helpers import DATA
from lifepool.agents import Member
from lifepool.app.views import VIEWS
from lifepool.fund import Measure, SharingRule
from lifepool.scenarios import STUDIES, build_fund, load, run

PAGES = json.loads((DATA / "release-bb1549d" / "examples.json").read_text(encoding="utf-8"))


class EqualShares(SharingRule):
    def credits(self, accounts, q, died, forfeits, multipliers):
        return np.where(died, 0, forfeits.sum() / max((~died).sum(), 1))


class Lifestyler(Member):
    def invest(self, market):
        if self.age >= 80:
            self.risky_share = 0
        super().invest(market)


def test_equal_shares_runs_in_a_fund_and_gets_ratios():
    fund = build_fund("pool", rule=EqualShares())
    fund.run_model()
    survivors = fund.trace[~fund.trace.died]
    assert (survivors.groupby("step").credit.nunique() == 1).all()
    result = run("pool", rule=EqualShares())
    members = result.tables["members"]
    assert (members.optimality_ratio.notna().all(), result.warnings) == (True, [])
    assert members.optimality_ratio.corr(members.wealth) < -0.5


def test_the_lifestyler_runs_in_a_fund_and_gets_ratios():
    fund = build_fund("pool", member_class=Lifestyler)
    for _ in range(21):
        fund.step()
    assert {member.risky_share for member in fund.living} == {0}
    result = run("pool", member_class=Lifestyler)
    assert (result.tables["members"].optimality_ratio.notna().all(), result.warnings) == (True, [])
    assert 0.7 < result.summary["ratio_median"] < 0.96  # against 0.984 for those who keep their risk


def names_after(page):
    with patch.dict(STUDIES), patch.dict(VIEWS):
        exec(PAGES[page], names := {})
    return names


def test_the_parts_that_bb1549d_showed_how_to_write_still_work():
    names = names_after("extending")
    poorest, richest = names["members"].sort_values("wealth").iloc[[0, -1]].itertuples()
    assert poorest.net_transfer > 0 > richest.net_transfer
    assert 0.5 < names["result"].summary["ratio_median"] < 1
    assert "It pays 6," in names["pages"][0]


def test_the_programs_that_bb1549d_showed_still_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = names_after("python")
    assert names["exchange"].history.price[0] == pytest.approx(0.027872, abs=1e-6)
    assert names["wary"].price > 0.03
    assert len(names_after("sharing")["graph"]) == 6


@pytest.mark.parametrize("engine", ["compiled", "arrays", "agents"])
def test_a_measure_is_shown_all_that_bb1549d_listed(engine):
    class Reader(Measure):
        uses_twins = True

        def sample(self):
            return 16

        def observe(self, step):
            roster = self.pool.roster
            wealth = roster.wealth[roster.row_of] * (roster.joins[roster.row_of] == step.number)
            np.testing.assert_allclose(step.closing, step.grown + step.credit - step.forfeit, atol=1e-4)
            assert step.market.shock.shape == step.market.density.shape == step.unclaimed.shape == (16, 1)
            assert (step.census.size[:, 0] == step.alive.sum(axis=1)).all()
            assert (step.risky_share * step.twin_payment * roster.lives.age).shape == step.died.shape
            self.add("left", (step.opening - step.payment) * (wealth > 0) / roster.wealth)
            self.sums["transfers"] = self.sums.get("transfers", 0) + step.transfer.sum(axis=0)

        def finish(self, run):
            self.echo = list(run.spread(pow, run.seed, [2]))

        def tables(self):
            return {"echo": {"square": self.echo, "lost": [self.sums["transfers"].sum()]}}

    result = run(load("pool", {"pool.members": 3, "paths": 32, "seed": 3, "engine": engine}), measures=[Reader()])
    members, (echo,) = result.tables["members"], result.tables["echo"].itertuples()
    np.testing.assert_allclose(members.left, 1 - members.first_income / members.wealth, rtol=1e-5)
    assert echo.square == 9
    assert echo.lost < 0


def test_an_indexed_fund_shows_its_rate():
    fund = build_fund(load("designs", {"pool.sharing": "indexed"}))
    fund.step()
    first = fund.members[0].payment
    rate = fund.indexation.rate[0]
    fund.step()
    assert fund.members[0].payment == pytest.approx(first * (1 + rate))
