"""What a pool's result must say of its own limits."""

import numpy as np

from ....agents import Level, Target
from ....agents.strategy import MOST_LEVERAGE
from ....fund import Measure, Outcome, Pool
from ....fund.capabilities import MARKET_VALUES, RATINGS, RATIOS, Feature, gives, voiding
from ....fund.diagnostics import held_back, stays_in_range, too_large
from ....fund.estimation.ratios import FEWEST_PATHS
from ....fund.measures import Transfers, Utility
from ....market import Recorded
from ...errors import named
from ...inputs.job import Job


def warn_of_idle_keys(job: Job, pool: Pool) -> None:
    kinds = set(map(type, pool.roster.preferences))
    plain_ratings = (gives(pool, RATIOS) or pool.rule.calibrated) and not pool.other_income.all()
    if not pool.rule.pools:
        job.ignore(["pool.n_max", "pool.plan"], "members plan as if alone when nothing is shared")
        return
    if not any(kind.heed_company for kind in kinds):
        job.ignore(["pool.plan"], "only epstein-zin members plan for the others")
    if kinds <= {Target} or (kinds <= {Level, Target} and not plain_ratings):
        job.ignore(["pool.n_max"], "no member's income or rating depends on it")
    if pool.design and kinds <= {Level, Target} and not pool.rule.calibrated and not pool.other_income.any():
        job.ignore(["preferences.alpha", "preferences.beta"], "it only judges a level income, and nobody is rated")


def warn_of_limits(job: Job, outcome: Outcome) -> None:
    pool, ids = outcome.pool, outcome.pool.roster.ids
    if pool.rule.pools and len(large := too_large(pool)):
        job.warn(
            f"The pool is too small to insure {named(ids, large)}: too large a stake for the others' deaths to credit."
        )
    if outcome.has(Utility):
        _say_how_rated(job, outcome)
    if (causes := voiding(pool, MARKET_VALUES)) and outcome.has(Transfers):
        _say(job, causes, f"there are no {MARKET_VALUES}: only a lognormal market prices them")
    if not stays_in_range(pool):
        job.warn(
            f"At a Sharpe ratio of {pool.setting.market.sharpe:.3g} and these preferences, accounts leave the range of "
            "numbers, so no incomes, transfers or stable years are given. Check [market], or set "
            "market.max_risky_share."
        )
    elif not outcome.valued and gives(pool, MARKET_VALUES) and any(one.at_market_value for one in outcome.totals):
        job.warn(
            "No market values are given (net transfers, unclaimed money and the transfer graph), because members' "
            "risks differ so much that a handful of paths would carry them. Set market.max_risky_share, or run far "
            "more paths."
        )
    if isinstance(pool.returns, Recorded):
        job.notes.append(
            f"annuity_income is priced at market.rate, {job.market.rate:.2%}. Unless you set that, it is fitted to the "
            "returns, and moves with the file and its years."
        )
    if len(rows := held_back(pool)):
        job.warn(
            f"In this market {named(ids, rows)} plan to hold over {MOST_LEVERAGE:g} times their account in the risky "
            "asset, which a pool does not allow, so their incomes fall short of their plans. Set "
            f"market.max_risky_share to {MOST_LEVERAGE:g} or less, and they will plan for it."
        )
    for cause, rows in outcome.estimates.doubts.items():
        job.warn(f"No ratio is given for {named(ids, rows)}, because {cause}.")
    rough = outcome.has(Utility) and outcome[Utility].choice.rough
    if len(rows := np.flatnonzero(rough & np.isfinite(outcome.estimates.ratio.value))):
        job.warn(
            f"The ratios of {named(ids, rows)} may be too high, by more than their errors. With a part of your own "
            "they are means over paths, and few paths reach the old ages that weigh most with these members."
        )


def _say(job: Job, causes: list[Feature], consequence: str) -> None:
    say = job.warn if any(feature.warns for feature in causes) else job.notes.append
    say(f"With {' and '.join(feature.name for feature in causes)} {consequence}.")


def _say_how_rated(job: Job, outcome: Outcome) -> None:
    pool, rating = outcome.pool, outcome[Utility].rating
    level = np.array([isinstance(person, Level) for person in pool.roster.preferences]) & gives(pool, RATINGS)
    if causes := voiding(pool, RATIOS):
        if people := pool.roster.count @ (level & (pool.other_income == 0)):
            _say(
                job,
                causes,
                f"there are no {RATIOS} for level members with no other income ({people:,} here). To rate them, set "
                "preferences.other_income, or that column, to their sure yearly income from elsewhere",
            )
        if not level.all():
            whose = " for members who are not level" * bool(level.any())
            why = "the benchmarks, alone and in a perfect pool, don't reckon with that"
            _say(job, causes, f"there are no {RATIOS}{whose}: {why}")
    if rating and outcome.paths >= 10 * FEWEST_PATHS and len(rows := rating.rough(outcome.estimates)):
        job.warn(
            f"The ratings of {named(pool.roster.ids, rows)} are rough, and may be too high. Their other income is "
            "small beside their pension, so a few futures with very low incomes carry their utility. Run more paths, "
            "or lower mortality.last_age."
        )
    if rating and rating.followers:
        job.notes.append(
            "The benchmarks, alone and in a perfect pool, keep the plans that they made on the basis and on [market], "
            f"and are followed along the first {min(rating.followed, outcome.paths):,} paths."
        )


def warn_of_blanks(job: Job, outcome: Outcome) -> None:
    for measure in outcome.totals:
        if type(measure).columns is Measure.columns and (outcome.valued or not measure.at_market_value):
            for name, values in measure.columns().items():
                if not name.endswith("_error") and not np.isfinite(values).all():
                    job.warn(
                        f"The column {name!r} has nulls, because {type(measure).__name__} added something that is not "
                        "a number. Amounts are 0 for those who are not in the pool, so guard a division with "
                        "np.where(step.alive, ..., 0)."
                    )


def note_samples(job: Job, outcome: Outcome) -> None:
    for paths in sorted({len(measure.paths) for measure in outcome.totals} - {outcome.paths}, reverse=True):
        *others, last = [one.title or type(one).__name__ for one in outcome.totals if len(one.paths) == paths]
        titles = f"{', '.join(others)} and {last} use" if others else f"{last} uses"
        job.notes.append(f"{titles[0].upper()}{titles[1:]} the first {paths:,} paths.")


def tolerance_met(job: Job, outcome: Outcome, tolerance: float) -> bool:
    met = outcome.estimates.largest_error <= tolerance
    if np.isnan(outcome.estimates.ratio.value).all():
        job.warn(f"The tolerance of {tolerance:g} was not met, because no member has a ratio.")
    elif not met:
        job.warn(f"The tolerance of {tolerance:g} was not met within {outcome.paths:,} paths. Raise paths.")
    return met
