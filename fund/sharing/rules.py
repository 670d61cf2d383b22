"""Who gets what the dead leave: the rules, and the parts that apply them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...common import Array
from ..parts.deaths import Census
from ..parts.state import FundState
from ..parts.step import ROUNDING, Shares
from .fair import fair_weights


@dataclass(frozen=True)
class SharingRule:
    """Survivors share what the dead forfeit, in proportion to `weight(q)` × their account × their multiplier.

    If it `pays_estates`, the step's dead have claims too. If it `stakes_accounts`, survivors' accounts join the pot. A
    `calibrated` rule's multipliers are sought so that ratios are equal. Unless it `pools`, nothing is shared.

    For any other rule, override `credits`:

        class EqualShares(SharingRule):
            def credits(self, accounts, q, died, forfeits, multipliers):
                return np.where(died, 0, forfeits.sum() / max((~died).sum(), 1))

    It is then given the members of one path, as flat arrays. It runs far faster if it sets `takes_many_paths`, and sums
    over the last axis of [path, member] arrays. Those who are not in the pool then come as dead, with nothing.
    """

    takes_many_paths: ClassVar[bool] = False

    weight: Callable[[Array], Array] = np.ones_like
    pays_estates: bool = False
    stakes_accounts: bool = False  # so a credit can be negative
    calibrated: bool = False
    pools: bool = True  # if not, estates keep everything, and members plan as if alone

    @property
    def is_a_weight(self) -> bool:
        return type(self).credits is SharingRule.credits

    @property
    def is_ours(self) -> bool:
        return type(self).credits in (SharingRule.credits, FairRule.credits)

    def weights(self, q: Array) -> Array:
        """Someone who is sure to die has no claim as a survivor."""
        with np.errstate(divide="ignore"):
            weights = self.weight(q)
        return np.where(np.isfinite(weights), weights, 0)

    def credits(self, accounts: Array, q: Array, died: Array, forfeits: Array, multipliers: Array) -> Array:
        """What each member, or their estate, receives. Whatever is not handed out goes unclaimed."""
        surviving = accounts * np.logical_not(died)
        claims = (accounts if self.pays_estates else surviving) * (self.weights(q) * multipliers)
        pot, claimed = _total(forfeits), _total(claims)
        if not (claimed > 0).all():  # with no claims, survivors share by account
            claims = np.where(claimed > 0, claims, surviving)
            claimed = _total(claims)
        if self.stakes_accounts:
            pot = pot + _total(surviving)
        credits = claims * (pot / np.where(claimed > 0, claimed, np.inf))
        return credits - surviving if self.stakes_accounts else credits


@dataclass(frozen=True)
class FairRule(SharingRule):
    """Survivors' weights allow for the fact that nobody inherits from themselves. They are Sabin's `fair_weights`."""

    takes_many_paths = True

    def credits(
        self, accounts: Array, q: Array, died: Array, forfeits: Array, multipliers: Array, at_risk: Array | None = None
    ) -> Array:
        """A household has its whole account `at_risk`, and claims for the part that it keeps."""
        risks = (accounts if at_risk is None else at_risk) * self.weights(q)
        per_risk = fair_weights(risks) / np.where(risks > 0, risks, np.inf)
        return super().credits(accounts, q, died, forfeits, multipliers * per_risk)


def _total(amounts: Array) -> Array:
    return amounts.sum(axis=-1, keepdims=True)


def _chance(q: Array) -> Array:
    return q


def _odds(q: Array) -> Array:
    return q / (1 - q)


def _survivorship(q: Array) -> Array:
    return 1 / (1 - q)


RULES = {
    "gamma": SharingRule(_chance),
    "nominal-gain": SharingRule(_odds),
    "fair": FairRule(_odds),
    "equitable": SharingRule(_odds, calibrated=True),
    "proportional": SharingRule(_chance, pays_estates=True),
    "group": SharingRule(_survivorship, stakes_accounts=True),
    "none": SharingRule(pools=False),
}


def forfeits_of(accounts: Array, census: Census) -> Array:
    """Before any bequest."""
    return accounts * (census.died if census.kept is None else 1 - census.kept)


@dataclass(frozen=True)
class ByRule:
    """The `Sharing` of a pool that has a rule."""

    rule: SharingRule
    bequest: float
    multipliers: Array  # by member
    death_benefits: Callable[[int], Array | float] = lambda step: 0.0  # by member, at a step of the fund's

    def share(self, state: FundState, census: Census) -> Shares:
        cover = self.death_benefits(state.number)
        accounts = at_risk = state.accounts * (1 - cover) if np.any(cover) else state.accounts
        forfeits = forfeits_of(accounts, census)
        if census.kept is not None and not self.rule.pays_estates:
            # What a household keeps has its claim, beside the accounts of those who leave.
            accounts = np.where(census.died, accounts, accounts - forfeits)
        if self.bequest or not self.rule.pools:
            forfeits *= (1 - self.bequest) * self.rule.pools
        if self.rule.is_a_weight:
            return Shares(forfeits, self.rule.credits(accounts, census.q, census.died, forfeits, self.multipliers))
        if isinstance(self.rule, FairRule) and self.rule.is_ours:
            return Shares(
                forfeits, self.rule.credits(accounts, census.q, census.died, forfeits, self.multipliers, at_risk)
            )
        credits = self._own_credits(accounts, forfeits, census)
        self._check(accounts, forfeits, credits, census)
        return Shares(forfeits, credits)

    def _own_credits(self, accounts: Array, forfeits: Array, census: Census) -> Array:
        """The rule gets copies, which it may change."""
        q = np.broadcast_to(census.q, accounts.shape)
        if self.rule.takes_many_paths:
            gone = census.died | ~census.alive
            return self.rule.credits(accounts.copy(), q, gone, forfeits.copy(), self.multipliers.copy())
        credits = np.zeros(accounts.shape)
        for path in np.flatnonzero(census.size):
            there = census.alive[path].nonzero()
            each = accounts[path][there], q[path][there], census.died[path][there], forfeits[path][there]
            credits[path][there] = self.rule.credits(*each, self.multipliers[there])
        return credits

    def _check(self, accounts: Array, forfeits: Array, credits: Array, census: Census) -> None:
        handed_out = _total(credits)
        forfeited = _total(forfeits)
        rounding = ROUNDING * _total(accounts)
        if (wrong := ~(handed_out <= forfeited + rounding)).any():
            raise ValueError(
                f"the rule hands out {handed_out[wrong][0]:g}, but only {forfeited[wrong][0]:g} was forfeited"
            )
        if np.any((credits != 0) & ~census.alive):
            raise ValueError("the rule credits someone who is not in the pool")
