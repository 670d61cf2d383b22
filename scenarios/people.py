"""The people of a study: a pool's members, or the one person of [member]."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..agents import Preferences
from ..common import Array
from ..fund import Roster
from ..fund.draws import Stream, generator
from ..mortality import Basis, Lives, step_hazards
from . import limits
from .bases import choose_basis
from .errors import InputError, RowProblems, shown
from .files.members import TEXT_COLUMNS, Hints, MemberList, read_members
from .job import Job
from .schema import PREFERENCE_KEYS, ListSection, Remarks
from .tastes import choose_preferences, keys_of

_CURVES_AT_ONCE = 5000


def pool_members(job: Job) -> tuple[Roster, Basis]:
    keys = job.scenario.pool
    if isinstance(keys.members, int):
        return enrolled(job, _drawn(job, keys.members))
    members = member_list(job, keys, "pool", job.scenario.stored.members, source="members")
    job.use("stored.members", members.columns)
    return enrolled(job, members)


def enrolled(job: Job, members: MemberList, ids: list[str] | None = None) -> tuple[Roster, Basis]:
    """Check a list's cells, and fill in what they leave to the scenario. Any `ids` have been checked already."""
    cells, problems, keys = members.columns, members.problems, job.scenario.mortality

    def column(name: str, default: float) -> Array:
        values = cells.get(name, np.full(len(problems.rows), np.nan))
        return np.where(np.isnan(values), default, values)

    wealth, count, scale = cells["wealth"], column("count", 1), column("mortality_scale", 1)
    problems.require(wealth > 0, "wealth", wealth, "a positive amount")
    low, high = limits.WEALTH
    problems.require((wealth >= low) & (wealth <= high), "wealth", wealth, f"from {low:g} to {high:g}")
    problems.require((count >= 1) & (count % 1 == 0), "count", count, "a whole number of at least 1")
    problems.require((scale > 0) & (scale <= 1000), "mortality_scale", scale, "above 0 and at most 1,000")
    if count.sum() > limits.MEMBERS:
        raise InputError(f"{problems.source} has {count.sum():,.0f} members, and the limit is {limits.MEMBERS:,}.")

    delay, per_year = column("joins", 0), job.scenario.steps_per_year
    problems.require((delay >= 0) & (delay <= limits.JOINS), "joins", delay, f"from 0 to {limits.JOINS} years")
    joins = np.ceil(np.round(np.clip(delay, 0, limits.JOINS) * per_year, 9)).astype(int)
    year = keys.year + joins / per_year
    age = np.where(np.isnan(column("age", np.nan)), year - column("born", np.nan), column("age", np.nan))
    problems.require(age >= 0, "age", age, "a number of years, 0 or more")
    lives = Lives(age, cells.get("sex", np.full(len(age), "")).astype("U1"), year, scale * keys.scale)
    ids = ids or ids_of(members)
    basis = choose_basis(job, lives, problems, dated="born" in cells)
    preferences = choose_preferences(job, cells, problems)
    problems.report()
    _check_solvable(job, preferences, lives, basis, problems)
    return Roster(ids, lives, wealth, count.astype(int), preferences, joins), basis


def _check_solvable(
    job: Job, preferences: list[Preferences], lives: Lives, basis: Basis, problems: RowProblems
) -> None:
    """Only some kinds can pose a problem with no solution, and whether they do depends on the survival curve."""
    rows = np.flatnonzero([type(person).obstacle is not Preferences.obstacle for person in preferences])
    obstacles, setting = np.full(len(lives), None), job.setting
    for first in range(0, len(rows), _CURVES_AT_ONCE):
        some = rows[first : first + _CURVES_AT_ONCE]
        hazards = step_hazards(basis, lives[some], setting.steps_per_year, job.scenario.mortality.last_age)
        obstacles[some] = [preferences[row].obstacle(curve, setting) for row, curve in zip(some, hazards, strict=True)]
    problems.add(obstacles.astype(bool), lambda i: obstacles[i])
    problems.report()


def member_hazards(job: Job, person: Preferences | None = None) -> Array:
    """The survival curve of [member], as [1, step]. A `person` is checked to have a strategy on it."""
    member, keys = job.scenario.member, job.scenario.mortality
    lives = Lives.one(member.age, member.sex, keys.year, keys.scale)
    problems = RowProblems("", [1])
    basis = choose_basis(job, lives, problems)
    try:
        problems.report()
    except InputError as error:
        raise InputError(str(error).replace(", row 1: age", "member.age").replace(", row 1", "member.age")) from None
    hazards = step_hazards(basis, lives, job.scenario.steps_per_year, keys.last_age)
    if person and (obstacle := person.obstacle(hazards[0], job.setting)):
        raise InputError(f"[preferences]: {obstacle}.")
    return hazards


def draw_members(number: int, seed: int) -> dict[str, Array]:
    """The papers' random pool. A larger one with the same seed starts with the same people."""
    age, sex, wealth, alpha = generator(seed, Stream.MEMBERS).random((number, 4)).T
    return {
        "id": np.array([f"m{i + 1:03}" for i in range(number)], object),
        "age": 60 + np.floor(10 * age),
        "sex": np.where(sex < 0.5, "F", "M"),
        "wealth": np.round(0.5 + wealth, 6),
        "alpha": np.round(alpha - 1.5, 6),
    }


def _drawn(job: Job, number: int) -> MemberList:
    job.ignore([f"pool.{key}" for key in Hints._fields], "the members are drawn, not read from a file")
    cells = draw_members(number, job.scenario.seed)
    if job.scenario.gives("preferences.alpha") or "alpha" not in keys_of(job.scenario.preferences.kind):
        del cells["alpha"]
    return MemberList(cells, RowProblems("the drawn pool", np.arange(number) + 1))


def member_list(
    job: Job, keys: ListSection, section: str, stored: dict[str, list[Any]] | None, source: str
) -> MemberList:
    """The list that a section names, or its stored copy. What is said of it is stored under `source`."""
    if stored:
        job.remark(source)
        return _restored(stored, str(keys.members), section)
    hints = Hints(*(getattr(keys, key) for key in Hints._fields))
    members = read_members(Path(str(keys.members)), PREFERENCE_KEYS, hints, section)
    job.remark(source, Remarks(warnings=members.warnings, notes=[members.description]))
    return members


def _restored(stored: dict[str, list[Any]], source: str, section: str) -> MemberList:
    try:
        columns = {
            name: np.array([str(cell) for cell in cells], object) if name in TEXT_COLUMNS else np.array(cells, float)
            for name, cells in stored.items()
        }
        (shape,) = {values.shape for values in columns.values()}
        (length,) = shape
    except (ValueError, TypeError):
        columns, length = {}, 0
    if "wealth" not in columns or not length or not set(columns.get("sex", ())) <= {"F", "M", ""}:
        copy = "members" if section == "pool" else "funds"
        raise InputError(f"stored.{copy} is damaged. Set {section}.members to read the member file again.")
    return MemberList(columns, RowProblems(f"the stored copy of {source}", np.arange(length) + 1))


def ids_of(members: MemberList) -> list[str]:
    """A member without an id takes their place in the list."""
    problems = members.problems
    typed = members.columns.get("id", [""] * len(problems.rows))
    ids = [name or str(place + 1) for place, name in enumerate(typed)]
    problems.add(
        pd.Index(ids, dtype=object).duplicated(),
        lambda i: f"id {shown(ids[i])} is already used in row {problems.rows[ids.index(ids[i])]}; ids must differ",
    )
    return ids
