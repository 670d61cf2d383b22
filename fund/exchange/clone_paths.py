"""Many paths of `Exchange`. A fund's members are identical, so one column stands for each fund's survivors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...agents import Decision
from ...common import Array
from ...common.memory import require_memory
from ...common.progress import Progress
from ...market import moves
from ..parts.deaths import Census
from ..parts.state import FundState
from ..parts.step import Invested, Parts, Settlement, Step, pay_and_invest, share_out
from ..sharing.identical import AmongEquals, Perfect
from .clones import Trade, clear, last_steps, settle, units_held

_BATCH = 1000


class Paths(NamedTuple):
    """Each as [period, fund, path], at the period's start. `transfer` is what a fund receives over the period."""

    survivors: Array
    price: Array  # NaN where there is no trade
    exposure: Array  # NaN, like `income`, where a fund has died out
    transfer: Array
    income: Array  # a member's, as a yearly amount


def simulate_exchange(trade: Trade, seed: int, paths: int, period: int = 1, progress: Progress | None = None) -> Paths:
    """`period` is in steps. An infinite fund's figures, but for the price, mean nothing."""
    starts = np.arange(0, trade.steps, period)
    require_memory(8.0 * 2 * len(starts) * paths * (len(Paths._fields) + 2), "Use fewer paths.")
    found = np.empty((len(Paths._fields), len(starts), 2, paths))
    batch = max(min(_BATCH, 10**6 // trade.steps, 10**7 // max(cohort.members for cohort in trade.cohorts)), 1)
    for first in range(0, paths, batch):
        stop = min(first + batch, paths)
        with np.errstate(invalid="ignore", divide="ignore"):  # a fund that has died out has no members to share among
            figures = [_figures(step, trade) for step in _TwoFunds(trade, seed, range(first, stop)).unfold()]
        steps = Paths(*np.transpose(figures, (1, 0, 3, 2)))
        found[..., first:stop] = [figure[starts] for figure in steps]
        Paths(*found).transfer[..., first:stop] = np.add.reduceat(steps.transfer, starts)
        if progress:
            progress(stop, paths)
    return Paths(*found)


def _figures(step: Step, trade: Trade) -> Paths:
    """Each as [path, fund]."""
    assert step.settlement
    price, exposure, received = step.settlement
    return Paths(
        survivors=step.census.size,
        price=np.broadcast_to(price, exposure.shape),
        exposure=np.where(step.alive, exposure, np.nan),
        transfer=received * step.census.size,
        income=np.where(step.alive, step.payment / trade.setting.dt, np.nan),
    )


class _TwoFunds:
    """The mortality, the policy and the contract of a block of paths. An account is that of one of a fund's members."""

    def __init__(self, trade: Trade, seed: int, paths: range) -> None:
        self.trade, self.steps, futures = trade, trade.steps, [trade.future(seed, path) for path in paths]
        self.infinite = np.isinf([cohort.wealth for cohort in trade.cohorts])
        self.market, self.longevity = np.transpose([future[:2] for future in futures], (1, 2, 0))
        self.states = trade.solution.problem.force.path(self.longevity, trade.setting.dt)
        self.hazards = trade.hazards(self.states)
        self.sizes = np.empty((trade.steps + 1, len(paths), 2))
        for path, future in enumerate(futures):
            for side, resistance in enumerate(future.resistance):
                deaths = np.bincount(last_steps(self.hazards[:, path], resistance), minlength=trade.steps)
                self.sizes[:, path, side] = len(resistance) - np.append(0, np.cumsum(deaths))

    def unfold(self) -> Iterator[Step]:
        trade, state = self.trade, FundState()
        wealth = np.where(self.infinite, 0, [cohort.wealth / cohort.members for cohort in trade.cohorts])
        parts = Parts(
            wealth, policy=self, mortality=self, sharing=AmongEquals() if trade.pooled else Perfect(bequest=1)
        )
        for market in moves(trade.setting.market, self.market, trade.setting.dt):
            invested = pay_and_invest(state, parts, market)
            step, state = share_out(invested, parts, self._settlement(invested))
            yield step

    def census(self, step: int) -> Census:
        size, survivors = self.sizes[step], self.sizes[step + 1]
        return Census(size > 0, survivors == 0, self.hazards[step, :, None], size, survivors)

    def decide(self, state: FundState, size: Array) -> Decision:
        step = state.number
        decided = self.trade.decide(step, self.states[step], self._assets(size, state.accounts))
        return Decision(state.accounts * self.trade.share_paid(step, decided.consumption).T, decided.risky_share.T)

    def _settlement(self, invested: Invested) -> Settlement:
        trade, step, size = self.trade, invested.state.number, invested.census.size
        assets = self._assets(size, invested.state.accounts)
        price, exposure = clear(trade.decide(step, self.states[step], assets).hedge, trade.gamma, assets)
        trading = assets.all(axis=0) & (step < trade.steps - 1)
        owed = np.where(trading, units_held(exposure, assets) * trade.payoff(price, self.longevity[step]), 0)
        amount = settle(owed, self._assets(size, invested.grown))
        received = np.column_stack([amount, 0 - amount]) / np.maximum(size, 1)
        return Settlement(np.where(trading, price, np.nan)[:, None], np.where(trading, exposure, 0).T, received)

    def _assets(self, size: Array, accounts: Array) -> Array:
        """As [fund, path]."""
        return np.where(self.infinite, np.inf, size * accounts).T
