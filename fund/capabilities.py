"""What goes with what. Errors, the choice of engine, null figures and the docs' table all come from `FEATURES`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..agents import KINDS, GriddedStrategies, Level, ProportionalStrategies, TargetStrategies
from ..market import BlackScholes, Recorded
from .people.pricing import FULL_PRICING
from .pool import Pool

# From the fastest to the one that takes anything.
ENGINE_NAMES = ("compiled", "arrays", "agents")
# Figures that not every pool has.
RATIOS = "gains and ratios"  # but for members with other income, who have `RATINGS`
RATINGS = "ratings with other income"
MARKET_VALUES, STABLE_YEARS, TREND_COST = "market values", "stable_years", "trend_cost"

ONLY_LEVEL = (
    'the other kinds follow optimal plans, which don\'t reckon with that. Set preferences.kind = "level", and remove '
    "any other kind from the member list."
)

_OUR_SOLVERS = {kind.solve.__func__ for kind in KINDS.values()}  # pyright: ignore[reportFunctionMemberAccess]
_OUR_DECIDE_METHODS = {kind.decide for kind in (ProportionalStrategies, TargetStrategies, GriddedStrategies)}


class Unsupported(ValueError):
    """Parts that can't go together, or an engine that can't run one of them."""


class Need(NamedTuple):
    what: str
    unmet: Callable[[Pool, "Feature"], str | None]  # the cause, and advice


@dataclass(frozen=True)
class Feature:
    name: str
    found: Callable[[Pool], Any]  # whether a pool has it, or by row who does. It must not solve the pool
    without: str = ""  # how to do without it, where another feature excludes it
    engines: tuple[str, ...] = ENGINE_NAMES
    needs: tuple[Need, ...] = ()
    excludes: Mapping[str, str] = field(default_factory=dict)  # other features, each with the reason
    voids: tuple[str, ...] = ()  # the figures that are null with it
    warns: bool = False  # whether a user would not expect that, and needs a warning rather than a note
    title: Callable[[Pool], str] | None = None  # that names a user's own class


def _not_level(pool: Pool, feature: Feature) -> str | None:
    roster = pool.roster
    others = np.array([not isinstance(person, Level) for person in roster.preferences]) & feature.found(pool)
    if not others.any():
        return None
    return f"only level members can have {feature.name}, and {roster.ids[others.argmax()]!r} is not one: {ONLY_LEVEL}"


def _not_all_level(pool: Pool, feature: Feature) -> str | None:
    return _not_level(pool, replace(feature, name="a pool.priced_on other than the default"))


def _not_one_fund(pool: Pool, feature: Feature) -> str | None:
    people = [person for person in set(pool.roster.preferences) if isinstance(person, Level)]
    terms = {
        "risky_share": {float(pool.setting.market.capped(person.risky_share)) for person in people},
        "assumed_rate": {person.annuity_rate(pool.setting) for person in people},
    }
    for key, values in terms.items():
        if len(values) > 1:
            return (
                f"an indexed pool is one fund, whose members share one {key}, but theirs run from {min(values):g} to "
                f'{max(values):g}. Set pool.ignore = ["{key}"], and give it as preferences.{key}.'
            )
    return None


def _is_recorded(pool: Pool) -> bool:
    """A subclass that grows accounts in its own way counts as returns of one's own."""
    return type(pool.real_returns).growth is Recorded.growth


def _own_strategy(pool: Pool) -> str | None:
    """A kind of one's own may still return one of our strategies, which only a trial solve for one person can show."""
    for group in pool.profiles.groups:
        solve = type(group.preferences[0]).solve
        if getattr(solve, "__func__", None) not in _OUR_SOLVERS:
            trial = solve(group.preferences[:1], group.hazards[:1], pool.setting, 1)
            if type(trial).decide not in _OUR_DECIDE_METHODS:
                return type(trial).__name__
    return None


_LEVEL = Need("level members", _not_level)
_ONE_FUND = Need("one risky_share and one assumed_rate", _not_one_fund)
_SLOWER = ENGINE_NAMES[1:]
_TERMS = ("a death benefit", "a glide path", "common pricing")
_BY_UTILITY = "its prices rest on members' utility"

