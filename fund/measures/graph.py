"""Who pays whom. In each step, those who lose money pay those who gain it, in proportion to their gains."""

from typing import Any

import numpy as np

from ...common import Array
from ..parts.step import Step
from ..people.groups import graph_nodes
from ..pool import Pool
from .base import Measure, sample_within


def detailed_paths(pool: Pool) -> int:
    """The sample behind the measures that cost too much to take on every path, and need few."""
    return sample_within(20_000_000, least=256, most=32_768, pool=pool)


class Graph(Measure):
    title = "the transfer graph"
    gives = ("flows", "graph_paths")
    at_market_value = True

    def sample(self) -> float:
        return detailed_paths(self.pool)

    def prepare(self) -> None:
        self.node, self.names = graph_nodes(self.pool.roster)  # by row
        nodes = self.node[self.pool.roster.row_of]
        self.in_order = np.argsort(nodes, kind="stable")
        self.first_of_node = np.searchsorted(nodes[self.in_order], np.arange(len(self.names)))

    def start(self) -> None:
        # The last node is what goes unclaimed.
        self.sums["flows"] = np.zeros((len(self.names) + 1,) * 2)

    def observe(self, step: Step) -> None:
        gains = np.maximum(step.transfer, 0)
        losses, gains = self._by_node(gains - step.transfer), self._by_node(gains)
        gained = gains.sum(axis=1, keepdims=True) + step.unclaimed
        losses *= step.market.density / np.where(gained > 0, gained, np.inf)
        self.sums["flows"][:-1, :-1] += losses.T @ gains
        self.sums["flows"][:-1, -1:] += losses.T @ step.unclaimed

    def _by_node(self, amounts: Array) -> Array:
        if len(self.names) == len(self.pool.roster):
            return self.pool.roster.by_row(amounts)
        return np.add.reduceat(amounts[:, self.in_order], self.first_of_node, axis=1)

    @property
    def flows(self) -> Array:
        """The market value that passes between the nodes, as [payer, receiver]."""
        return self.sums["flows"] / len(self.paths)

    def summary(self) -> dict[str, Any]:
        return {"graph_paths": len(self.paths)}
