import math

import mesa
import numpy as np
import pytest
from lifepool.agents import EpsteinZin, Member, Setting, Strategy
from lifepool.market import BlackScholes, Market


def test_a_life_of_two_payments_worked_by_hand():
    # With log utility and even odds of a second payment, two thirds of the account are paid first.
    hazards, preferences = np.array([math.log(2), math.inf]), EpsteinZin(0)
    prices, model = BlackScholes(rate=math.log(1.1), drift=math.log(1.1)), mesa.Model(rng=0)
    strategy = Strategy(EpsteinZin.solve([preferences], hazards[None], Setting(prices), 2), 0, 100.0)
    market = Market(model, prices, [0.3], 1.0)
    member = Member(
        model,
        id="a",
        age=80,
        wealth=90,
        preferences=preferences,
        strategy=strategy,
        hazards=hazards,
        last_step=1,
        dt=1,
    )
    assert (member.q, member.dies_now) == (pytest.approx(0.5), False)

    market.step()
    member.draw_income(2)
    member.invest(market)
    member.settle(7, 0, died=False)
    assert (member.payment, member.grown, member.account) == pytest.approx((60, 33, 40))
    assert (member.age, member.q, member.dies_now) == (81, 1, True)

    member.draw_income(1)
    member.settle(0, member.account, died=True)
    assert (member.payment, member.account, member.alive) == (pytest.approx(40), 0, False)
