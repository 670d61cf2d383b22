"""The part that says what everybody in a block of paths is paid, and what they hold."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from ..agents import Decision, Strategies
from ..common import Array
from .profiles import Intake


class Policy(Protocol):
    """A new way for a member to decide is a kind of `Preferences`, whose strategies `Followed` puts to work."""

    def decide(self, step: int, size: Array, accounts: Array) -> Decision:
        """`accounts` is [path, member], and `size`, the number alive, broadcasts against it."""
        ...


class Followed:
    """A `Policy` under which each person follows their own strategy, out of those solved for each group."""

    def __init__(self, intakes: Iterable[Intake], solved: Sequence[Strategies], alone: bool = False) -> None:
        self.solved, self.intakes, self.alone = solved, list(intakes), alone

    def decide(self, step: int, size: Any, accounts: Array) -> Decision:
        size, decisions = 1 if self.alone else size, []
        for intake in filter(None, (intake.at(step) for intake in self.intakes)):
            own_step, own = step - intake.joins, accounts[:, intake.people]
            decision = self.solved[intake.group].decide(intake.who, own_step, size, own, intake.wealth)
            if len(intake.who) == accounts.shape[1]:
                return decision
            decisions.append((intake.people, decision))
        return gathered(decisions, accounts.shape)


def gathered(decisions: Sequence[tuple[Array | slice, Decision]], shape: tuple[int, ...]) -> Decision:
    """One decision for everybody, out of those for some columns. Anybody else is paid nothing."""
    by_path = any(np.ndim(decision.risky_share) > 1 for _, decision in decisions)
    payments, shares = np.zeros(shape), np.zeros(shape if by_path else shape[1])
    for people, decision in decisions:
        payments[:, people], shares[..., people] = decision
    return Decision(payments, shares)
