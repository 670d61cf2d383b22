"""The rule and the member that release 1907918's manual showed, as they stood."""

import numpy as np
from lifepool.agents import Member
from lifepool.fund import SharingRule
from lifepool.scenarios import build_fund, run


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
