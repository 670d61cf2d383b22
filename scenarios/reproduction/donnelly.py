"""Donnelly, "Controlling investment risk in a pooled annuity fund to improve income withdrawals"."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...agents import Setting, Target
from ...fund.benchmarks.targeting import Plan, TargetComparison
from ...fund.measures.years import FAN
from ...market import BlackScholes
from ...mortality import Basis, annuity_price, step_hazards
from ..studies.target import QUANTILES
from .common import SEED
from .ledger import ARITHMETIC, Ledger, read_printed
from .s1pma import MAN

_SETTING = Setting(BlackScholes(0.05, 0.10, 0.20), steps_per_year=12)
_WEALTH, _PATHS, _FAN_PATHS = 100, 100_000, 10_000
_STATISTICS = ("mean", "standard deviation", *QUANTILES)
# Each table's person, and its columns in the order of `TargetComparison.plans`.
_TABLES = {
    "5.1.1": (
        Target(1.1, 1.1),
        "8.74 0.45 7.97 8.44 8.75 9.05 9.45",
        "6.08 0.24 5.72 5.91 6.07 6.23 6.49",
        "6.60 0.18 6.33 6.48 6.59 6.71 6.90",
    ),
    "5.1.2": (
        Target(1.2, 1.2),
        "8.12 0.75 6.83 7.63 8.15 8.65 9.28",
        "3.71 0.23 3.35 3.54 3.70 3.86 4.12",
        "4.54 0.21 4.22 4.39 4.52 4.66 4.90",
    ),
    "5.1.3": (
        Target(1.0, 1.1),
        "9.68 0.25 9.26 9.51 9.68 10.00 10.10",
        "8.21 0.20 7.90 8.07 8.20 8.35 8.56",
        "8.52 0.13 8.32 8.42 8.51 8.60 8.75",
        "3.87 0.18 3.59 3.74 3.86 3.98 4.18",
        "4.27 0.14 4.05 4.17 4.26 4.36 4.52",
    ),
    "5.1.4": (
        Target(1.0, 1.2),
        "10.00 0.33 9.44 9.78 10.01 10.23 10.53",
        "8.06 0.22 7.72 7.91 8.05 8.36 8.45",
        "8.45 0.15 8.22 8.34 8.44 8.54 8.71",
    ),
}
# The text's shortfalls from the target income, by table, strategy and statistic.
_SHORTFALLS = {
    ("5.1.1", "optimal", "mean"): "11%",
    ("5.1.1", "optimal", "p50"): "11%",
    ("5.1.1", "constant", "mean"): "33%",
    ("5.1.1", "decreasing", "mean"): "33%",
    ("5.1.3", "optimal", "p5"): "5%",
}


def _comparison(person: Target, basis: Basis) -> TargetComparison:
    return TargetComparison(person, step_hazards(basis, MAN, _SETTING.steps_per_year)[0], _SETTING)


def pooling_example(ledger: Ledger, basis: Basis) -> None:
    """£100,000 at 5% effective, paid yearly in advance: for life in a pool, or until 90 in drawdown."""

    def certain(rate: float, years: int = 25) -> float:
        return float(((1 + rate) ** -np.arange(years)).sum())

    drawdown, pooled = 1e5 / certain(0.05), 1e5 / annuity_price(step_hazards(basis, MAN), math.log(1.05), 1.0)[0]
    ledger.claim("Section 4: income in drawdown, £", "6757", drawdown, category=ARITHMETIC)
    ledger.claim("Section 4: income in a pool, £", "8463", pooled)
    ledger.claim("Section 4: gain from pooling", "25%", pooled / drawdown - 1)
    lasts = sum(pooled * certain(0.05, years) <= 1e5 for years in range(1, 100))
    ledger.claim("Section 4: age at which drawdown cannot pay the pool's income", "82", 65 + lasts)
    needed = brentq(lambda rate: pooled * certain(rate) - 1e5, -0.5, 10)
    ledger.claim("Section 4: return that drawdown needs to pay it until 90", "8%", needed)

    no_risk = _comparison(Target(), basis).no_risk_income * _WEALTH
    ledger.claim("Section 5.1.3: Sharpe ratio", "0.25", _SETTING.market.sharpe, category=ARITHMETIC)
    ledger.claim("Section 5.1.3: no-risk income, £", "8.90", no_risk)
    ledger.claim("Table 5.1.1: target income, £", "9.79", 1.1 * no_risk)
    ledger.claim("Table 5.1.2: target income, £", "10.68", 1.2 * no_risk)


def secured_incomes(ledger: Ledger, basis: Basis) -> None:
    for table, (person, *columns) in _TABLES.items():
        comparison = _comparison(person, basis)
        target = person.target * comparison.no_risk_income
        for plan, column in zip(comparison.plans(), columns, strict=False):
            secured = comparison.run(plan, list(QUANTILES.values()), _PATHS, SEED)
            printed = column.split()
            reason = _why_not(comparison, plan, *(read_printed(number)[0] for number in printed[:2]))
            name = plan.name if plan.pooled else f"{plan.name} in drawdown"
            ours = secured.mean[0], secured.sd, *secured.quantiles
            for statistic, theirs, value in zip(_STATISTICS, printed, ours, strict=True):
                ledger.claim(f"Table {table}: {name}, {statistic}, £", theirs, value * _WEALTH, reason)
                if shortfall := _SHORTFALLS.get((table, name, statistic)):
                    item = f"Section 5.1.5: shortfall from the target in Table {table}, {name}, {statistic}"
                    ledger.claim(item, shortfall, 1 - value / target, reason)


def _why_not(comparison: TargetComparison, plan: Plan, mean: float, sd: float) -> str:
    """No strategy's mean is further from the riskless outcome, in deviations, than the state price varies."""
    idle = plan._replace(fixed=0 * plan.fixed, slope=0 * plan.slope)
    distance = abs(mean - comparison.run(idle, [0.5], 1, SEED).mean[0] * _WEALTH) / sd
    bound = math.sqrt(math.expm1(_SETTING.market.sharpe**2 * comparison.steps * _SETTING.dt))
    if distance <= bound:
        return "The paper's equations give our figure, and we have not found why the printed one differs."
    return (
        f"The printed mean is {distance:.1f} printed deviations from the riskless outcome, "
        f"and the market's Sharpe ratio allows no strategy more than {bound:.2f}."
    )


