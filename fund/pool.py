"""Who is in a pool, and on what terms: all that an engine needs."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..agents import Setting
from ..common import Array
from ..common.memory import require_memory
from ..market import Returns
from ..mortality import Basis, Trend, annuity_price, survival
from .longevity.policy import TrendPolicy, responding
from .longevity.response import TrendResponse
from .parts.deaths import Households, Lifetimes, Stress, curves_of, first_step_with, trend_on
from .parts.draws import Curves, block_last_steps, block_normals, block_walk
from .parts.policy import Smoothed
from .parts.step import Parts, Sharing
from .people.pricing import FULL_PRICING, Pricing
from .people.profiles import Profiles
from .people.roster import Roster
from .planning.plans import SMALLER, Plans, room_for_curves
from .sharing.indexation import Indexation, IndexedPensions
from .sharing.rules import RULES, ByRule, SharingRule

if TYPE_CHECKING:
    from ..agents import Member

# Whom a member plans for: others who are just like them, as in the papers, or the people who are really there.
PLANS = ("identical", "actual")


@dataclass(frozen=True, eq=False)
class Pool:
    """Who is in a pool, and on what terms. Nothing is solved until `plans` is asked for a strategy.

    The `roster` lives by a mortality `basis` until `last_age`, in a `setting`, and shares by a `rule` with
    `multipliers` by row. Members count a pool of over `n_max` as infinite, and `plan` for copies of themselves or for
    the actual pool. A fall of over `cut` is a cut, and with a `band` pensions are indexed within it.

    `stress`, `trend` and `returns` make deaths and markets differ from what members plan on. `any_size` solves every
    size at every step, as a `member_class` of your own may need. In an exchange, `first_life` places its people among
    the draws. `pricing` says what the pool knows of each life, and an annuity costs an `annuity_loading` over its fair
    price.
    """

    roster: Roster
    basis: Basis
    setting: Setting = Setting()  # noqa: RUF009 (frozen)
    last_age: float = 120
    n_max: int = 50
    rule: SharingRule = RULES["gamma"]
    stress: Stress = Stress()  # noqa: RUF009 (immutable)
    multipliers: Array | None = None  # by row, on the rule's weights
    any_size: bool = False  # solve every size at every step, for members who may not die as the basis says
    returns: Returns | None = None  # how accounts really grow, where that is not as members plan
    member_class: "type[Member] | None" = None
    plan: str = "identical"  # one of `PLANS`
    cut: float = 0.1  # a fall in income of over this share, in a year, counts as a cut
    trend: Trend | None = None
    first_life: int | None = None  # in an exchange, which of the lifetimes that are drawn is its first person's
    band: tuple[float, float] | None = None  # of the shared rate of indexation, which then stands in for the rule
    pricing: Pricing = FULL_PRICING
    annuity_loading: float = 0.0

    @cached_property
    def profiles(self) -> Profiles:
        actual_plan = self.plan == "actual" and self.rule.pools
        profiles = Profiles(
            self.roster, self.basis, self.setting.steps_per_year, self.last_age, actual_plan, self.pricing
        )
        require_memory(room_for_curves(profiles), SMALLER)
        return profiles

    @cached_property
    def plans(self) -> Plans:
        n_max = min(self.n_max, self.people) if self.rule.pools else 1
        always = self.any_size or self.member_class is not None or not self.rule.pools
        small_from = 0 if always else first_step_with(n_max, self.profiles, self.stress, self.trend)
        plans = Plans(self.profiles, self.setting, n_max, small_from, self.rule)
        plans.require_room()
        return plans

    @cached_property
    def trend_response(self) -> TrendResponse:
        return TrendResponse(self.plans, self.trend or Trend.flat(0))

    @property
    def trending(self) -> bool:
        return self.trend is not None and self.trend.largest > 0

    @cached_property
    def smoothing(self) -> Array | None:
        """By row, in years, if anybody smooths their payments."""
        years = [person.smooths_over(self.setting.dt) for person in self.profiles.preferences]
        return np.array(years, float)[self.profiles.of_row] if any(years) else None

    @property
    def design(self) -> list[str]:
        """The features of schemes as they are sold that it has. Only members with other income are rated with them."""
        features = {
            "spouses": self.roster.spouses is not None,
            "smoothing": self.smoothing is not None,
            "shared indexation": self.band is not None,
            "a death benefit": self.profiles.death_benefits is not None,
            "a glide path": self.glides,
            "common pricing": self.pricing != FULL_PRICING,
        }
        return [name for name, present in features.items() if present]

    @property
    def glides(self) -> bool:
        return any(group.glide_paths is not None for group in self.profiles.groups)

    @property
    def has_estates(self) -> bool:
        """Whether they can get anything. With a rule or a member of one's own, there is no knowing."""
        rule, ours = self.rule, self.rule.is_ours and self.member_class is None
        terms = self.setting.bequest > 0 or self.profiles.death_benefits is not None
        return terms or rule.pays_estates or not rule.pools or not ours

    @property
    def in_exchange(self) -> bool:
        return self.first_life is not None

    @property
    def people(self) -> int:
        return int(self.roster.count.sum())

    @property
    def steps(self) -> int:
        return self.profiles.steps

    @property
    def row_multipliers(self) -> Array:
        return np.ones(len(self.roster)) if self.multipliers is None else self.multipliers

    @cached_property
    def other_income(self) -> Array:
        """By row. It is 0 for all but level members."""
        return self.profiles.other_income[self.profiles.of_row]

    @cached_property
    def annuity_income(self) -> Array:
        """By row, the level income that their wealth would buy."""
        prices = annuity_price(self.profiles.own_hazards, self.setting.market.rate, self.setting.dt)
        return self.roster.wealth / (prices[self.profiles.of_row] * (1 + self.annuity_loading))

    @property
    def last_ages(self) -> Array:
        """By row, the member's age at the last payment that their household can get."""
        steps = (self.profiles.ends - self.profiles.joins)[self.profiles.of_row]
        return self.roster.lives.age + (steps - 1) * self.setting.dt

    @property
    def present_wealth(self) -> Array:
        """Each row's wealth, discounted from their joining to the start."""
        return self.roster.wealth * np.exp(-self.setting.market.rate * self.setting.dt * self.roster.joins)

    @property
    def dies_by_the_basis(self) -> bool:
        usual_members = self.member_class is None or self.member_class.dies_by_the_basis()
        return usual_members and not self.stress.applies and not self.trending

    @property
    def goes_as_planned(self) -> bool:
        """Whether deaths follow the basis, and returns the market, that plans are made on."""
        return self.dies_by_the_basis and self.returns is None

    @property
    def real_returns(self) -> Returns:
        return self.returns or self.setting.market

    def shocks(self, seed: int, paths: range) -> Array:
        """The market's, as [step, path]."""
        return self.real_returns.shocks(block_normals(seed, paths, self.steps), paths)

    @cached_property
    def curves(self) -> Curves:
        return curves_of(self.profiles, self.stress, self.first_life or 0)

    @cached_property
    def trend_on_curves(self) -> Array | None:
        return trend_on(self.curves, self.profiles, self.trend) if self.trend and self.trending else None

    def lifetimes(self, seed: int, paths: range) -> Lifetimes:
        walk = self.walk(seed, paths)

        def expected(step: int) -> Array:
            if walk is None:
                return self.profiles.hazards_at(step, self.roster.row_of)
            return self.trend_response.hazards(step, walk[step])[:, self.profiles.of_person]

        last_steps = block_last_steps(seed, paths, self.curves, self.trend_on_curves)
        return (Households if self.roster.spouses else Lifetimes)(self.profiles, last_steps, expected)

    def walk(self, seed: int, paths: range) -> Array | None:
        """The trend's W, as [step, path], where members respond to it or trade on it."""
        matters = self.trending or self.in_exchange
        return block_walk(seed, paths, self.steps, self.setting.dt) if matters else None

    def indexation(self, seed: int, paths: range) -> Indexation | None:
        if self.band is None:
            return None
        walk = self.walk(seed, paths)
        response = None if walk is None else lambda step: self.trend_response.factor(step, walk[step])
        return Indexation(self.profiles, self._discounted, self.band, response)

    def parts(self, seed: int, paths: range) -> Parts:
        """For a block of paths, with a column for each person."""
        rows, setting = self.roster.row_of, self.setting
        policy = self.plans.policy
        death_benefits = partial(self.profiles.death_benefits_at, rows=rows)
        sharing: Sharing = ByRule(self.rule, setting.bequest, self.row_multipliers[rows], death_benefits)
        if (walk := self.walk(seed, paths)) is not None:
            policy = TrendPolicy(policy, self.trend_response, walk)
        if indexation := self.indexation(seed, paths):
            policy = sharing = IndexedPensions(policy, indexation, setting.bequest)
        if self.smoothing is not None:
            policy = Smoothed(policy, self.smoothing[rows], setting.dt)
        mortality = self.lifetimes(seed, paths)
        return Parts(self.roster.wealth[rows], policy, mortality, sharing, self.roster.joins[rows], setting.after_fee)

    def entrants(self, seed: int, path: int) -> Iterator[dict[str, Any]]:
        """The arguments of each `Member`, on one path."""
        roster, paths = self.roster, range(path, path + 1)
        lifetimes, walk = self.lifetimes(seed, paths), self.walk(seed, paths)
        by_row = self.plans.by_row if walk is None else responding(self.trend_response, walk)
        for person, (name, row) in enumerate(zip(roster.names(), roster.row_of.tolist(), strict=True)):
            strategy, hazards = by_row[row]
            yield lifetimes.of_one(person) | {
                "id": name,
                "age": float(roster.lives.age[row]),
                "wealth": float(roster.wealth[row]),
                "preferences": roster.preferences[row],
                "strategy": strategy,
                "hazards": hazards,
                "multiplier": 1.0 if self.multipliers is None else float(self.multipliers[row]),
            }

    def solve(self) -> None:
        """Now, and not once on each thread."""
        _ = self.plans.strategies, self.plans.twins
        if self.trending:
            _ = self.trend_response.factors

    def with_multipliers(self, multipliers: Array) -> "Pool":
        """The same pool, with what has been solved so far."""
        return self._with("multipliers", multipliers)

    def with_returns(self, returns: Returns) -> "Pool":
        """The same pool and plans, in another market."""
        return self._with("returns", returns)

    @cached_property
    def _discounted(self) -> Array:
        rate = self.roster.preferences[0].annuity_rate(self.setting)
        alive = self.profiles.on_the_clock(survival(self.profiles.hazards))
        return alive * np.exp(-rate * self.setting.dt * np.arange(self.steps))

    def _with(self, name: str, value: Any) -> "Pool":
        _ = self.plans  # so that the copy shares them
        pool = copy.copy(self)
        object.__setattr__(pool, name, value)
        return pool
