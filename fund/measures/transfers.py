"""At market value: what each member gains from the sharing, what their estate gets, and what goes unclaimed."""

from typing import Any

import numpy as np

from ..estimation.means import Mean
from ..parts.step import Step
from .base import Columns, Measure


class Transfers(Measure):
    at_market_value = True
    gives = ("net_transfer", "unclaimed", "typical_transfer", "estate_value")

    def start(self) -> None:
        self.left_over = np.zeros((len(self.paths), 1))

    def observe(self, step: Step) -> None:
        self.add("transfer", step.transfer * step.market.density)
        self.add("estate", step.estate * step.market.density if self.pool.has_estates else 0)
        self.left_over += step.unclaimed * step.market.density

    def end(self) -> None:
        self.keep_moments("unclaimed", self.left_over)

    @property
    def net_transfer(self) -> Mean:
        """By row, credits received less accounts forfeited, over the starting wealth."""
        return self.mean("transfer").times(1 / self.pool.present_wealth)

    @property
    def unclaimed(self) -> Mean:
        """Over the pool's starting wealth."""
        wealth = self.pool.present_wealth @ self.pool.roster.count
        return self.mean_from("unclaimed").times(1 / wealth).of(0)

    @property
    def typical(self) -> float:
        """The root mean square of people's net transfers, less what sampling error adds to it."""
        value, error = self.net_transfer
        return float(np.sqrt(np.maximum(np.average(value**2 - error**2, weights=self.pool.roster.count), 0)))

    @property
    def typical_error(self) -> float:
        """From the variance of the mean square, with the rows' errors taken as independent."""
        value, error = self.net_transfer
        variances = 4 * np.maximum(value**2 - error**2, 0) * error**2 + 2 * error**4
        of_square = np.sqrt(variances @ (self.pool.roster.count / self.pool.people) ** 2)
        return float(np.sqrt(self.typical**2 + of_square) - self.typical)

    def columns(self) -> Columns:
        estate = self.mean("estate").times(1 / self.pool.present_wealth)
        return self.net_transfer.named("net_transfer") | estate.named("estate_value")

    def summary(self) -> dict[str, Any]:
        return self.unclaimed.named("unclaimed") | Mean(self.typical, self.typical_error).named("typical_transfer")
