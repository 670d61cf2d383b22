"""The parts that step copies of a pool, each for the sake of one member, who does not die in it."""

import numpy as np

from ....agents.strategy import size_column
from ....common import Array
from ...parts.deaths import Census
from ...parts.policy import Followed
from ...parts.state import FundState
from ...parts.step import Parts, Shares, Step
from ...pool import Pool
from ...sharing.rules import ByRule
from ..choice import cells_per_copy
from .guides import HANDFUL, Guides

_WORTH_DROPPING = 0.95
# Bounds on the log of the factor on anybody's odds of dying, and so on the weight that one death can give a copy.
_LOWEST_TILT, _HIGHEST_TILT = -4.0, 0.3
# In a handful, the highest is this times α. It is the same from the second figure down.
_TO_LIVE_ON, _MOST_CAUTIOUS = 0.13, -15
# Over the member's own account, for the tilt, which is worked out in float32.
_RICHEST = 1e15


class Copies:
    """Their `Mortality` and `Sharing`. Arrays are [copy, column], and a column is `count` people of one `row`.

    The first columns are one person of each of the guides' rows, and `member` is each copy's own among them. The
    others die with their odds tilted to what that member fears or hopes for, and `log_likelihood` is the log of the
    weight that undoes the step's tilt.
    """

    def __init__(self, pool: Pool, guides: Guides, member: Array, island: int, draws: np.random.Generator) -> None:
        self.pool, self.guides, self.member, self.island, self.draws = pool, guides, member, island, draws
        self.own = (np.arange(len(member)), member)
        self.steps = int(guides.last.max())
        self.grouped = cells_per_copy(pool) < pool.people
        every_row = np.arange(len(pool.roster))
        rows, left = guides.rows, pool.roster.count - np.isin(every_row, guides.rows)
        if self.grouped:
            self._set_columns(np.append(rows, every_row), np.append(np.ones(len(rows), int), left))
        else:
            self._set_columns(np.append(rows, np.repeat(every_row, left)), np.ones(pool.people, int))
        self.accounts = np.zeros((len(member), len(self.row)))  # of one person
        self.others = np.zeros(self.accounts.shape, np.int32 if self.grouped else np.int8)  # who are alive
        self.dying = np.zeros_like(self.others)
        self.log_likelihood = np.zeros(len(member))
        self.size = np.zeros(len(member), int)
        self.admit(0)

    def _set_columns(self, row: Array, count: Array) -> None:
        pool, wealth = self.pool, self.pool.roster.wealth[row]
        self.row, self.count = row, count
        self.joins, self.multipliers = pool.roster.joins[row], pool.row_multipliers[row]
        policy = Followed(pool.profiles.intakes_of(row, wealth), pool.plans.strategies)
        sharing = self if self.grouped else ByRule(pool.rule, pool.setting.bequest, self.multipliers)
        self.parts = Parts(wealth, policy, self, sharing, self.joins, pool.setting.after_fee)

    @property
    def size_column(self) -> Array:
        return size_column(self.size, self.pool.plans.n_max)

    def admit(self, step: int) -> None:
        if (joining := self.count * (self.joins == step)).any():
            self.others += joining.astype(self.others.dtype)
            self.others[self.own] = 0
            self.size = self.size + joining.sum()

    def census(self, step: int) -> Census:
        hazard = self.pool.profiles.hazards_at(step, self.row)
        # float32 is twice as fast, but a group would multiply its rounding by its count.
        real = float if self.grouped else np.float32
        q, living = -np.expm1(-hazard).astype(real), self.others.astype(real)
        tilt = self._tilt(step, q, living).astype(real, copy=False)
        tilted = np.exp(tilt) * q
        total = tilted - q
        total += 1
        if self.grouped:
            self.dying = self.draws.binomial(self.others, np.minimum(tilted / total, 1)).astype(np.int32)
        else:
            self.dying = (self._uniforms() * total < tilted) & self.others.view(bool)
        self.log_likelihood = np.vecdot(np.log(total), living) - np.vecdot(tilt, self.dying.astype(real))

        alive = self.others > 0
        died = alive & (self.dying == self.others)
        alive[self.own] = self.joins[self.member] <= step
        size, self.size = self.size, self.size - self.dying.sum(axis=1, dtype=np.int32)
        self.others -= self.dying
        return Census(alive, died, hazard, size[:, None], self.size[:, None])

    def share(self, state: FundState, census: Census) -> Shares:
        """A rule that is a weight treats those of a group who survive as one person, and those who die as another."""
        accounts, columns = state.accounts, len(self.row)
        survivors = self.others.copy()
        survivors[self.own] = 1
        halves = np.hstack([accounts * survivors, accounts * self.dying])
        census = census._replace(died=np.arange(2 * columns) >= columns, hazard=np.tile(census.hazard, 2))
        by_rule = ByRule(self.pool.rule, self.pool.setting.bequest, np.tile(self.multipliers, 2))
        return Shares(
            0.0, by_rule.share(FundState(accounts=halves), census).credit[:, :columns] / np.maximum(survivors, 1)
        )

    def resample(self, parents: Array, step: Step) -> None:
        """Go on from the end of a step in the parents' places, and without the columns that have died out in all."""
        self.accounts, self.others, self.size = step.closing[parents], self.others[parents], self.size[parents]
        kept = self.others.any(axis=0) | (self.joins > step.number)
        kept[: len(self.guides.rows)] = True
        if kept.mean() < _WORTH_DROPPING:
            self.accounts, self.others = (columns.compress(kept, axis=1) for columns in (self.accounts, self.others))
            self._set_columns(self.row[kept], self.count[kept])

    def _uniforms(self) -> Array:
        """Stratified: an island's copies are evenly spaced on a circle, turned at random for each column."""
        turns = self.draws.random((len(self.member) // self.island, 1, len(self.row)), np.float32)
        uniforms = turns + np.linspace(0, 1, self.island, endpoint=False, dtype=np.float32)[:, None]
        uniforms -= np.floor(uniforms)
        return uniforms.reshape(self.others.shape)

    def _tilt(self, step: int, q: Array, living: Array) -> Array:
        """α times the log of what each one's death would do to the member's account, and to their z."""
        guides, n_max = self.guides, self.pool.plans.n_max
        expected = self.size - living @ q + self.count @ (self.joins == step + 1)
        size = np.clip(np.rint(expected).astype(int), 2, max(n_max, 2))
        later = guides.value[:, step + 1]
        one_fewer = later[self.member, size - 1] - later[self.member, np.minimum(size, n_max)]

        tilt = np.log(self._credit_factors(q, living))
        tilt += np.where(expected <= n_max, one_fewer, 0).astype(np.float32)[:, None]
        # In a handful, what a cautious member has most to fear is one who lives on, whatever the guide says.
        alpha = (guides.alpha * guides.inside(step))[self.member]
        wary = (self.size <= HANDFUL) & (alpha < 0)
        highest = np.where(wary, _TO_LIVE_ON * np.maximum(alpha, _MOST_CAUTIOUS), _HIGHEST_TILT)
        tilt *= alpha.astype(np.float32)[:, None]
        return np.clip(tilt, _LOWEST_TILT, highest.astype(np.float32)[:, None], out=tilt)

    def _credit_factors(self, q: Array, living: Array) -> Array:
        """Roughly, the factor on the member's account if a column has one death more. Only efficiency rests on it.

        The member is credited pot × their weight / claims. A death adds to the pot, and takes a claim away.
        """
        rule, own = self.pool.plans.planned_rule, self.accounts[self.own]
        weight = rule.weights(q.astype(float)) * self.multipliers
        staked = float(rule.stakes_accounts)
        to_pot = 1 - self.pool.setting.bequest - staked  # the share of an account that a death adds
        lapsing = weight * (not rule.pays_estates)  # and the claim that it ends
        accounts = (self.accounts * np.where(own > 0, 1 / own, 0)[:, None]).astype(np.float32)  # over the member's
        accounts = np.fmin(accounts, _RICHEST, out=accounts)

        money = accounts * living
        pot = money @ (staked + q * to_pot).astype(np.float32) + staked
        claims = money @ (weight - q * lapsing).astype(np.float32) + weight[self.member]
        share = weight[self.member] / claims
        # The member's account rises by these shares of itself for each unit added to the pot, and each claim ended.
        slopes = np.column_stack([share, share * pot / claims]) / (1 - staked + share * pot)[:, None]
        per_account = np.array([np.full(len(q), to_pot), lapsing], np.float32)
        accounts *= np.where(np.isfinite(slopes), slopes, 0).astype(np.float32) @ per_account
        accounts += 1
        return np.fmax(accounts, 1, out=accounts)
