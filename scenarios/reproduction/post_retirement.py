"""Armstrong and Buescu, "Collectivised Post-Retirement Investment"."""

import math

import numpy as np

from ...agents import Adequacy, EpsteinZin, Setting
from ...market import BlackScholes
from ...mortality import Lives, UKBasis, annuity_price, step_hazards, survival
from .common import BUDGET, OTHER_MORTALITY, YEAR, retiree
from .ledger import Ledger

_NAMES = {1: "Alone", math.inf: "Infinite pool"}


def inputs(ledger: Ledger) -> None:
    hazards = step_hazards(UKBasis(), Lives.one(65, "F", YEAR))[0]
    ledger.curve("1", "Woman of 65", 65 + np.arange(len(hazards)), survival(hazards) * -np.expm1(-hazards))
    cost = Adequacy().cost(hazards, BlackScholes().rate, 1.0)
    ledger.claim("Table 1: cost of an adequate income, £", "126636", cost, OTHER_MORTALITY)
    for rho, label, printed in (-1, "−1", "0.5"), (1 / 3, "1/3", "1.5"):
        elasticity = EpsteinZin(rho).elasticity(BlackScholes(0.027, 0.027))
        ledger.claim(f"Section 2: elasticity at ρ = {label}, with μ = r", printed, elasticity)


def funds_compared(ledger: Ledger) -> None:
    equivalents = _incomes(ledger, "2", aversion=1, wealth=BUDGET, sizes=[1, math.inf])
    alone, pooled = equivalents
    for fund, ours, equivalent, gain in ("alone", alone, "128.7e3", "1.5%"), ("pooled", pooled, "152.2e3", "20%"):
        ledger.claim(f"Table 2: annuity equivalent, {fund}, £", equivalent, ours, OTHER_MORTALITY)
        ledger.claim(f"Table 2: outperformance, {fund}", gain, ours / BUDGET - 1, OTHER_MORTALITY)
    ledger.claim("Abstract: extra capital that an annuity needs", "2e1%", pooled / BUDGET - 1, OTHER_MORTALITY)
    # The abstract gives one round figure for both.
    ledger.claim("Abstract: extra capital that a fund of one needs", "2e1%", _to_match(pooled) - 1, OTHER_MORTALITY)


def high_aversion(ledger: Ledger) -> None:
    _incomes(ledger, "3", aversion=50, wealth=2 * BUDGET, sizes=[math.inf])


def _to_match(equivalent: float) -> float:
    """The wealth, in budgets, that gives somebody alone this annuity equivalent."""
    hazards = step_hazards(UKBasis(), Lives.one(65, "F", YEAR))
    setting = Setting()
    solved = Adequacy.solve([Adequacy()], hazards, setting, 1)
    budgets = np.linspace(1, 2, 21)
    price = annuity_price(hazards, setting.market.rate, 1.0)[0]
    worth = [float(solved.income_as_good(0, 1, BUDGET * budget)) * price for budget in budgets]
    return float(np.interp(equivalent, worth, budgets))


def _incomes(ledger: Ledger, figure: str, aversion: float, wealth: float, sizes: list[float]) -> list[float]:
    """Draw a figure's fans, and give the annuity equivalent at each size."""
    result = retiree({"kind": "adequacy", "aversion": aversion}, sizes, wealth)
    person = Adequacy()
    fans = result.tables["fan"]
    for size in sizes:
        fan = fans.loc[fans["size"] == size]
        ledger.fan(figure, _NAMES[size], fan["age"], fan)
    ages = np.unique(fans["age"])
    ledger.curve(figure, "Annuity", ages, result.summary["annuity_income"])
    ledger.curve(
        figure, "Adequacy level", ages, person.adequate_income * np.maximum(1 - person.pension(len(ages), 1), 0)
    )
    return result.tables["sizes"]["annuity_equivalent"].tolist()