FEATURES = [
    Feature("other income", lambda pool: pool.other_income > 0),
    Feature(
        "spouses",
        lambda pool: pool.roster.spouse_shares > 0,
        without="remove the column spouse_share",
        needs=(_LEVEL,),
        voids=(RATIOS, TREND_COST),
    ),
    Feature(
        "smoothing",
        lambda pool: pool.smoothing is not None and pool.smoothing > 0,
        without="set preferences.smoothing = 0, and remove any column smoothing",
        needs=(_LEVEL,),
        voids=(RATIOS, STABLE_YEARS, TREND_COST),  # the twin is not smoothed, so a member would seem to lag behind it
    ),
    Feature(
        "shared indexation",
        lambda pool: pool.band is not None,
        needs=(_LEVEL, _ONE_FUND),
        excludes={
            "smoothing": "its indexation is what spreads a loss",
            "a death benefit": "its members have pensions, and no accounts of their own to leave",
            "a glide path": "it is one fund, with one risky share",
        },
        voids=(RATIOS, STABLE_YEARS, TREND_COST),
    ),
    Feature("a bequest", lambda pool: pool.setting.bequest > 0, without="set pool.bequest = 0"),
    Feature(
        "a death benefit",
        lambda pool: pool.profiles.death_benefits is not None,
        without="set preferences.death_benefit = 0, and remove any column death_benefit",
        excludes={"a bequest": "each says what an estate keeps"},
        voids=(RATIOS, TREND_COST),
    ),
    Feature(
        "a glide path",
        lambda pool: pool.glides,
        without="remove the key preferences.late_risky_share, and any column late_risky_share",
        voids=(RATIOS, TREND_COST),
    ),
    Feature(
        "common pricing",
        lambda pool: pool.pricing != FULL_PRICING,
        needs=(Need("every member to be level", _not_all_level),),
        voids=(RATIOS, TREND_COST),
    ),
    Feature("the fair rule", lambda pool: pool.rule.is_ours and not pool.rule.is_a_weight),
    Feature("stress", lambda pool: pool.stress.applies, voids=(RATIOS,), warns=True),
    Feature("the trend", lambda pool: pool.trending, voids=(RATIOS,), warns=True),
    Feature(
        "recorded returns",
        _is_recorded,
        voids=(RATIOS, MARKET_VALUES),
    ),
    Feature(
        "an exchange",
        lambda pool: pool.in_exchange,
        engines=_SLOWER,
        excludes=dict.fromkeys(["spouses", "smoothing", "shared indexation", *_TERMS], _BY_UTILITY)
        | dict.fromkeys(["recorded returns", "returns of your own"], "its prices are for lognormal returns"),
    ),
    Feature("another lognormal market", lambda pool: type(pool.returns) is BlackScholes, voids=(RATIOS,)),
    Feature(
        "returns of your own",
        lambda pool: type(pool.real_returns) is not BlackScholes and not _is_recorded(pool),
        engines=_SLOWER,
        voids=(RATIOS, MARKET_VALUES),
    ),
    Feature(
        "a sharing rule of your own",
        lambda pool: not pool.rule.is_ours,
        engines=_SLOWER,
        title=lambda pool: f"the sharing rule {type(pool.rule).__name__}",
    ),
    Feature(
        "a strategy of your own",
        lambda pool: bool(_own_strategy(pool)),
        engines=_SLOWER,
        title=lambda pool: f"the strategy {_own_strategy(pool)}",
    ),
    Feature(
        "a member class of your own",
        lambda pool: pool.member_class is not None,
        engines=("agents",),
        title=lambda pool: f"the member class {pool.member_class and pool.member_class.__name__}",
    ),
    Feature(
        "members who die in their own way",
        lambda pool: pool.member_class is not None and not pool.member_class.dies_by_the_basis(),
        engines=("agents",),
        voids=(RATIOS, RATINGS),
        warns=True,
    ),
]


def features_of(pool: Pool) -> list[Feature]:
    return [feature for feature in FEATURES if np.any(feature.found(pool))]


def voiding(pool: Pool, figure: str) -> list[Feature]:
    return [feature for feature in FEATURES if figure in feature.voids and np.any(feature.found(pool))]


def gives(pool: Pool, figure: str) -> bool:
    return not voiding(pool, figure)


def require_compatible(pool: Pool) -> None:
    present = {feature.name: feature for feature in features_of(pool)}
    for feature in present.values():
        for need in feature.needs:
            if cause := need.unmet(pool, feature):
                raise Unsupported(cause)
        for name, reason in feature.excludes.items():
            if name in present:
                advice = f" To do without, {present[name].without}." * bool(present[name].without)
                raise Unsupported(f"{feature.name} can't take {name}, because {reason}.{advice}")


def engine_for(pools: list[Pool], name: str = "auto") -> str:
    """The one that is named, or else the fastest that can run them all."""
    for pool in pools:
        require_compatible(pool)
    features = [feature for pool in pools for feature in features_of(pool)]
    able = [engine for engine in ENGINE_NAMES if all(engine in feature.engines for feature in features)]
    if name in (*able, "auto"):
        return able[0] if name == "auto" else name
    lacking = next(feature for feature in features if name not in feature.engines)
    title = lacking.title(pools[0]) if lacking.title else lacking.name
    raise Unsupported(f"engine is {name!r}, which can't run {title}. Set engine to {able[0]}, or auto.")
