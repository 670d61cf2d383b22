"""What each member can expect of the others in their pool: how many are alive, and what they leave and claim."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...agents.solvers.mean_field import OTHERS, log_factorials_for
from ...common import Array
from ...market import BlackScholes, moves
from ..parts.deaths import Survivor
from ..parts.policy import Policy
from ..parts.step import Parts, Step, unfold
from ..people.profiles import Profiles
from ..sharing.identical import Perfect
from ..sharing.rules import SharingRule

_ROWS_AT_ONCE = 2000


def on_the_median_market(
    profiles: Profiles, policy: Policy, market: BlackScholes, bequest: float, after_fee: float = 1.0
) -> Iterator[Step]:
    """The steps of a survivor of each row in an infinite pool, on the one path with no shocks."""
    roster, hazards = profiles.roster, profiles.on_the_clock(profiles.hazards)[profiles.of_row].T
    parts = Parts(roster.wealth, policy, Survivor(hazards), Perfect(bequest), roster.joins, after_fee)
    return unfold(parts, moves(market, np.zeros((profiles.steps, 1)), 1 / profiles.steps_per_year))


class MeanFieldTerms(NamedTuple):
    """Of a pool, for `MeanField`."""

    profiles: Profiles
    accounts: Array  # a survivor's typical account before the sharing, per unit of wealth: [row, the fund's step]
    rule: SharingRule  # a weight
    multipliers: Array  # by row
    bequest: float
    n_max: int


@dataclass(frozen=True, eq=False)
class MeanField:
    """A pool, as a person of each of some `rows` sees the rest of it. It is their `Others`."""

    terms: MeanFieldTerms
    rows: Array
    totals: Array  # of `_amounts`, over everybody
    joining: Array  # the number who join at the step after each
    log_factorials: Array

    @classmethod
    def among(cls, terms: MeanFieldTerms) -> "MeanField":
        roster = terms.profiles.roster
        rows = np.arange(len(roster))
        batches = np.split(rows, rows[_ROWS_AT_ONCE::_ROWS_AT_ONCE])
        totals = sum(roster.count[some] @ _amounts(terms, some)[0] for some in batches)
        joining = np.bincount(roster.joins, roster.count, terms.profiles.steps + 1)[1:]
        log_factorials = log_factorials_for(int(roster.count.sum()), terms.n_max)
        return cls(terms, rows, np.asarray(totals), joining, log_factorials)

    def seen_by(self, rows: Array) -> "MeanField":
        return replace(self, rows=rows)

    def of(self, who: Array) -> Array:
        terms, rows = self.terms, self.rows[who]
        own, account, weight = _amounts(terms, rows)
        dying, living, forfeits, estate_claims, accounts, claims = np.maximum(self.totals[:, None] - own, 0)

        def each(total: Array, people: Array) -> Array:
            return total / np.where(people > 0, people, np.inf)

        others = np.zeros(account.shape, OTHERS)
        others["number"] = dying + living
        others["joining"] = self.joining
        others["q"] = each(dying, dying + living)
        others["forfeit"] = each(forfeits, dying * account) * (1 - terms.bequest)
        others["estate_claim"] = each(estate_claims, dying * account) * terms.rule.pays_estates
        others["account"], others["claim"] = each(accounts, living * account), each(claims, living * account)
        others["own_claim"], others["staked"] = weight, terms.rule.stakes_accounts

        joins, steps = terms.profiles.roster.joins[rows], account.shape[1]
        return np.take_along_axis(others, np.minimum(joins[:, None] + np.arange(steps), steps - 1), axis=1)


def _amounts(terms: MeanFieldTerms, rows: Array) -> tuple[Array, Array, Array]:
    """What one person of each row adds to the six sums, as [sum, row, step]; their account; and their weight."""
    profiles = terms.profiles
    profile = profiles.of_row[rows]
    hazards = profiles.on_the_clock(profiles.hazards[profile], profile)
    q, alive = -np.expm1(-hazards), profiles.alive[profile]
    account = terms.accounts[rows] * profiles.roster.wealth[rows, None]
    weight = terms.rule.weights(q) * terms.multipliers[rows, None]
    dying, living = alive * q, alive * np.exp(-hazards)
    sums = dying, living, dying * account, dying * weight * account, living * account, living * weight * account
    return np.array(sums), account, weight
