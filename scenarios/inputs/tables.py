"""The life tables that a scenario names, checked against the lives that will use them."""

import copy
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...mortality import LifeTable, Lives, TableBasis
from ..errors import InputError, RowProblems
from ..keys.schema import TableSection
from ..keys.stored import Remarks, StoredTable
from .job import Job
from .scales import SECTIONS, Scales, improves, key_for, warn_if_stale

if TYPE_CHECKING:
    from ..files.life_tables import TableFile


def file_opener() -> Callable[[str], "TableFile"]:
    from ..files.life_tables import TableFile  # slow to import, and most runs read no table

    return cache(lambda file: TableFile(Path(file), option=lambda key: f"mortality.{key}"))


def basis_from_files(job: Job, lives: dict[str, Lives], problems: RowProblems) -> TableBasis:
    """`lives` are the members' and any spouses', by the column that holds their ages."""
    sexes = [sex for sex in SECTIONS if any(np.isin(some.sex, [sex, ""]).any() for some in lives.values())]
    stored: dict[str, StoredTable] = {str(sex): table for sex, table in (job.scenario.stored.tables or {}).items()}
    open_file, is_stored = file_opener(), all(sex in stored for sex in sexes)
    scales, copies, tables = Scales(job, open_file), {}, {}

    def take(sex: str) -> None:
        if is_stored:
            job.remark(sex)
        own = stored[sex] if is_stored else _read(job, sex, open_file)
        table = _table_of(own)
        for column, some in lives.items():
            _refuse_spoiled(job, own, some[np.isin(some.sex, [sex, ""])])
            _check_covers(job, table, some, column, problems, sex)
        if improves(job, sex):
            table = scales.applied(table, own.year, sex)
        else:
            warn_if_stale(job, own, sex)
        copies[sex], tables[sex] = own, table

    for sex in sexes:
        take(sex)
    # An exchange quotes a rise in the life expectancy of both sexes, whoever its members are.
    for sex in SECTIONS.keys() - sexes if job.scenario.study == "exchange" else ():
        if sex in stored or not is_stored:
            with suppress(InputError), job.quietly():
                take(sex)
    job.use("stored.tables", {sex: own.model_dump(exclude_unset=True) for sex, own in copies.items()})
    return TableBasis({sex: tables.get(sex, tables[sexes[0]]) for sex in "FM"})


def _read(job: Job, sex: str, open_file: Callable[[str], "TableFile"]) -> StoredTable:
    keys, name = job.scenario.mortality, SECTIONS[sex]
    file, sheet, column, per, values = (key_for(job, sex, key) for key in TableSection.model_fields)
    if not file:
        either = f", or mortality.{name}.file for the {name} members" if keys.female or keys.male else ""
        why = "" if job.pricing.by_sex else " A pool.priced_on without sex needs the tables of both sexes."
        raise InputError(f"the mortality basis is 'file', but there is no file. Set mortality.file{either}.{why}")
    # Advice names the sex's own section where it has one, so that following it leaves the other's table alone.
    source = copy.copy(open_file(file))
    if any(job.scenario.gives(f"mortality.{name}.{key}") for key in TableSection.model_fields):
        source.option = lambda key: f"mortality.{name}.{key}"
    reading = source.read(sheet or None, column or None, per, sex, values=values)
    warnings = []
    if reading.sex is None and getattr(keys, name) is None and job.scenario.gives("member.sex"):
        warnings.append(f"member.sex has no effect, because {Path(file).name} is the same for both sexes.")
    if reading.sex not in (None, sex):
        warnings.append(
            f"{Path(file).name} is a table for {SECTIONS[reading.sex]}s, and is used for {name} members too. "
            "[mortality.female] and [mortality.male] can each name a file."
        )
    job.remark(sex, Remarks(warnings=warnings + reading.warnings, notes=[reading.description]))
    table = reading.table
    return StoredTable(
        first_age=table.first_age,
        rates=np.where(np.isnan(table.rates), None, table.rates).tolist(),  # pyright: ignore
        years=list(table.years),
        cohort=table.cohort,
        year=reading.year,
        spoiled={str(year): error for year, error in reading.spoiled.items()},
        scales=reading.scales,
    )


def _table_of(table: StoredTable) -> LifeTable:
    rows = table.rates
    whole = len(rows) == max(len(table.years), 1) and all(len(r) == len(rows[0]) and any(r) for r in rows)
    if not whole or not all(map(str.isdecimal, table.spoiled)):
        raise InputError("stored.tables is damaged. Set mortality.file to read the life table again.")
    return LifeTable(table.first_age, np.array(rows, float), tuple(table.years), table.cohort)


def _refuse_spoiled(job: Job, table: StoredTable, lives: Lives) -> None:
    """A year that could not be read matters only if somebody would use it."""
    if not table.spoiled or not len(lives):
        return
    keys, years = job.scenario.mortality, np.array(sorted([*table.years, *map(int, table.spoiled)]))
    born = np.nan_to_num(lives.born, nan=keys.year)
    wanted = np.floor(born) if table.cohort else np.arange(keys.year, np.ceil(born.max()) + keys.last_age + 1)
    for year in np.unique(years[np.maximum(np.searchsorted(years, wanted, side="right") - 1, 0)]):
        if str(year) in table.spoiled:
            raise InputError(table.spoiled[str(year)])


def _check_covers(job: Job, table: LifeTable, lives: Lives, column: str, problems: RowProblems, sex: str) -> None:
    keys, years, users = job.scenario.mortality, table.years, np.isin(lives.sex, [sex, ""])
    if table.cohort and years:
        born = np.floor(lives.born)
        right = f"within the cohort table's years of birth, {years[0]} to {years[-1]}"
        problems.require(
            ~users | ((born >= years[0]) & (born <= years[-1])),
            "the spouse's year of birth" if column == "spouse_age" else "the year of birth",
            born,
            right,
        )
    elif len(years) > 1 and (keys.year < years[0] or (keys.year > years[-1] and not improves(job, sex))):
        nearest = min(max(keys.year, years[0]), years[-1])
        job.warn(
            f"The run starts in {keys.year}, outside the life table's years, {years[0]} to {years[-1]}. "
            f"The rates of {nearest} stand in for the years that it lacks."
        )
    known = ~np.isnan(table.q(np.floor(np.nan_to_num(lives.age)), np.nan_to_num(lives.born)))
    problems.require(~users | known, column, lives.age, f"within the life table, which starts at {table.first_age}")
    if (end := table.last_open_age) is not None and end + 1 < keys.last_age:
        job.warn(
            f"The life table ends at age {end} with people still alive, so the trend of its log force over its "
            f"last ten ages is continued to mortality.last_age, {keys.last_age:g}."
        )
