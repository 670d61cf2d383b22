"""What keeps programs that were written for earlier releases working. Nothing of ours uses it."""

from operator import attrgetter
from typing import Any

import numpy as np

from ..common.lazy import keep_exporting
from .engine.run import simulate_side_by_side
from .measures.trading import Trading, paths_by_fund
from .parts import deaths, draws
from .people.roster import Roster
from .pool import Pool
from .sharing import indexation

# Attributes of `Pool`, and where they are now.
_OF_A_POOL = {
    **{name: f"profiles.{name}" for name in ("alive", "expected", "groups", "hazards", "joins", "on_the_clock")},
    **{name: f"plans.{name}" for name in ("benchmarks", "small_from", "strategies", "twins")},
    "largest_finite": "plans.n_max",
    "outlook": "trend_response",
    "profile_of": "profiles.of_row",
    "row_of": "roster.row_of",
}
# By package, the names that it had, and where they are now.
_MOVED = {
    "exchange": {"simulate_funds": "released"},
    "longevity": {
        "fans": "longevity.simulation",
        **dict.fromkeys(["Risk", "price_risk"], "longevity.answers"),
        **dict.fromkeys(["Cohort", "Trade"], "exchange.clones"),
        **dict.fromkeys(["Deal", "strike_deal"], "exchange.clone_deal"),
        **dict.fromkeys(["Paths", "simulate_exchange"], "exchange.clone_paths"),
    },
    "longevity.model": {
        "Exchange": "exchange.model",
        "Mandate": "exchange.clone_agents",
        "TradingFund": "exchange.clone_agents:CloneFund",
    },
    "measures.utility.particles": {
        **dict.fromkeys(["USUAL_PATHS", "can_follow"], "estimation.choice"),
        "value_by_particles": "estimation.particles",
    },
    "schemes": {"Households": "released", "Indexation": "released", "IndexedPensions": "sharing.indexation"},
    "trend": {
        **dict.fromkeys(["Costs", "trend_costs"], "longevity.cost"),
        "HeedingPolicy": "longevity.policy:TrendPolicy",
        "HeedingStrategy": "longevity.policy:TrendStrategy",
        "Outlook": "longevity.response:TrendResponse",
        "TrendingLifetimes": "released",
    },
}


def simulate_funds(
    funds: Any, seed: int, paths: int, workers: Any = None, progress: Any = None, engine: str = "arrays"
) -> Any:
    outcomes = simulate_side_by_side(funds, [Trading()], seed, paths, workers, progress, engine=engine)
    return paths_by_fund([outcome[Trading] for outcome in outcomes])


def _as_single_lives(self: Any) -> Roster:
    """The members without their spouses, and then a row for each spouse who is covered."""
    assert self.spouses is not None
    covered = np.flatnonzero(self.spouses.share)
    rows = [*range(len(self)), *covered.tolist()]
    ids, preferences = ([column[row] for row in rows] for column in (self.ids, self.preferences))
    lives = self.lives.followed_by(self.spouses.lives[covered])
    return Roster(ids, lives, self.wealth[rows], self.count[rows], preferences, self.joins[rows])


def Households(profiles: Any, lives: Any, expected: Any) -> Any:
    return deaths.Households(profiles, lives.last_steps, expected)


def Indexation(profiles: Any, discounted: Any, band: Any, paths: int, response: Any = None) -> Any:
    return indexation.Indexation(profiles, discounted, band, response)


def TrendingLifetimes(outlook: Any, stress: Any, seed: int, paths: range, first_life: int = 0) -> Any:
    profiles, walk = outlook.plans.profiles, draws.block_walk(seed, paths, len(outlook.times), outlook.setting.dt)
    curves = deaths.curves_of(profiles, stress, first_life)
    last_steps = draws.block_last_steps(seed, paths, curves, deaths.trend_on(curves, profiles, outlook.trend))
    return deaths.Lifetimes(profiles, last_steps, lambda step: outlook.hazards(step, walk[step])[:, profiles.of_person])


Roster.as_single_lives = _as_single_lives  # pyright: ignore[reportAttributeAccessIssue]
for _name, _place in _OF_A_POOL.items():
    setattr(Pool, _name, property(attrgetter(_place)))
for _package, _places in _MOVED.items():
    keep_exporting(f"{__package__}.{_package}", {name: f"{__package__}.{place}" for name, place in _places.items()})
