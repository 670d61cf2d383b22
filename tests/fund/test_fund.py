import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from helpers import POOL_100, assert_fund_equals_engine, finished_fund, pool_of
from lifepool.scenarios import build_fund, load

SMALL = {"pool.members": 8}


@pytest.mark.parametrize("path", [0, 5, 1_000_003])
def test_a_path_of_the_engine_is_the_same_path_of_fund(path):
    assert_fund_equals_engine(load(POOL_100, {"seed": 7}), path)


def test_fund_equals_the_engine_in_float64_with_short_steps():
    members = {"age": [64.3, 70, 81.5], "wealth": [1, 1e6, 3], "alpha": [-20, 0, 0.5], "count": [2, 1, 3]}
    assert_fund_equals_engine(pool_of(members, steps_per_year=4), 17)


def test_money_is_conserved_at_every_step():
    fund = finished_fund(load(POOL_100))
    history, start = fund.history, fund.pool.roster.wealth.sum()
    np.testing.assert_allclose(history.assets + history.paid + history.unclaimed, start + history.gains, rtol=1e-12)
    assert history.unclaimed.iloc[-1] > 0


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
