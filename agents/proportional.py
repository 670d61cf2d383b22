"""Strategies that pay a share of the account and hold a fixed risky share."""

from collections.abc import Callable, Sequence
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from ..common import Array
from ..common.progress import reported
from ..common.threads import on_threads
from ..mortality import steps_lived, survival
from .solvers.bellman import LOG_VALUE, PAID, Recursion, log_credit_factors, mixing_for, solve_backwards
from .solvers.mean_field import MIXED, tables_among
from .strategy import SOLVING, Decision, Others, Setting, Strategies, size_column

_WORK_AT_ONCE, _VAST = 2e7, 2e7
# Payments must stay within this log of wealth, until a life has met this hazard: one in a thousand does.
_WIDEST_LOG, _UNLIKELY_HAZARD = 300, 7


class ProportionalStrategies(Strategies):
    """The share paid, and log z, the log of utility per unit of wealth, by step and pool size.

    `infinite` is [PAID or LOG_VALUE, person, step]. `finite` is [PAID or LOG_VALUE, row, size column],
    and holds a person's steps from `small_from` on, in the rows `rows[person] + step`. The shares are the
    best ones, unless `paid` fixes them as [person, step].

    `alpha`, `rho`, `beta` and `risky_share` are by person, `hazards` is [person, step], and `setting` holds the terms.
    Pools of up to `n_max` are solved as finite.
    """

    glide_path: Array | None = None  # the risky share by [person, step], where it changes. No value allows for that

    def __init__(
        self,
        alpha: Array,
        rho: Array,
        beta: Array,
        risky_share: Array,
        hazards: Array,
        setting: Setting,
        n_max: int,
        small_from: Any = 0,
        paid: Array | None = None,
    ) -> None:
        self.alpha, self.rho, self.risky_share = alpha, rho, risky_share
        self.hazards, self.setting, self.n_max = np.ascontiguousarray(hazards), setting, n_max
        self._as_tabled = type(self).decide is ProportionalStrategies.decide
        self.heeds_size = paid is None
        self.log_beta = np.log(beta) * setting.dt
        self.growth = (setting.market.certain_growth(risky_share, alpha) - setting.fee) * setting.dt

        steps = steps_lived(hazards)
        self.small_from = np.clip(small_from, 0, steps)
        ends = np.cumsum(steps - self.small_from)
        self.rows = ends - steps
        self.infinite = np.zeros((2, *hazards.shape))
        self.infinite[PAID] = 1 if paid is None else paid
        # A vast table for the last few survivors of a large pool, or for life alone, moves no figure in float32.
        vast = ends[-1] * n_max > _VAST and (n_max == 1 or self.small_from.all())
        self.finite = np.empty((2, ends[-1], n_max + 1), np.float32 if vast else float)
        self.parameters = np.column_stack([alpha, rho, self.log_beta, self.growth])
        credit_factors = log_credit_factors(n_max, float(setting.bequest))

        def solve(some: slice) -> None:
            lives = self.parameters[some], self.hazards[some], setting.log_credits(self.hazards[some])
            room = mixing_for(credit_factors), np.zeros((2, n_max))
            tables = (
                self.small_from[some],
                self.rows[some],
                self.infinite[PAID, some],
                self.infinite[LOG_VALUE, some],
                self.finite,
            )
            solve_backwards(*lives, *room, *tables, paid is not None)

        # Compile in this thread, where Ctrl-C can reach it.
        solve(slice(0))
        self._in_batches(solve, dearness=1)

    def plan_among(self, company: Others) -> None:
        plan = self.recursion
        assert plan is not None

        def solve(some: slice) -> None:
            people = range(len(self.alpha))[some]
            for who, others in zip(people, company.of(np.array(people)), strict=True):
                tables = tables_among(plan, who, others, company.log_factorials, True)[:MIXED]
                steps, first = tables.shape[1], self.small_from[who]
                self.infinite[:, who, :steps] = tables[:, :, 0]
                self.finite[:, self.rows[who] + first : self.rows[who] + steps] = tables[:, first:]

        solve(slice(1))
        self._in_batches(solve, dearness=20)

    def share_tables(self, other: Strategies) -> None:
        if isinstance(other, ProportionalStrategies) and np.array_equal(self.infinite, other.infinite):
            self.infinite = other.infinite

    def _in_batches(self, solve: Callable[[slice], None], dearness: float) -> None:
        """Solve for everybody, on threads, in pieces that each take a moment."""
        people, n_max = len(self.alpha), self.n_max
        work = dearness * (self.hazards.shape[1] * 100 + self.finite.shape[1] / people * n_max * (n_max + 100))
        batch = max(int(_WORK_AT_ONCE // work), 1)
        batches = [slice(first, first + batch) for first in range(0, people, batch)]
        list(reported(on_threads(solve, batches, self.setting.threads), len(batches), SOLVING))

    def decide(self, who: Any, step: int, size: Any, account: Any, wealth: Any = None) -> Decision:
        return Decision(account * self._look_up(PAID, who, step, size), self.risky_shares[who, step])

    @property
    def risky_shares(self) -> Array:
        """By [person, step]."""
        shares = self.risky_share[:, None] if self.glide_path is None else self.glide_path
        return np.broadcast_to(shares, self.hazards.shape)

    def decide_for(self, who: int, step: int, size: int, account: float, wealth: float) -> Decision:
        """The same without arrays, which makes `Fund` several times as fast."""
        if not self._as_tabled:
            return super().decide_for(who, step, size, account, wealth)
        risky_share = self.risky_share.item(who) if self.glide_path is None else self.glide_path.item(who, step)
        if size > self.n_max or step < self.small_from[who]:
            return Decision(account * self.infinite.item(PAID, who, step), risky_share)
        return Decision(account * self.finite.item(PAID, self.rows.item(who) + step, size), risky_share)

    def risky_range(self, who: Any, wealth: Any) -> tuple[Array, Array]:
        return self.risky_shares[who, 0], self.risky_shares[who, -1]

    def score(self, who: Any, size: float, wealth: Any) -> Array:
        """The log of wealth · z."""
        return np.log(wealth) + self._look_up(LOG_VALUE, who, 0, size)

    def wealth_worth(self, who: Any, score: Any) -> Array:
        return np.exp(score - self._look_up(LOG_VALUE, who, 0, 1))

    @property
    def is_mean(self) -> Array:
        return (self.alpha == self.rho) & self._as_tabled

    def felicity(self, who: Any, step: int, payment: Array, wealth: Array) -> Array:
        """βᵗ (payment / (wealth · z))^α, with the z of an infinite pool. At α = 0, βᵗ log(payment) over Σ βᵗ p(t)."""
        alpha = self.alpha[who]
        log_discount = self.log_beta[who] * step
        log_payment = np.log(payment)
        power = np.exp(alpha * log_payment + (log_discount - alpha * self.score(who, np.inf, wealth)))
        if alpha.all():
            return power
        return np.where(alpha == 0, log_payment * np.exp(log_discount) / self.lifetime[who], power)

    @property
    def recursion(self) -> Recursion | None:
        if not self._as_tabled:
            return None
        tables = {"infinite": self.infinite, "finite": self.finite, "rows": self.rows, "small_from": self.small_from}
        return Recursion(parameters=self.parameters, hazards=self.hazards, **tables)

    @cached_property
    def market_inflation(self) -> Array:
        """payment^α is lognormal, so at time t this is exp((α a σ)² t). Steps count by their share of utility."""
        paid = self.infinite[PAID]
        shares = paid.copy()
        shares[:, 1:] *= np.cumprod(1 - paid[:, :-1], axis=1)
        tilt = (self.alpha * self.risky_share * self.setting.market.volatility) ** 2 * self.setting.dt
        return (shares * np.exp(np.minimum(tilt[:, None] * np.arange(paid.shape[1]), 500))).sum(axis=1)

    def stays_in_range(self) -> bool:
        return self._stays_in_range

    @cached_property
    def _stays_in_range(self) -> bool:
        likely = np.cumsum(self.hazards, axis=1) < _UNLIKELY_HAZARD
        return bool((np.abs(self.typical_payments[likely]) < _WIDEST_LOG).all())

    def fits_float32(self, widest: Array | float, spread: float, years: float) -> bool:
        swing = np.abs(self.risky_share) * self.setting.market.volatility * years**0.5
        furthest = np.maximum(*(np.abs(logs).max(axis=1) for logs in (self.typical_payments, self.log_payments(False))))
        reach = (furthest + 5 * swing + spread) * np.maximum(np.abs(self.alpha), 1)
        # A small difference loses its digits: a power near 0 from 1, and what is kept from a share near 1.
        nearly_log = (self.alpha != 0) & (np.abs(self.alpha) < 0.02)
        nearly_all = (self.finite[PAID] > 0.99) & (self.finite[PAID] < 1)
        return not ((reach > widest).any() or nearly_log.any() or nearly_all.any())

    def exact_fan(self, who: int, size: float, levels: Sequence[float]) -> Array | None:
        if size not in (1, np.inf) or not self._as_tabled:
            return None
        medians = self.log_payments(infinite=size > 1)[who]
        spread = abs(self.risky_share[who]) * self.setting.market.volatility * self.setting.dt**0.5
        normals = [NormalDist().inv_cdf(level) for level in levels]
        return np.exp(medians[:, None] + np.outer(spread * np.sqrt(np.arange(len(medians))), normals))

    @property
    def typical_payments(self) -> Array:
        """`log_payments` in an infinite pool, kept finite."""
        return np.clip(self.log_payments(), -700, 700)

    def utility_of(self, who: Any, score: Any) -> Array:
        """(wealth · z)^α / α, or Σ βᵗ log(payment) at α = 0."""
        return np.where(self.alpha[who] == 0, self.lifetime[who] * score, super().utility_of(who, score))

    def income_worth(self, who: Any, score: Any) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(score - self._annuity_score[who]) / self.setting.dt

    @cached_property
    def _annuity_score(self) -> Array:
        """The score of a payment of 1 at each step."""
        power = self.alpha != 0
        alpha, rho = np.where(power, self.alpha, 1), np.where(power, self.rho, 1)
        annuity = np.zeros(len(alpha))  # ρ times the score
        for hazard in self.hazards.T[::-1]:
            future = np.where(np.isinf(hazard), -np.inf, self.log_beta - hazard * rho / alpha + annuity)
            annuity = np.logaddexp(0, future)
        return np.where(power, annuity / rho, 0)

    @cached_property
    def lifetime(self) -> Array:
        """Σ βᵗ p(t): the discounted number of payments that each person expects."""
        return survival(self.hazards - self.log_beta[:, None]).sum(axis=1)

    def log_payments(self, infinite: bool = True) -> Array:
        """The median log payment per unit of wealth as [person, step], in an infinite pool or alone.

        A payment's log is this, plus risky share × σ × the market's Brownian motion (Armstrong,
        Buescu and Dalby, Theorem 2.4). Steps after a person's last hold no meaningful number.
        """
        living = np.isfinite(self.hazards)
        if infinite:
            paid = self.infinite[PAID]
            credit = self.setting.log_credits(self.hazards)
        else:
            steps = np.minimum(np.arange(self.hazards.shape[1]), steps_lived(self.hazards)[:, None] - 1)
            paid, credit = self.finite[PAID, self.rows[:, None] + steps, 1], 0
        growth = (self.setting.market.certain_growth(self.risky_share)[:, None] - self.setting.fee) * self.setting.dt
        with np.errstate(divide="ignore"):
            change = np.log1p(-np.where(living, paid, 0)) + growth + credit
            log_payments = np.log(paid)
        log_payments[:, 1:] += np.cumsum(change[:, :-1], axis=1)
        return log_payments

    def _look_up(self, table: int, who: Any, step: int, size: Any) -> Array:
        column = size_column(size, self.n_max)
        if not column.any():
            infinite = self.infinite[table, who, step]
            return np.broadcast_to(infinite, np.broadcast_shapes(infinite.shape, column.shape))
        solved = step >= self.small_from[who]
        if solved.all():
            return self.finite[table].take((self.rows[who] + step) * (self.n_max + 1) + column)
        if np.any((column > 0) & ~solved):
            raise ValueError(f"finite pools were not solved as early as step {step}")
        finite = self.finite[table, np.where(solved, self.rows[who] + step, 0), column]
        return np.where(solved, finite, self.infinite[table, who, step])
