"""Follow the benchmarks' plans along a run's own paths: the same returns, and the same deaths.

The perfect pool's credits follow the path's true force of mortality. The plans are followed on the first 8,192 paths,
or a sixteenth if that is more, and the pool's own result carries them over to the rest. With e₀(w) the income alone as
planned, and e₀′ that on the paths, the gain is w′ / w − 1, where e₀(w′) = e₀(w) × e / e₀′.
"""

from typing import Any, NamedTuple

import numpy as np

from ...agents.solvers.other_income import SPACING
from ...common import Array
from ...common.lane_maths import exp, interpolate_pair, log
from ...common.lanes import WIDTH, Lanes, convert, count, formula, inlined, kernel, lane_array, load, store, where
from ...market import BlackScholes
from ...mortality.households import share_in_payment
from ..parts.deaths import spouses_lives
from ..parts.draws import Curves, World, by_path, draw_world, last_steps, packs_of, true_hazard
from ..planning.best_plans import BOTH, MEMBER, PERFECT, SPOUSE
from ..pool import Pool
from .felicity import Judges, felicity

# A step's growth is quadratic in the risky share, or its log is, so these shares give it for every other.
_SHARES = np.array([0, 0.5, 1])
_QUADRATIC = np.linalg.inv(np.vander(_SHARES))

formula(share_in_payment)


class Followers(NamedTuple):
    """Everybody with other income. Money is in each one's `Judges.unit`."""

    people: Any  # records
    policies: Array
    curves: Curves
    bequest: float
    lognormal: bool  # whether growth is given as its log

    @classmethod
    def of(cls, pool: Pool, judges: Judges) -> "Followers":
        best, roster = pool.plans.best_plans_to_follow, pool.roster
        real = np.float32 if judges.fit_float32 else np.float64
        profile = pool.profiles.of_row[judges.rows]
        lives = np.flatnonzero(pool.other_income[roster.row_of])
        whole_numbers = {
            "place": np.arange(len(profile)),
            "start": best.starts[profile],
            "steps": best.steps[profile],
            "points": best.points[profile],
        }
        amounts = {
            "wealth": roster.wealth[judges.rows] / judges.unit,
            "other_income": judges.other_income / judges.unit,
            "origin": best.origin[profile] + np.log(judges.other_income / judges.unit),
            "alpha": judges.alpha,
            "beta": np.exp(judges.log_beta),
            "spouse_share": judges.spouse_share,
        }
        fields = [(name, np.int64) for name in (*whole_numbers, "life", "spouse")] + [(name, real) for name in amounts]
        people = np.zeros(len(lives), fields)
        for name, by_row in (whole_numbers | amounts).items():
            people[name] = np.repeat(by_row, roster.count[judges.rows])
        people["life"] = lives
        people["spouse"] = spouses_lives(roster)[lives]
        lognormal = isinstance(pool.real_returns, BlackScholes)
        return cls(people, best.policies, pool.curves, float(pool.setting.bequest), lognormal)

    def utilities(self, pool: Pool, seed: int, paths: range) -> Array:
        """As `Ledger.totals` gives the pool's own: [path, alone or in a perfect pool, row]."""
        packs, rows = packs_of(paths), self.people["place"][-1] + 1
        shocks = pool.shocks(seed, range(packs.start * WIDTH, packs.stop * WIDTH))
        growth = pool.real_returns.growth(_SHARES, shocks[..., None], pool.setting.dt)
        terms = (np.log(growth) if self.lognormal else growth) @ _QUADRATIC.T
        market = lane_array(len(packs), pool.steps, len(_SHARES), dtype=self.people.dtype["wealth"])
        market[:] = terms.reshape(pool.steps, len(packs), WIDTH, -1).transpose(1, 0, 3, 2)
        found = lane_array(len(packs), 2 * rows, dtype=market.dtype)
        _follow(self, pool.trend_on_curves, seed, packs.start, World.new(self.curves), market, found)
        return by_path(found, paths).reshape(len(paths), 2, rows)


@kernel
def _follow(
    followers: Followers, trend: Array | None, seed: int, first_pack: int, world: World, market: Array, out: Array
) -> None:
    rows = out.shape[1] // 2
    for place in range(len(out)):
        draw_world(seed, first_pack + place, followers.curves, trend, world)
        for person in followers.people:
            member_last = last_steps(seed, first_pack + place, followers.curves, trend, person.life, world)
            spouse_last = convert(-1, member_last)
            if person.spouse_share > 0:
                spouse_last = last_steps(seed, first_pack + place, followers.curves, trend, person.spouse, world)
            alone, perfect = _live(followers, trend, world, market[place], person, member_last, spouse_last)
            store(out[place], person.place, load(out[place], person.place) + alone)
            store(out[place], rows + person.place, load(out[place], rows + person.place) + perfect)


@inlined
def _live(
    followers: Followers,
    trend: Array | None,
    world: World,
    market: Array,
    person: Any,
    member_last: Lanes,
    spouse_last: Lanes,
) -> tuple[Lanes, Lanes]:
    """One household's utility, alone and in a perfect pool. Accounts are per unit of m."""
    curves, share = followers.curves, person.spouse_share
    joins = curves.joins[person.life]
    alone = perfect = convert(person.wealth, market)
    utility_alone = utility_perfect = convert(0, market)
    discount = alive = spouse_alive = in_payment = convert(1, market)
    for step in range(person.steps):
        now = joins + step
        member_lives, spouse_lives = member_last >= now, spouse_last >= now
        if count(member_lives | spouse_lives) == 0:
            break
        weight = discount * where(member_lives, 1, where(spouse_lives, convert(share, market), 0))
        discount *= person.beta

        state = where(member_lives, where(spouse_lives, convert(BOTH, np.int32), MEMBER), SPOUSE if share else MEMBER)
        enjoyed, alone = _step(followers, market[now], person, step, state, alone)
        utility_alone += where(weight > 0, weight * enjoyed, 0)
        enjoyed, perfect = _step(followers, market[now], person, step, convert(PERFECT, np.int32), perfect)
        utility_perfect += where(weight > 0, weight * enjoyed, 0)

        # A perfect pool's credits follow the path's true force of mortality.
        alive *= _survival(curves, trend, person.life, step, world, market)
        if share:
            spouse_alive *= _survival(curves, trend, person.spouse, step, world, market)
            alone = where(member_last == now, alone / share, alone)
        before, in_payment = in_payment, share_in_payment(alive, spouse_alive, share)
        perfect *= before / in_payment * (1 - followers.bequest) + followers.bequest
    return utility_alone, utility_perfect


@inlined
def _survival(curves: Curves, trend: Array | None, life: int, step: int, world: World, like: Array) -> Lanes:
    return exp(0 - convert(true_hazard(curves, trend, curves.of_life[life], step, curves.joins[life], world), like))


@inlined
def _step(
    followers: Followers, market: Array, person: Any, step: int, state: Lanes, account: Lanes
) -> tuple[Lanes, Lanes]:
    """The felicity of a step's payment, and what is left once it has been invested."""
    start, offsets = person.start + step * person.points, state * (person.steps * person.points)
    place = (log(account) - person.origin) * (1 / SPACING)
    paid, share = interpolate_pair(followers.policies, start, offsets, place, person.points)
    growth = (load(market, 0) * share + load(market, 1)) * share + load(market, 2)
    growth = exp(growth) if followers.lognormal else where(growth > 0, growth, 0)
    income = account * paid * (1 / followers.curves.dt)
    return felicity(income + person.other_income, person.alpha), account * (1 - paid) * growth
