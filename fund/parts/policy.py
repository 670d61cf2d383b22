"""The part that says what everybody in a block of paths is paid, and what they hold."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...agents import Decision, Strategies
from ...agents.smoothing import smoothed
from ...common import Array
from ...common.lane_maths import minimum
from ...common.lanes import formula
from ..people.profiles import Intake
from .state import FundState


class Policy(Protocol):
    """A new way for a member to decide is a kind of `Preferences`, whose strategies `Followed` puts to work."""

    def decide(self, state: FundState, size: Any) -> Decision:
        """`size`, the number alive, broadcasts against the accounts."""
        ...


@formula
def scaled(payment: Any, factor: Any, account: Any) -> Any:
    """Nobody is paid more than they have."""
    return minimum(payment * factor, account)


def adjusted(planned: Decision, factor: Any, account: Any) -> Decision:
    return Decision(scaled(planned.payment, factor, account), planned.risky_share)


class Followed(NamedTuple):
    """Each person follows their own strategy, out of those `solved` for each group."""

    intakes: Sequence[Intake]
    solved: Sequence[Strategies]
    alone: bool = False

    def decide(self, state: FundState, size: Any) -> Decision:
        accounts, decisions = state.accounts, []
        for intake in filter(None, (intake.at(state.number) for intake in self.intakes)):
            own_step = state.number - intake.joins
            own = accounts[:, intake.people]
            decision = self.solved[intake.group].decide(
                intake.who, own_step, 1 if self.alone else size, own, intake.wealth
            )
            if len(intake.who) == accounts.shape[1]:
                return decision
            decisions.append((intake.people, decision))

        by_path = any(np.ndim(decision.risky_share) > 1 for _, decision in decisions)
        everybody = Decision(np.zeros(accounts.shape), np.zeros(accounts.shape if by_path else accounts.shape[1]))
        for people, decision in decisions:
            everybody.payment[:, people], everybody.risky_share[..., people] = decision
        return everybody


class Smoothed(NamedTuple):
    """Payments follow those that are `planned` over some `years`, by member."""

    planned: Policy
    years: Array
    dt: float

    def decide(self, state: FundState, size: Any) -> Decision:
        payment, risky_share = self.planned.decide(state, size)
        return Decision(smoothed(payment, state.pensions, state.accounts, self.years, self.dt), risky_share)
