import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from helpers import POOL_100, assert_fund_equals_engine, assert_money_adds_up, finished_fund, pool_of
from lifepool.agents import Member
from lifepool.fund import SharingRule
from lifepool.scenarios import build_fund, load

SMALL = {"pool.members": 8}


@pytest.mark.parametrize("path", [0, 5, 1_000_003])
def test_a_path_of_the_engine_is_the_same_path_of_fund(path):
    assert_fund_equals_engine(load(POOL_100, {"seed": 7}), path)


def test_fund_equals_the_engine_in_float64_with_short_steps():
    members = {"age": [64.3, 70, 81.5], "wealth": [1, 1e6, 3], "alpha": [-20, 0, 0.5], "count": [2, 1, 3]}
    assert_fund_equals_engine(pool_of(members, steps_per_year=4), 17)


def test_money_is_conserved_at_every_step():
    fund = build_fund(load(POOL_100))
    assert_money_adds_up(fund)
    history, start = fund.history, fund.pool.roster.wealth.sum()
    np.testing.assert_allclose(history.assets + history.paid + history.unclaimed, start + history.gains, rtol=1e-12)
    assert history.unclaimed.iloc[-1] > 0


def test_the_books_show_a_member_who_never_debits_a_payment():
    class Forgetful(Member):
        def draw_income(self, pool_size):
            super().draw_income(pool_size)
            self.account += self.payment

    fund = build_fund(load(overrides=SMALL), member_class=Forgetful)
    fund.step()
    out = fund.assets + fund.paid + fund.unclaimed
    assert out - (fund.contributed + fund.gains) == pytest.approx(fund.paid)
    with pytest.raises(AssertionError):
        assert_money_adds_up(build_fund(load(overrides=SMALL), member_class=Forgetful))


def test_the_check_of_the_money_sees_a_rule_that_leaks():
    class Leaky(SharingRule):
        def credits(self, *arguments):
            return 0.999 * super().credits(*arguments)

    with pytest.raises(AssertionError):
        assert_money_adds_up(build_fund(load(overrides=SMALL), rule=Leaky()))


def test_two_funds_stepped_in_turn_do_not_disturb_each_other():
    scenario = load(overrides=SMALL)
    one, other = build_fund(scenario, 3), build_fund(scenario, 3)
    while one.running:
        one.step()
        other.step()
    pd.testing.assert_frame_equal(one.trace, other.trace)
    pd.testing.assert_frame_equal(one.trace, finished_fund(scenario, 3).trace)


def test_the_history_holds_both_ends_and_its_rows_never_change():
    fund = build_fund(load(overrides=SMALL))
    fund.step()
    early = fund.history.copy()
    fund.run_model()
    fund.step()
    pd.testing.assert_frame_equal(fund.history.head(2), early)
    assert fund.history.survivors.iloc[[0, -1]].tolist() == [8, 0]
    assert len(fund.history) == fund.step_number + 1


def test_a_dropped_fund_is_freed():
    fund = build_fund(load(overrides=SMALL))
    fund.step()
    reference = weakref.ref(fund)
    del fund
    gc.collect()
    assert reference() is None
