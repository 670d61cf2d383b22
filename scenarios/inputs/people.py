"""The people of a study: a pool's members, or the one person of [member]."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...agents import Level, Preferences
from ...agents.terms import death_benefits, with_cover
from ...common import Array
from ...fund import Roster
from ...fund.parts.draws import Stream, generator
from ...mortality import Basis, Lives, annuity_prices, step_hazards
from .. import limits
from ..errors import InputError, RowProblems, listing, shown, with_currency
from ..files.members import READING_KEYS, TEXT_COLUMNS, Hints, MemberList, read_members
from ..keys.schema import PREFERENCE_COLUMNS, ListSection
from ..keys.stored import Remarks
from .bases import choose_basis
from .entrants import with_entrants
from .job import Job
from .preferences import choose_preferences, for_level_members, keys_of
from .spouses import spouses_of

_CURVES_AT_ONCE = 5000


def pool_members(job: Job) -> tuple[Roster, Basis]:
    keys = job.scenario.pool
    members = _drawn(job, keys.members) if isinstance(keys.members, int) else _pools_list(job, "members")
    if keys.entrants is None:
        job.ignore(["pool.entrant_years"], "no pool.entrants is given")
        roster, basis = enrolled(job, members)
    else:
        entrants = _pools_list(job, "entrants")
        named = (
            replace(one, columns=one.columns | {"id": np.array(ids_of(one), object)}) for one in (members, entrants)
        )
        roster, basis = enrolled(job, with_entrants(job, *named))
        first_cohort = roster[len(members.problems.rows) :][: len(entrants.problems.rows)]
        note_at_a_glance(job, first_cohort, entrants, keys.entrants)
    if not isinstance(keys.members, int):
        note_at_a_glance(job, roster[: len(members.problems.rows)], members, str(keys.members))
    return roster, basis


def _pools_list(job: Job, key: str) -> MemberList:
    """That of `members` or of `entrants`, from its file or from a result's copy."""
    keys, stored = job.scenario.pool, job.scenario.stored
    if copy := getattr(stored, key):
        members = stored_list(keys, "pool", copy, stored.remarks.get(key, Remarks()), key)
    else:
        members = read_list(job, keys, "pool", key)
    job.remark(key, remarks_on(members))
    job.use(f"stored.{key}", members.columns)
    return members


def note_at_a_glance(job: Job, roster: Roster, members: MemberList, file: str) -> None:
    """A line by which a person can check that their list was understood."""
    youngest, oldest = (f"{age:.1f}".removesuffix(".0") for age in (roster.lives.age.min(), roster.lives.age.max()))
    ages = youngest if youngest == oldest else f"{youngest} to {oldest}"
    ages += f" on 1 January {job.scenario.mortality.year}" * ("born" in members.columns)
    people = int(roster.count.sum())
    wealth = float(roster.count @ roster.wealth)
    total = with_currency(f"{wealth:,.{0 if wealth > 999 else 2}f}", job.scenario.currency)
    job.notes.append(
        f"{Path(file).name}: {people:,} {'person' if people == 1 else 'people'} aged "
        f"{ages}, with {total} in all; {members.left_out or 'no'} row{'s' * (members.left_out != 1)} left out."
    )


def enrolled(job: Job, members: MemberList, ids: list[str] | None = None) -> tuple[Roster, Basis]:
    """Check a list's cells, and fill in what they leave to the scenario. Any `ids` have been checked already."""
    cells, problems, keys = members.columns, members.problems, job.scenario.mortality

    def column(name: str, default: float) -> Array:
        values = cells.get(name, np.full(len(problems.rows), np.nan))
        return np.where(np.isnan(values), default, values)

    wealth = cells["wealth"]
    count = column("count", 1)
    scale = column("mortality_scale", 1)
    pension, (low, high) = column("pension", np.nan), limits.WEALTH
    pensioned = np.isnan(wealth) & (~np.isnan(pension) | (np.isnan(wealth).all() and "pension" in cells))
    for name, amounts, others in ("wealth", wealth, pensioned), ("pension", pension, ~pensioned):
        problems.require(others | (amounts > 0), name, amounts, "a positive amount")
        problems.require(others | ((amounts >= low) & (amounts <= high)), name, amounts, f"from {low:g} to {high:g}")
    problems.require((count >= 1) & (count % 1 == 0), "count", count, "a whole number of at least 1")
    problems.require((scale > 0) & (scale <= 1000), "mortality_scale", scale, "above 0 and at most 1,000")
    if job.pricing.scale is not None and (scale == 1).all() and job.pricing.by_sex:
        job.warn("pool.priced_on leaves out mortality_scale, which changes no price, since no row has one.")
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
    cells = for_level_members(job, cells, ids)
    spouses = spouses_of(job, cells, lives, problems)
    basis = choose_basis(
        job, lives, problems, dated="born" in cells or "spouse_born" in cells, spouses=spouses and spouses.lives
    )
    preferences = choose_preferences(job, cells, problems)
    problems.report()
    _compare_ages(job, age, column("stated_age", np.nan), ids, "these members")
    if spouses:
        stated = np.where(spouses.share > 0, column("spouse_age", np.nan), np.nan)
        _compare_ages(job, spouses.lives.age, stated, ids, "the spouses of these members")
    roster = Roster(ids, lives, wealth, count.astype(int), preferences, joins, spouses)
    _check_solvable(job, roster, basis, problems)
    return (_with_pensions_priced(job, roster, basis, pension) if pensioned.any() else roster), basis