def target_accounts(ledger: Ledger, basis: Basis) -> None:
    """G(t) equals the riskless cost F(t), so the curves that the paper draws for each ε and σ coincide."""
    cases = [("A.1", f"{k:g} × no-risk income", Target(k, k)) for k in (1.1, 1.2)]
    cases += [("A.2", f"{years} years", Target(1.1, 1.1, years)) for years in (5, 10, 15, 20)]
    for figure, series, person in cases:
        comparison = _comparison(person, basis)
        last = person.target * comparison.no_risk_income * comparison.final_price
        costs = np.append(comparison.cost[:: _SETTING.steps_per_year], last)
        ledger.curve(figure, series, range(len(costs)), costs * _WEALTH)


def risky_shares(ledger: Ledger, basis: Basis) -> None:
    for panel, (person, *_) in zip("abcd", _TABLES.values(), strict=True):
        comparison = _comparison(person, basis)
        steps = comparison.unfold(next(comparison.plans()), _FAN_PATHS, SEED)
        # The paper's share is of the account before the withdrawal.
        shares = [np.quantile(s.risky_share * (1 - s.payment / s.opening), list(FAN.values())) for s in steps]
        series = f"Income {person.income:g}, target {person.target:g}"
        quantiles = pd.DataFrame(shares, columns=list(FAN))
        ledger.fan(f"A.3{panel}", series, _SETTING.dt * np.arange(len(shares)), quantiles)
