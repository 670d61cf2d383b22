"""Spouses, smoothing and shared indexation: what a scenario asks of them, and who may have them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..agents import Level
from ..common import Array
from ..fund import Pool, Roster
from ..fund.roster import Spouses
from ..mortality import Lives
from .errors import Incompatible, RowProblems, named, setting
from .job import Job
from .schema import INDEXED

ONLY_LEVEL = (
    "the other kinds follow optimal plans, which don't reckon with that. Set preferences.kind to level, and remove any "
    "other kind from the member list"
)
_LEVEL_TERMS = {
    "spouse_share": ("spouses are not covered", "cover them"),
    "smoothing": ("incomes are not smoothed", "smooth them"),
}


def for_level_members(job: Job, cells: dict[str, Array], ids: Sequence[str]) -> dict[str, Array]:
    """The cells, without the spouses and smoothing of those who can't have them."""
    typed = cells.get("kind", np.full(len(ids), ""))
    others = np.where(typed == "", job.scenario.preferences.kind, typed) != "level"
    cells = dict(cells)
    for key, (loss, remedy) in _LEVEL_TERMS.items():
        if key not in cells:
            continue
        if (unserved := others & (np.nan_to_num(cells[key]) != 0)).any():
            how = "give them the kind level" if any(typed[unserved]) else f"set {setting('preferences.kind', 'level')}"
            advice = f" To {remedy}, {how}." * (job.scenario.study == "pool")
            job.warn(f"The {loss} for {named(ids, unserved)}, because only level members use {key}.{advice}")
        cells[key] = np.where(others, np.nan, cells[key])
        if others.all():
            del cells[key]
    return cells


def spouses_of(job: Job, cells: Mapping[str, Array], members: Lives, problems: RowProblems) -> Spouses | None:
    """None unless some row has a share above 0."""
    share = np.nan_to_num(cells.get("spouse_share", np.zeros(len(members))))
    problems.require((share >= 0) & (share <= 1), "spouse_share", share, "from 0 to 1, where 0.6 is 60%")
    if not (covered := share > 0).any():
        return None
    blank, keys = np.full(len(members), np.nan), job.scenario.mortality
    by_birth = members.year - cells.get("spouse_born", blank)
    age = np.where(np.isnan(by_birth), cells.get("spouse_age", blank), by_birth)
    problems.add(
        covered & np.isnan(age), lambda i: f"spouse_share is {share[i]:g}, but there is no spouse_age or spouse_born"
    )
    problems.require(
        ~covered | ((age >= 0) & (age <= keys.last_age)), "spouse_age", age, f"from 0 to {keys.last_age:g}"
    )
    sex = cells.get("spouse_sex", np.full(len(members), "")).astype("U1")
    sex = np.where(sex == "", np.select([members.sex == "F", members.sex == "M"], ["M", "F"], ""), sex)
    # Where there is no spouse the member stands in, so that every row has a life that the basis covers.
    age, sex = np.where(covered, age, members.age), np.where(covered, sex, members.sex)
    return Spouses(Lives(age, sex, members.year, np.full(len(members), keys.scale)), share)


def band_of(job: Job) -> tuple[float, float] | None:
    keys = job.scenario.pool
    if keys.sharing == INDEXED and not job.parts.rule:
        return keys.band[0], keys.band[1]
    job.ignore(["pool.band"], "pool.sharing is not indexed")
    return None


def check_design(job: Job, pool: Pool) -> None:
    roster = pool.roster
    if pool.band is None:
        return
    if (others := _not_level(roster)).any():
        raise Incompatible(
            f"only level members can share indexation, and {named(roster.ids, others)} can't: {ONLY_LEVEL}."
        )
    if pool.smoothing is not None:
        raise Incompatible("an indexed pool can't have smoothing too, because its indexation is what spreads a loss.")
    people = [person for person in set(roster.preferences) if isinstance(person, Level)]
    terms = {
        "risky_share": {float(pool.setting.market.capped(person.risky_share)) for person in people},
        "assumed_rate": {person.annuity_rate(pool.setting) for person in people},
    }
    for key, values in terms.items():
        if len(values) > 1:
            raise Incompatible(
                f"an indexed pool is one fund, whose members share one {key}, but theirs run from {min(values):g} to "
                f'{max(values):g}. Set pool.ignore = ["{key}"], and give it as preferences.{key}.'
            )


def _not_level(roster: Roster) -> Array:
    return np.array([not isinstance(person, Level) for person in roster.preferences])
