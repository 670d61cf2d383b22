"""The adequacy solver beside a plain NumPy one, and a pool of every kind beside pool-100.csv."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifepool.agents import Adequacy, Setting
from lifepool.common import Array
from lifepool.fund import simulate
from lifepool.mortality import Gompertz, Lives, step_hazards
from scipy.special import logsumexp
from scipy.stats import binom

from .harness import POOL_100, Figure, lifepool, pool, seconds

PERSON, SETTING, WEALTH, LARGEST = Adequacy(), Setting(), 126_846.90, 50
HAZARDS = step_hazards(Gompertz(91, 9), Lives.one(65), 1, 115)


def plain_solve(points: int = 2000, spacing: float = 0.02) -> float:
    """The first income in a pool of 10, by convolution on an even grid of η, with linear interpolation."""
    market, hazards = SETTING.market, HAZARDS[0]
    a, rho, pensions = PERSON.weight(hazards, 1), PERSON.rho, PERSON.pension(len(hazards), 1)
    x = np.append(0, np.geomspace(1e-4, 3e3, points))
    eta, offsets = np.arange(-24, 4, spacing), spacing * np.arange(-int(1.5 / spacing), int(1.5 / spacing) + 1)
    chances = np.exp(-((offsets / market.sharpe) ** 2) / 2)
    log_prices, chances = offsets - market.rate - market.sharpe**2 / 2, chances / chances.sum()
    reached = eta[0] + log_prices[0] + spacing * np.arange(len(eta) + len(offsets) - 1)

    def spend(c: Array, pension: float) -> tuple[Array, Array]:
        return a * ((c + pension) ** rho - 1), np.log(a * rho) + (rho - 1) * np.log(c + pension)

    u, log_slope = spend(x, pensions[-1])
    values, income = [(u, log_slope - u)] * LARGEST, 0.0
    for hazard, pension in zip(hazards[-2::-1], pensions[-2::-1], strict=True):
        s, later, values = np.exp(-hazard), values, []
        for n in range(1, LARGEST + 1):
            left = np.arange(1, n + 1)
            weights = binom.logpmf(left - 1, n - 1, s)[:, None]
            z, m = np.array([[np.interp(x * n / i, x, part) for part in later[i - 1]] for i in left]).swapaxes(0, 1)
            z, m = -logsumexp(weights - z, axis=0), logsumexp(weights + np.log(n / left)[:, None] + m, axis=0)
            y = np.interp(-reached, -m, x)
            k = np.correlate(y, chances * np.exp(log_prices))
            b = 1 - s + s * np.correlate(np.exp(-np.interp(y, x, z)), chances)
            c = np.maximum((s * np.exp(eta) / (b * a * rho)) ** (1 / (rho - 1)) - pension, 0)
            u, accounts = spend(c, pension)[0], (k + c)[::-1]
            values.append(tuple(np.interp(x, accounts, part[::-1]) for part in (u - np.log(b), np.log(s) + eta - u)))
            if n == 10:
                income = np.interp(WEALTH / PERSON.adequate_income, accounts, c[::-1]) * PERSON.adequate_income
    return float(income)


def _mixed_file(folder: Path) -> Path:
    members = pd.read_csv(POOL_100)
    members["wealth"] *= 100_000
    members["kind"] = ["epstein-zin", "adequacy", "level", "target"] * 25
    members.loc[members["kind"].isin(["adequacy", "target"]), "alpha"] = np.nan
    members.to_csv(folder / "mixed.csv", index=False)
    return folder / "mixed.csv"


def measure() -> Iterator[Figure]:
    ours, plain = Adequacy.solve([PERSON], HAZARDS, SETTING, LARGEST).decide(0, 0, 10, WEALTH).payment, []
    slow = seconds(lambda: plain.append(plain_solve()))
    fast = seconds(lambda: Adequacy.solve([PERSON], HAZARDS, SETTING, LARGEST), repeats=2)
    yield Figure("The adequacy solve for all sizes to 50, over plain NumPy's speed", slow / fast, "×", least=7)
    yield Figure("The gap between their first incomes", 100 * abs(ours / plain[0] - 1), "%", most=0.1)
    with tempfile.TemporaryDirectory() as folder:
        mixed = _mixed_file(Path(folder))
        simulate(pool(), paths=16)
        members = pool(mixed)
        solves = seconds(lambda: (members.plans.strategies, members.plans.twins))
        plain, paths = (seconds(lambda some=some: simulate(some, paths=10**6)) for some in (pool(), members))
        yield Figure("100 members of four kinds, over `pool-100.csv`'s paths a second", plain / paths, "×", least=0.25)
        yield Figure("The same at 10⁶ paths, with their 20 adequacy solves", plain / (paths + solves), "×")
        yield Figure("Their peak memory", lifepool("run", mixed).megabytes, "MB", most=1000)
