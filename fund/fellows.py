"""What each member can expect of the others in their pool: how many are alive, and what they leave and claim."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..agents.company import OTHERS, log_factorials_for
from ..common import Array
from ..market import BlackScholes, moves
from .deaths import Survivor
from .policy import Policy
from .profiles import Profiles
from .sharing import Perfect, SharingRule
from .step import Parts, Step, unfold

_ENTRIES_AT_ONCE = 2000


def on_the_median_market(
    profiles: Profiles, policy: Policy, market: BlackScholes, bequest: float, after_fee: float = 1.0
) -> Iterator[Step]:
    """The steps of a survivor of each row in an infinite pool, on the one path with no shocks."""
    roster, hazards = profiles.roster, profiles.on_the_clock(profiles.hazards)[profiles.of_row].T
    parts = Parts(roster.wealth, policy, Survivor(hazards), Perfect(bequest), roster.joins, after_fee)
    return unfold(parts, moves(market, np.zeros((profiles.steps, 1)), 1 / profiles.steps_per_year))


@dataclass(frozen=True, eq=False)
class Crowd:
    """People in entries. Each entry is `count` people with one `wealth`, who live and decide as a `row` does."""

    row: Array
    count: Array
    wealth: Array


class Terms(NamedTuple):
    """Of a pool, for `Fellows`."""

    profiles: Profiles
    accounts: Array  # a survivor's typical account before the sharing, per unit of wealth: [row, the fund's step]
    rule: SharingRule  # a weight
    multipliers: Array  # by row
    bequest: float
    n_max: int


@dataclass(frozen=True, eq=False)
class Fellows:
    """A crowd, as each of some of its `entries` sees the rest of it. It is their `Company`."""

    terms: Terms
    crowd: Crowd
    entries: Array
    totals: Array  # of `_amounts`, over everybody
    joining: Array  # the number who join at the step after each
    log_factorials: Array

    @classmethod
    def among(cls, terms: Terms, crowd: Crowd) -> "Fellows":
        entries, profiles = np.arange(len(crowd.row)), terms.profiles
        batches = np.split(entries, entries[_ENTRIES_AT_ONCE::_ENTRIES_AT_ONCE])
        totals = sum(crowd.count[some] @ _amounts(terms, crowd, some)[0] for some in batches)
        joining = np.bincount(profiles.roster.joins[crowd.row], crowd.count, profiles.steps + 1)[1:]
        log_factorials = log_factorials_for(int(crowd.count.sum()), terms.n_max)
        return cls(terms, crowd, entries, np.asarray(totals), joining, log_factorials)

    def seen_by(self, entries: Array) -> "Fellows":
        return replace(self, entries=entries)

    def of(self, who: Array) -> Array:
        terms, entries = self.terms, self.entries[who]
        own, account, weight = _amounts(terms, self.crowd, entries)
        dying, living, forfeits, estate_claims, accounts, claims = np.maximum(self.totals[:, None] - own, 0)

        def each(total: Array, people: Array) -> Array:
            return total / np.where(people > 0, people, np.inf)

        others = np.zeros(account.shape, OTHERS)
        others["number"], others["joining"], others["q"] = dying + living, self.joining, each(dying, dying + living)
        others["forfeit"] = each(forfeits, dying * account) * (1 - terms.bequest)
        others["estate_claim"] = each(estate_claims, dying * account) * terms.rule.pays_estates
        others["account"], others["claim"] = each(accounts, living * account), each(claims, living * account)
        others["own_claim"], others["staked"] = weight, terms.rule.stakes_accounts

        joins, steps = terms.profiles.roster.joins[self.crowd.row[entries]], account.shape[1]
        return np.take_along_axis(others, np.minimum(joins[:, None] + np.arange(steps), steps - 1), axis=1)


def _amounts(terms: Terms, crowd: Crowd, entries: Array) -> tuple[Array, Array, Array]:
    """What one person of each entry adds to the six sums, as [sum, entry, step]; their account; and their weight."""
    profiles, rows = terms.profiles, crowd.row[entries]
    profile = profiles.of_row[rows]
    hazards = profiles.on_the_clock(profiles.hazards[profile], profile)
    q, alive = -np.expm1(-hazards), profiles.alive[profile]
    account = terms.accounts[rows] * crowd.wealth[entries, None]
    weight = terms.rule.weights(q) * terms.multipliers[rows, None]
    dying, living = alive * q, alive * np.exp(-hazards)
    sums = dying, living, dying * account, dying * weight * account, living * account, living * weight * account
    return np.array(sums), account, weight
