"""The markets that copies meet."""

import numpy as np

from ....common import Array
from ....market import Move
from ...pool import Pool
from ..market_values import risky_shares
from .guides import Guides

# The spread of the extra drift, a root year. It is widest where members' volatilities differ by the second figure.
_WIDEST_SPREAD, _WIDE_DIFFERENCE = 0.7, 0.2
_BAND = 0.4  # in standard deviations of the fan


class Markets:
    """Each copy's shocks have the mean α a σ √dt of its member, so that their own growth drops out.

    Where members take different risks, a long boom can hand the pool's money to one of them, and a cautious member
    fears that, however rare. So the paths fan out, as if each had an extra drift that is normal with variance τ².
    Their density over the true one is then `favour`, in logs.
    """

    def __init__(self, pool: Pool, guides: Guides, member: Array, draws: np.random.Generator) -> None:
        self.market, self.dt = pool.setting.market, pool.setting.dt
        self.guides, self.member, self.draws = guides, member, draws
        differences = np.ptp(risky_shares(pool)) * self.market.volatility
        self.width = min(differences / _WIDE_DIFFERENCE, 1)  # over the widest
        self.variance, self.steps = (self.width * _WIDEST_SPREAD) ** 2 * self.dt, 0  # τ², and the steps taken
        self.walk, self.favour = np.zeros((2, len(member)))

    def move(self, step: int) -> Move:
        doubt = self.variance / (1 + self.variance * step)  # the variance of the drift, given the walk so far
        normal = doubt * self.walk + np.sqrt(1 + doubt) * self.draws.standard_normal(len(self.walk))
        self.walk, self.steps = self.walk + normal, step + 1
        widened = 1 + self.variance * self.steps
        self.favour = (self.variance * self.walk**2 / widened - np.log(widened)) / 2

        guides = self.guides
        means = guides.alpha * guides.risky_share * guides.inside(step) * self.market.volatility * self.dt**0.5
        shock = (normal + means[self.member])[:, None]
        return Move(self.market, self.dt, shock, density=np.full(shock.shape, np.nan))

    def bands(self) -> tuple[Array, Array]:
        """Each copy's band of the fan, from 0, and the share of the copies that is due to that band."""
        deviations = self.walk / np.sqrt(self.steps * (1 + self.variance * self.steps))
        band = np.rint(deviations / _BAND).astype(int)
        return band - band.min(), _BAND * np.exp(-((_BAND * band) ** 2) / 2) / np.sqrt(2 * np.pi)

    def resample(self, parents: Array) -> None:
        self.walk, self.favour = self.walk[parents], self.favour[parents]
