"""The `agents` engine: a `Fund` for each path, stepped side by side, and read off into the same record."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from ...common.lanes import WIDTH
from ..deaths import census_of
from ..step import Step
from .base import Engine

if TYPE_CHECKING:
    from ..model import Fund

_AMOUNTS = attrgetter("opening", "payment", "risky_share", "grown", "credit", "estate", "account", "died", "kept")
_BYTES_PER_MEMBER, _BYTES_PER_TRACE_ROW = 1500, 350


class UnbalancedBooks(ValueError):
    """A member of the user's own made or lost money in a way that no measure would see."""


class AgentsEngine(Engine):
    name = "agents"
    default_paths = 200
    threaded = False

    def steps(self, paths: range) -> Iterator[Step]:
        from ...agents import Member
        from ..model import Fund

        pool, lifetimes = self.pool, self.pool.lifetimes(self.seed, paths)
        funds = [Fund(pool, self.seed, path, pool.member_class or Member) for path in paths]
        places = {member: place for fund in funds for place, member in enumerate(fund.members)}
        for number, market in enumerate(self.market(paths)):
            if not any(fund.running for fund in funds):
                return
            amounts = np.zeros((9, len(funds), pool.people))
            alive, widowed = np.zeros((2, len(funds), pool.people), bool)
            for path, fund in enumerate(funds):
                members = list(fund.living)
                widowed[path, [places[member] for member in members if member.widowed]] = True
                fund.step()
                self._check_books(fund)
                if members:
                    people = [places[member] for member in members]
                    alive[path, people], amounts[:, path, people] = True, np.transpose(list(map(_AMOUNTS, members)))
            opening, payment, risky_share, grown, credit, estate, closing, died, kept = amounts
            census = census_of(alive, died > 0, lifetimes.hazards(number))
            yield Step(
                number=number,
                market=market,
                census=census if pool.roster.spouses is None else census._replace(kept=kept, widowed=widowed),
                opening=opening,
                payment=payment,
                risky_share=risky_share,
                grown=grown,
                forfeit=np.maximum(died, kept < 1) * (grown + credit - estate - closing),
                credit=credit,
                closing=closing,
            )

    def _check_books(self, fund: "Fund") -> None:
        brought = fund.contributed + fund.gains
        went = fund.assets + fund.paid + fund.fees + fund.estates + fund.unclaimed
        if not math.isclose(brought, went, abs_tol=1e-9 * fund.contributed):
            raise UnbalancedBooks(
                f"the books of path {fund.path} are out by {went - brought:.6g} after step {fund.step_number - 1}. "
                "A member must take from their `account` what they set as their `payment`, and change it otherwise "
                "only in `invest`."
            )

    def largest_block(self, first_path: int) -> int:
        return WIDTH

    def bytes_per_block(self) -> float:
        lived = self.pool.profiles.expected(self.pool.profiles.alive).sum()
        return WIDTH * (_BYTES_PER_MEMBER * self.pool.people + _BYTES_PER_TRACE_ROW * lived)
