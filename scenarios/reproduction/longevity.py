"""Armstrong, Buescu and Dalby, "Optimal post-retirement investment under longevity risk in collective funds"."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid, solve_ivp

from ...agents import EpsteinZin
from ...agents.continuous import Investor
from ...common import Array
from ...fund.longevity.answers import price_risk
from ...fund.measures.years import FAN
from ...fund.parts.draws import Stream, generator
from ...market import BlackScholes
from ...mortality import CBD, Stylised
from ..execution.running import run
from ..loading.sources import load
from .common import BUDGET, SEED, retiree
from .ledger import ARITHMETIC, Ledger

_PATHS, _OLDEST = 10_000, 120
_TABLE_3 = {
    (-10, -1): "22.4%",
    (-2, -1): "6.45%",
    (-0.5, -1): "3.06%",
    (-0.5, -0.5): "6.02%",
    (0.5, 0.5): "-7.34%",
    (0.75, 0.75): "-22.8%",
}
_LOW_ANNUITY = "The paper measures against its annuity of £5,100, which is about half of what its equations give."
_RISING = (
    "At α = ρ, credits offset mortality, so the best income keeps rising with interest. "
    "The paper simulates an approximation to the best strategy (Appendix B.5)."
)
_TOTAL = (
    "We add up the median income to age 120. The paper does not say how it forms its total, and it simulates "
    "an approximation to the best strategy (Appendix B.5)."
)


def income_fans(ledger: Ledger) -> None:
    """The text gives only the signs and order of α and ρ for Figure 1, so the values are ours."""
    for panel, alpha, rho in ("a", 0.5, 0.5), ("b", -1, -1), ("c", -2, -1):
        result = retiree({"alpha": alpha, "rho": rho}, [math.inf])
        fan = result.tables["fan"]
        ledger.fan(f"1{panel}", _named(alpha, rho), fan["age"], fan)
        ledger.curve(f"1{panel}", "Annuity", fan["age"], result.summary["annuity_income"])
        if panel == "b":
            item = "Figure 1b: share of ages at which median income beats the annuity"
            reason = "Our income starts just below the annuity. The paper's α and ρ for this panel may not be ours."
            ledger.at_least(item, 1, np.mean(fan["p50"] > result.summary["annuity_income"]), reason)
    ledger.claim("Section 2: elasticity at ρ = −1, with μ = r", "0.5", EpsteinZin().elasticity(BlackScholes(0, 0)))


def stylised_cost(alpha: Any, rho: Any) -> Array:
    """Theorem 3.2, which Figure 3 also draws where α and ρ have opposite signs. NaN where there is no optimum."""
    force, saving = Stylised(), rho / (1 - rho)
    calm = force.a - saving * (1 - 1 / alpha)
    noisy = calm - force.b**2 * (1 + alpha / saving) / 2
    posed = (calm > 0) & (noisy > 0)
    return (np.where(posed, noisy, np.nan) / np.where(posed, calm, np.nan)) ** (1 / saving) - 1


def cost_map(ledger: Ledger) -> None:
    # The middles of the cells, which keeps clear of α = 0 and ρ = 0.
    middles = np.arange(-2.95, 1, 0.1).round(2)
    alpha, rho = (axis.ravel() for axis in np.meshgrid(middles, middles))
    ledger.pieces.append(("costs", pd.DataFrame({"alpha": alpha, "rho": rho, "cost": stylised_cost(alpha, rho)})))
    ledger.claim("Figure 3: cost on the curve α = ρ/(ρ − 1), at ρ = −1", "0.000", stylised_cost(0.5, -1.0))


def coefficients(ledger: Ledger) -> None:
    """Equation 3.13 is our CBD model after Itô's lemma, so its coefficients are those of our drift and variance."""
    force, times = CBD(), np.arange(3.0)
    half_slope, drift, _ = np.polyfit(times, force.trend(times), 2)
    variance = np.polyfit(times, [force.volatility(t) ** 2 for t in times], 2)
    factor = np.linalg.cholesky([[0.00611, -0.0000939], [-0.0000939, 0.000001509]])
    first = factor[0, 0] ** 2
    ours = 2 * half_slope, first / 2, *variance / first, drift, force.volatility(0), *variance[:2] / variance[2]
    printed = "0.00118", "0.00306", "1.08e-5", "0.00140", "1.05", "0.137", "0.0799", "1.03e-5", "0.00134"
    for number, (theirs, value) in enumerate(zip(printed, ours, strict=True), 1):
        ledger.claim(f"Table 2: B{number}", theirs, value, category=ARITHMETIC)
    for name, theirs, place in ("C11", "0.0782", (0, 0)), ("C12", "-0.00120", (1, 0)), ("C22", "0.000257", (1, 1)):
        ledger.claim(f"Equation B.10: {name}", theirs, factor[place], category=ARITHMETIC)

    calm = solve_ivp(lambda t, y: force.drift(y + force.trend(t), t, noisy=False), (0, 150), [0.0], rtol=1e-6)
    reason = "The drift of the paper's equation 3.13 gives our figure. It only sets the edge of the paper's grid."
    ledger.claim("Appendix B.5: force at 215 with no noise", "2e1", force.at(calm.y[0, -1] + force.trend(150)), reason)


