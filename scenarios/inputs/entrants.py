"""A stream of new members: a second list, whose rows join at the start of each year."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...common import Array
from .. import limits
from ..errors import InputError, RowProblems
from ..files.members import TEXT_COLUMNS, MemberList
from .job import Job


def with_entrants(job: Job, members: MemberList, entrants: MemberList) -> MemberList:
    """As if their rows were written out with `joins`, by year and then by row. Both lists have their ids."""
    years, rows = job.scenario.pool.entrant_years, len(entrants.problems.rows)
    if years * rows > limits.MEMBERS:
        raise InputError(f"{years} years of {rows:,} entrants are over the limit of {limits.MEMBERS:,} members.")
    if np.nan_to_num(entrants.columns.get("joins", 0)).any():
        job.warn("The column joins of pool.entrants is unused, because its rows join in every year.")
    cohorts = {name: np.tile(cells, years) for name, cells in _aged(entrants, job.scenario.mortality.year).items()}
    cohorts["joins"] = np.repeat(np.arange(1.0, years + 1), rows)
    cohorts["id"] = np.array(
        [f"{name}@{year:.0f}" for name, year in zip(cohorts["id"], cohorts["joins"], strict=True)], object
    )

    def column(cells: dict[str, Array], name: str) -> Array:
        blank = np.full(len(cells["id"]), "", object) if name in TEXT_COLUMNS else np.full(len(cells["id"]), np.nan)
        return cells.get(name, blank)

    both = {name: np.append(column(members.columns, name), column(cohorts, name)) for name in members.columns | cohorts}
    return MemberList(both, _InEachFile(members.problems, entrants.problems, years))


def _aged(entrants: MemberList, year: int) -> dict[str, Array]:
    """Dates of birth give an age once, at the start, so that every cohort joins at that age."""
    cells = dict(entrants.columns)
    for born, age in ("born", "age"), ("spouse_born", "spouse_age"):
        if born in cells:
            cells[age] = np.where(np.isnan(cells[born]), cells.get(age, np.nan), year - cells[born])
            cells[born] = np.full(len(cells[born]), np.nan)
    return cells


class _InEachFile(RowProblems):
    """Tells each problem of the long list to the file and the row that it comes from."""

    def __init__(self, members: RowProblems, entrants: RowProblems, years: int) -> None:
        super().__init__(f"{members.source}, with its entrants,", [*members.rows, *list(entrants.rows) * years])
        self.members, self.entrants = members, entrants

    def add(self, where: Any, describe: Callable[[int], str]) -> None:
        today, rows = len(self.members.rows), len(self.entrants.rows)
        by_year = where[today:].reshape(-1, rows)
        self.members.add(where[:today], describe)
        self.entrants.add(by_year.any(axis=0), lambda i: describe(today + by_year[:, i].argmax() * rows + i))

    def report(self) -> None:
        self.members.report()
        self.entrants.report()