def _compare_ages(job: Job, by_birth: Array, stated: Array, ids: list[str], whom: str) -> None:
    if len(differ := np.flatnonzero(abs(by_birth - stated) > 1)):
        first, year = differ[0], job.scenario.mortality.year
        job.warn(
            f"The age and the date of birth differ by over a year for {whom}: "
            f"{listing(shown(ids[place]) for place in differ)}. The dates are used, and in the first they give "
            f"{by_birth[first]:.1f} for {stated[first]:g}. Ages are taken on 1 January of mortality.year, {year}."
        )


def _with_pensions_priced(job: Job, roster: Roster, basis: Basis, pension: Array) -> Roster:
    """Where a row has no pot, its wealth is the price of its pension."""
    wealth, setting = roster.wealth.copy(), job.setting
    rows = np.flatnonzero(np.isnan(wealth))
    for some, hazards in _curves(job, basis, job.pricing.of(roster), rows):
        people = [roster.preferences[row] for row in some]
        hazards = with_cover(hazards, death_benefits(people, hazards.shape[1], setting.dt))
        rates = np.array([person.annuity_rate(setting) for person in people])
        wealth[some] = pension[some] * annuity_prices(hazards, rates, setting.dt)[:, 0]
    are_level = {isinstance(roster.preferences[row], Level) for row in rows.tolist()}
    rates = {True: "a level member's own assumed_rate", False: f"market.rate, {setting.market.rate:.2%} over inflation"}
    job.warn(
        f"{len(rows):,} of the rows give a pension and no pot, so their wealth is its price as a level life annuity: "
        f"at {', and otherwise at '.join(words for level, words in rates.items() if level in are_level)}."
    )
    return replace(roster, wealth=wealth)


def _curves(job: Job, basis: Basis, roster: Roster, rows: Array) -> Iterator[tuple[Array, Array]]:
    """Some of these rows at a time, with their hazards."""
    for first in range(0, len(rows), _CURVES_AT_ONCE):
        some = rows[first : first + _CURVES_AT_ONCE]
        yield some, roster.hazards(some, basis, job.scenario.steps_per_year, job.scenario.mortality.last_age)


def _check_solvable(job: Job, roster: Roster, basis: Basis, problems: RowProblems) -> None:
    """Only some kinds can pose a problem with no solution, and whether they do depends on the survival curve."""
    preferences, obstacles, setting = roster.preferences, np.full(len(roster), None), job.setting
    rows = np.flatnonzero([type(person).obstacle is not Preferences.obstacle for person in preferences])
    for some, hazards in _curves(job, basis, roster, rows):
        obstacles[some] = [preferences[row].obstacle(curve, setting) for row, curve in zip(some, hazards, strict=True)]
    problems.add(obstacles.astype(bool), lambda i: obstacles[i])
    problems.report()


def member_hazards(job: Job, person: Preferences | None = None) -> Array:
    """The survival curve of a `job`'s [member], as [1, step]. A `person` is checked to have a strategy on it."""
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
    if job.scenario.pool.entrants is None:
        job.ignore([f"pool.{key}" for key in READING_KEYS], "the members are drawn, not read from a file")
    cells = draw_members(number, job.scenario.seed)
    if job.scenario.gives("preferences.alpha") or "alpha" not in keys_of(job.scenario.preferences.kind):
        del cells["alpha"]
    return MemberList(cells, RowProblems("the drawn pool", np.arange(number) + 1))


def read_list(job: Job, keys: ListSection, section: str, key: str = "members") -> MemberList:
    hints = Hints(section, **{hint: getattr(keys, hint) for hint in READING_KEYS})
    path, scenario = Path(str(getattr(keys, key))), job.scenario
    return read_members(path, PREFERENCE_COLUMNS, hints, scenario.mortality.year, scenario.preferences.kind)


def remarks_on(members: MemberList) -> Remarks:
    notes = [members.description] if members.description else []
    return Remarks(warnings=members.warnings, notes=notes, rows_left_out=members.left_out)


def stored_list(
    keys: ListSection, section: str, stored: dict[str, list[Any]], remarks: Remarks, key: str = "members"
) -> MemberList:
    try:
        columns = {
            name: np.array([str(cell) for cell in cells], object) if name in TEXT_COLUMNS else np.array(cells, float)
            for name, cells in stored.items()
        }
        (shape,) = {values.shape for values in columns.values()}
        (length,) = shape
    except (ValueError, TypeError):
        columns, length = {}, 0
    if (
        "wealth" not in columns
        or not length
        or not {*columns.get("sex", ()), *columns.get("spouse_sex", ())} <= {"F", "M", ""}
    ):
        copy = key if section == "pool" else "funds"
        raise InputError(f"stored.{copy} is damaged. Set {section}.{key} to read the member file again.")
    problems = RowProblems(f"the stored copy of {getattr(keys, key)}", np.arange(length) + 1)
    said = {"warnings": remarks.warnings, "description": " ".join(remarks.notes), "left_out": remarks.rows_left_out}
    return MemberList(columns, problems, **said)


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
