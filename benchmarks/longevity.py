"""The two-fund solve, beside a plain explicit scheme in NumPy."""

from collections.abc import Iterator

import numpy as np
from lifepool.agents import EpsteinZin
from lifepool.agents.continuous import Investor
from lifepool.common import Array
from lifepool.fund.exchange.clone_deal import deal_figures, strike_deal
from lifepool.fund.longevity.solver import Problem
from lifepool.market import BlackScholes
from lifepool.mortality import CBD

from .harness import Figure, lifepool, seconds

FORCE, MARKET = CBD(), BlackScholes()
FUNDS = [Investor.of(EpsteinZin(alpha, -1), pooled=True) for alpha in (-10, -2)]


def explicit_scheme(dx: float = 0.1, dl: float = 0.5, dt: float = 0.01) -> list[float]:
    """The price and both benefits at equal wealth, by central differences and midpoint steps over 70 years."""
    xs, ls = np.arange(-4, 4 + dx / 2, dx), np.arange(-14, 14 + dl / 2, dl)[:, None]
    y, kappa = 1 / (1 + np.exp(-ls)), MARKET.sharpe
    theta, gamma, saving, per_force, _ = np.transpose(FUNDS)[..., None, None]

    def change(t: float, h: Array) -> tuple[Array, Array]:
        flat = np.pad(h, ((0, 0), (1, 1), (0, 0)), mode="edge")
        h_x, h_l = np.gradient(h, dx, axis=2), (flat[:, 2:] - flat[:, :-2]) / (2 * dl)
        h_xx = np.pad(np.diff(h, 2, axis=2), ((0, 0), (0, 0), (1, 1))) / dx**2
        h_ll, h_xl = np.diff(flat, 2, axis=1) / dl**2, np.gradient(h_l, dx, axis=2)
        v, c, lean = FORCE.volatility(t), np.exp(-h), theta * h_l
        s_w = v * (theta[0] * h_x[0] - theta[1] * h_x[1]) / (gamma[0] * (1 - y) + gamma[1] * y - lean[0] + lean[1])
        s_b = kappa * (1 / gamma[0] - 1 / gamma[1]) / (1 - lean[0] / gamma[0] + lean[1] / gamma[1])
        pi, p = np.array([(1 - y) * s_w, -y * s_w]), (kappa + lean * s_b) / gamma
        price = gamma[0] * pi[0] - theta[0] * v * h_x[0] - lean[0] * s_w
        risk = p**2 + pi**2
        m_l = c[1] - c[0] + s_b * kappa + s_w * price - (risk[0] - risk[1]) / 2
        along_l = m_l * h_l + (s_b**2 + s_w**2) / 2 * (h_ll + lean * h_l) + v * s_w * (h_xl + lean * h_x)
        source = saving * (MARKET.rate + gamma * risk / 2) + per_force * FORCE.at(xs + FORCE.trend(t))
        return v**2 / 2 * (h_xx + theta * h_x**2) + along_l + c + source, price

    growth = MARKET.rate + kappa**2 / (2 * gamma)
    h = -np.log(-saving * growth - per_force * FORCE.at(xs + FORCE.trend(70))) + 0 * ls
    for t in np.arange(70, dt / 2, -dt):
        h = h + dt * change(t - dt / 2, h + dt / 2 * change(t, h)[0])[0]
    even, start = len(ls) // 2, len(xs) // 2
    alone = [h[0, -1, start], h[1, 0, start]]
    return [change(0, h)[1][even, start], *(FUNDS[i].gain(h[i, even, start], alone[i]) for i in (0, 1))]


def measure() -> Iterator[Figure]:
    problem = Problem(FORCE, MARKET, *FUNDS, 0.0)
    limit, deal, plain = deal_figures(problem, level=3)[1][:3], strike_deal(problem), []
    ratio = seconds(lambda: plain.extend(explicit_scheme())) / seconds(lambda: strike_deal(problem), repeats=2)
    ours, theirs = (np.abs(np.divide(found, limit) - 1).max() for found in ([deal.price, *deal.benefit], plain))
    yield Figure("The two-fund solve, both grids, over the explicit scheme's speed", ratio, "×", least=5)
    yield Figure("Its error over the explicit scheme's, against a far finer grid", ours / theirs, "×", most=1)
    lifepool("run", "exchange")
    preset = lifepool("run", "exchange")
    yield Figure("`lifepool run exchange`", preset.seconds, "s", most=60)
    yield Figure("Its peak memory", preset.megabytes, "MB", most=1000)