def mortality(ledger: Ledger) -> None:
    force, steps_per_year, years = CBD(), 4, _OLDEST - 65
    shocks = generator(SEED, Stream.MARKET).standard_normal((years * steps_per_year, _PATHS))
    forces = force.at(force.path(shocks, 1 / steps_per_year))
    alive = np.exp(-cumulative_trapezoid(forces, dx=1 / steps_per_year, axis=0, initial=0))[::steps_per_year]
    forces, ages = forces[::steps_per_year], force.age + np.arange(years + 1)
    quantiles = pd.DataFrame({name: np.quantile(forces, level, axis=1) for name, level in FAN.items()})
    ledger.fan("4a", "Median", ages, quantiles)
    ledger.curve("4b", "Cohort of 65", ages, (forces * alive).mean(axis=1))
    ledger.at_least("Figure 4: share dead by 120, with 'everyone' read as 0.9999", 0.9999, 1 - alive[-1].mean())


def cost_of_risk(ledger: Ledger) -> None:
    reason = (
        "The paper's equation, solved on two grids that agree, gives our figure. "
        "The printed one matches in sign and rough size only, and we have not found why."
    )
    risks = [price_risk(CBD(), BlackScholes(), Investor.of(EpsteinZin(*parameters), True)) for parameters in _TABLE_3]
    for (parameters, printed), risk in zip(_TABLE_3.items(), risks, strict=True):
        ledger.claim(f"Table 3: cost of longevity risk, {_named(*parameters)}", printed, risk.cost, reason)
    reason = "The fair price under the paper's own force of mortality and interest rate buys about twice as much."
    ledger.claim("Section 3.2: annuity income, £", "5.1e3", BUDGET / risks[0].annuity_price, reason)


def incomes_at_risk(ledger: Ledger) -> None:
    for figure, alpha in ("5", 0.5), ("6", -0.5):
        keys = {"study": "longevity", "seed": SEED, "paths": _PATHS, "member": {"wealth": BUDGET}}
        keys["preferences"] = {"alpha": alpha}
        # With no premium nobody holds the risky asset, which is the same as not having one.
        stocks, bonds = (run(load(keys | {"market": market})) for market in ({}, {"drift": BlackScholes().rate}))
        risky, safe = (result.tables["fan"].query(f"age <= {_OLDEST}") for result in (stocks, bonds))
        annuity = bonds.summary["annuity_income"]
        ledger.fan(figure, "With stocks", risky["age"], risky)
        ledger.fan(figure, "Bonds only", safe["age"], safe)
        ledger.curve(figure, "Annuity", safe["age"], annuity)

        item = f"Figure {figure}: share of ages below 90 at which median income beats the annuity, bonds only"
        ledger.at_least(item, 1, np.mean(safe.query("age < 90")["p50"] > annuity), _LOW_ANNUITY)
        if alpha > 0:
            ledger.claim("Figure 5: total median income with stocks, £", "9e5", risky["p50"].sum(), _TOTAL)
            item = "Figure 5: median income at 110 over the annuity, bonds only"
            ledger.claim(item, "0.0", np.interp(110, safe["age"], safe["p50"]) / annuity, _RISING)
        else:
            item = "Figure 6: share of all ages at which median income beats the annuity, with stocks"
            ledger.at_least(item, 1, np.mean(risky["p50"] > annuity), _LOW_ANNUITY)


def _named(alpha: float, rho: float) -> str:
    return f"α = {alpha:g}, ρ = {rho:g}".replace("-", "−")
