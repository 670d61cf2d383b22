"""The summary and the tables of a pool's result."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....fund import Measure, Outcome, Pool
from ....fund.measures.years import FAN
from ....fund.people.groups import effective_size
from ...errors import InputError, shown, suggestion
from ...inputs.job import Job

_LATER_YEAR = 20
KNOWN_BEFOREHAND = ("members", "wealth", "funding_level", "effective_size", "first_income", "risky_share", "multiplier")


def wanted_measures(job: Job, usual: Sequence[Measure], others: Sequence[str]) -> list[Measure]:
    """Those behind the figures that are asked for, and a user's own. `others` are the figures that need none."""
    known = [*others, *(name for measure in usual for name in measure.gives)]
    for name in job.scenario.figures or ():
        if name not in known and name.removesuffix("_error") not in known and not job.parts.measures:
            advice = suggestion(name, known) or f" The figures are {', '.join(known)}."
            raise InputError(f"figures has {shown(name)}, which this run does not give.{advice}")
    return [*(measure.for_figures(job.wants) for measure in usual if job.wants(*measure.gives)), *job.parts.measures]


def figures_of(outcome: Outcome) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary and the tables: what is known of the pool beforehand, and what each measure found."""
    pool, roster = outcome.pool, outcome.pool.roster
    first_income, risky_share = outcome.first_decisions()
    summary = {
        "members": pool.people,
        "wealth": roster.assets,
        "paths": outcome.paths,
        "engine": outcome.engine,
        "effective_size": effective_size(roster),
        **({"design": " and ".join(pool.design)} if pool.design else {}),
    }
    members = {
        **as_read(pool),
        "kind": [person.kind for person in roster.preferences],
        **_spouses(pool),
        **({"other_income": pool.other_income} if pool.other_income.any() else {}),
        "first_income": first_income,
        "risky_share": risky_share,
    }
    tables: dict[str, Any] = {"members": members}
    add_measured(outcome.totals, summary, tables)
    members["multiplier"] = pool.multipliers if pool.rule.calibrated else np.nan
    members["trend_cost"] = np.nan
    return summary, {name: pd.DataFrame(columns) for name, columns in tables.items()}


def add_measured(measures: Iterable[Measure], summary: dict[str, Any], tables: dict[str, Any]) -> None:
    """Their columns go to the table `members`."""
    for measure in measures:
        _add(measure, "column", tables["members"], _by_row(measure, measure.columns()))
        _add(measure, "summary figure", summary, measure.summary())
        _add(measure, "table", tables, measure.tables())


def as_read(pool: Pool) -> dict[str, Any]:
    roster = pool.roster
    return {
        "id": roster.ids,
        "age": roster.lives.age,
        "sex": [sex or None for sex in roster.lives.sex.tolist()],
        "wealth": roster.wealth,
        "count": roster.count,
        "joins": roster.joins * pool.setting.dt,
    }


def _spouses(pool: Pool) -> dict[str, Any]:
    if (spouses := pool.roster.spouses) is None:
        return {}
    covered = spouses.share > 0
    return {
        "spouse_age": np.where(covered, spouses.lives.age, np.nan),
        "spouse_sex": [sex or None for sex in np.where(covered, spouses.lives.sex, "").tolist()],
        "spouse_share": spouses.share,
    }


def later_income(years: pd.DataFrame) -> dict[str, Any]:
    """Survivors' income over their first, in year 20, or in the last year before it with a tenth of them left."""
    usual = years[(years["year"] <= _LATER_YEAR) & (years["survivors"] >= 0.1 * years["survivors"].max())]
    later = (usual if len(usual) else years).iloc[-1]
    return {"later_year": int(later["year"]), **{f"later_{name}": later[name] for name in FAN}}


def worst_start(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    if "starts" not in tables or tables["starts"]["lowest"].isna().all():
        return {}
    worst = tables["starts"].sort_values("lowest").iloc[0]
    return {"worst_start": int(worst["start"]), "worst_income": worst["lowest"]}


def _by_row(measure: Measure, columns: dict[str, Any]) -> dict[str, Any]:
    rows = len(measure.pool.roster)
    for name, values in columns.items():
        if np.shape(values) != (rows,):
            raise InputError(
                f"the column {name!r} of {type(measure).__name__} has the shape {np.shape(values)}, but needs a value "
                f"for each of the {rows:,} rows. `pool.roster.by_row` adds people up by row."
            )
    return columns


def _add(measure: Measure, what: str, figures: dict[str, Any], more: dict[str, Any]) -> None:
    for name in more:
        if name in figures or name in ("multiplier", "tolerance_met", "trace", "trend", "trend_cost"):
            raise InputError(f"{type(measure).__name__} gives the {what} {name!r}, which the result has. Rename it.")
        if what == "table" and not re.fullmatch(r"\w[\w -]*", name):
            raise InputError(f"{type(measure).__name__} gives the table {name!r}, but that can't be a file's name.")
    figures |= more
