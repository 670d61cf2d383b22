"""The trend that a scenario names, and what a result says of it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...common import Array
from ...fund.longevity.cost import NEAREST_ALPHA, Costs
from ...mortality import Trend
from ...mortality.trend import sampling_noise
from ..errors import InputError, named
from ..keys.schema import TableSection
from ..keys.stored import Remarks
from .job import Job

_ENOUGH_YEARS, _LEAST_AT_65 = 25, 0.005
_MOST_NOISE = 0.25
_AGES_SHOWN = np.arange(50, 101)


def choose_trend(job: Job) -> Trend:
    keys = job.scenario.trend
    if keys.file is not None and keys.volatility is not None:
        raise InputError("trend.file and trend.volatility are both set, but each gives the volatility. Keep one.")
    if keys.file is None:
        job.ignore([f"trend.{key}" for key in TableSection.model_fields], "no trend.file is given")
        return (Trend() if keys.volatility is None else Trend.flat(keys.volatility)).times(keys.scale)
    if stored := job.scenario.stored.trend:
        trend = Trend(tuple(stored.ages), tuple(stored.volatilities))
        job.remark("trend")
    else:
        trend = _fitted(job, Path(keys.file))
    job.use("stored.trend", {"ages": trend.ages, "volatilities": trend.volatilities})
    return trend.times(keys.scale)


def optional_trend(job: Job) -> Trend | None:
    """A pool has the trend when any key of its section is set."""
    if job.scenario.trend.model_fields_set:
        return choose_trend(job)
    if job.scenario.gives("trend"):
        job.warn("[trend] has no keys, so there is no trend. Set trend.scale = 1 for the embedded one.")
    job.use("trend", None)
    return None


def _fitted(job: Job, path: Path) -> Trend:
    from ..files.life_tables import TableFile  # slow to import, and most runs read no history
    from ..files.life_tables.history import read_history

    keys = job.scenario.trend
    file = TableFile(path, option=lambda key: f"trend.{key}")
    history = read_history(file, keys.sheet, keys.column, keys.per, keys.values)
    trend = Trend.fitted(history.ages, history.years, history.log_rates)
    warnings = history.warnings
    if (noise := sampling_noise(history.years, history.log_rates)) > _MOST_NOISE:
        times = 1 / (1 - min(noise, 0.9))
        warnings.append(
            f"About {noise:.0%} of the variance fitted to {path.name} is sampling noise, so the cost of the trend may "
            f"be {times:.1f} times too high, or more. Fit a larger population, or use the default: leave out "
            "trend.file, and set trend.scale = 1."
        )
    if len(history.years) < _ENOUGH_YEARS:
        warnings.append(
            f"The trend is fitted to only {len(history.years)} years of {path.name}, so its volatility is rough. "
            f"Use {_ENOUGH_YEARS} or more."
        )
    if trend.at(65) < _LEAST_AT_65:
        warnings.append(
            f"The volatility fitted to {path.name} is only {trend.at(65):.4f} at 65, where populations have shown "
            "about 0.03. A projection or a smoothed table has no shocks in it: use rates that were observed."
        )
    job.remark("trend", Remarks(warnings=warnings, notes=[history.description]))
    return trend


def trend_table(trend: Trend) -> pd.DataFrame:
    return pd.DataFrame({"age": _AGES_SHOWN, "volatility": trend.at(_AGES_SHOWN)})


def reported_costs(job: Job, costs: Costs, ids: Sequence[str]) -> Array:
    """Say who has no cost, and why."""
    if costs.near_log.any():
        job.warn(
            f"No trend_cost is given for {named(ids, costs.near_log)}, because with alpha within {NEAREST_ALPHA:g} "
            "of 0 a change in lifespan has no scale, and the cost diverges."
        )
    if (others := np.isnan(costs.best) & ~costs.near_log).any():
        job.warn(
            f"No trend_cost is given for {named(ids, others)}, because only Epstein–Zin and level members plan for "
            "the trend. The others keep their plans, and don't trade."
        )
    if by_formula := np.count_nonzero(np.isnan(costs.exact) & ~np.isnan(costs.formula)):
        job.notes.append(f"The trend_cost of {by_formula:,} rows is taken to second order, and the largest exactly.")
    return costs.best
