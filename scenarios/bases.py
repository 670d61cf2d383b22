"""The mortality basis that a scenario names, checked against the lives that will use it."""

from pathlib import Path
from typing import Any

import numpy as np

from ..common import Array
from ..mortality import Basis, Gompertz, LifeTable, Lives, TableBasis, UKBasis
from .errors import InputError, RowProblems
from .files.life_tables import TableFile
from .job import Job
from .schema import Remarks, StoredTable, TableSection

_FILE_KEYS = [f"mortality.{key}" for key in TableSection.model_fields]
_GOMPERTZ_KEYS = ["mortality.mode", "mortality.dispersion"]
_SECTIONS = {"F": "female", "M": "male"}


def choose_basis(job: Job, lives: Lives, problems: RowProblems, dated: bool = False) -> Basis:
    """`dated` says that ages came from dates of birth, so that the year matters on any basis."""
    keys = job.scenario.mortality
    problems.require(lives.age <= keys.last_age, "age", lives.age, f"at most mortality.last_age, {keys.last_age:g}")
    if keys.file or keys.female or keys.male or keys.basis == "file":
        if keys.basis != "file":
            job.ignore(["mortality.basis"], "giving a file selects the basis 'file'")
        job.use("mortality.basis", "file")
        basis = _from_files(job, lives, problems)
        by_year = any(table.years and not table.cohort and len(table.years) > 1 for table in basis.tables.values())
        by_year |= any(table.cohort for table in basis.tables.values())
        by_sex = not np.array_equal(basis.tables["F"].rates, basis.tables["M"].rates, equal_nan=True)
    else:
        job.ignore(_FILE_KEYS, "no mortality.file is given")
        basis = Gompertz(keys.mode, keys.dispersion) if keys.basis == "gompertz" else UKBasis()
        by_year = by_sex = keys.basis == "uk"

    if not isinstance(basis, Gompertz):
        job.ignore(_GOMPERTZ_KEYS, "the basis is not gompertz")
    if isinstance(basis, UKBasis) and (young := np.count_nonzero(lives.age < basis.YOUNGEST_FITTED)):
        job.warn(f"The uk basis was fitted from age 50, so it is rough for members under 50 ({young:,} here).")
    if not by_year and not dated:
        job.ignore(["mortality.year"], "this basis is the same in every year")
    if isinstance(basis, Gompertz) and job.scenario.study != "pool":
        job.ignore(["member.sex"], "this basis is the same for both sexes")
    if by_sex and (unknown := np.count_nonzero(lives.sex == "")):
        job.warn(f"No sex is given in {unknown:,} of the rows, so they use the mean of the two sexes' q.")
    return basis


def _from_files(job: Job, lives: Lives, problems: RowProblems) -> TableBasis:
    needed = [sex for sex in "FM" if np.isin(lives.sex, [sex, ""]).any()]
    stored: dict[Any, StoredTable] = job.scenario.stored.tables or {}
    if all(sex in stored for sex in needed):
        tables = {sex: _restored(stored[sex]) for sex in needed}
        for sex in needed:
            job.remark(sex)
    else:
        tables = _read(job, needed)
    job.use("stored.tables", {sex: _for_storing(table) for sex, table in tables.items()})
    for sex in needed:
        _check_covers(job, tables[sex], lives, np.isin(lives.sex, [sex, ""]), problems)
    return TableBasis({sex: tables.get(sex, tables[needed[0]]) for sex in "FM"})


def _read(job: Job, sexes: list[str]) -> dict[str, LifeTable]:
    keys = job.scenario.mortality
    files: dict[str, TableFile] = {}
    tables = {}
    for sex, name in _SECTIONS.items():
        own: TableSection | None = getattr(keys, name)
        if sex not in sexes:
            continue
        file, sheet, column, per = (getattr(own, key, None) or getattr(keys, key) for key in TableSection.model_fields)
        if file is None:
            either = f", or mortality.{name}.file for the {name} members" if keys.female or keys.male else ""
            raise InputError(f"the mortality basis is 'file', but there is no file. Set mortality.file{either}.")
        if file not in files:
            files[file] = TableFile(Path(file), option=lambda key: f"mortality.{key}")
        reading = files[file].read(sheet, column, per, sex)
        warnings = []
        if reading.sex is None and own is None and job.scenario.gives("member.sex"):
            warnings.append(f"member.sex has no effect, because {Path(file).name} is the same for both sexes.")
        if reading.sex not in (None, sex):
            warnings.append(
                f"{Path(file).name} is a table for {_SECTIONS[reading.sex]}s, and is used for {name} members too. "
                "[mortality.female] and [mortality.male] can each name a file."
            )
        job.remark(sex, Remarks(warnings=warnings + reading.warnings, notes=[reading.description]))
        tables[sex] = reading.table
    return tables


def _check_covers(job: Job, table: LifeTable, lives: Lives, users: Array, problems: RowProblems) -> None:
    keys, years = job.scenario.mortality, table.years
    if table.cohort and years:
        born = np.floor(lives.born)
        right = f"within the cohort table's years of birth, {years[0]} to {years[-1]}"
        problems.require(~users | ((born >= years[0]) & (born <= years[-1])), "the year of birth", born, right)
    elif len(years) > 1 and not years[0] <= keys.year <= years[-1]:
        nearest = min(max(keys.year, years[0]), years[-1])
        job.warn(
            f"The run starts in {keys.year}, outside the life table's years, {years[0]} to {years[-1]}. "
            f"The rates of {nearest} stand in for the years that it lacks."
        )
    known = ~np.isnan(table.q(np.floor(np.nan_to_num(lives.age)), np.nan_to_num(lives.born)))
    problems.require(~users | known, "age", lives.age, f"within the life table, which starts at {table.first_age}")
    if (end := table.last_open_age) is not None and end + 1 < keys.last_age:
        job.warn(
            f"The life table ends at age {end} with people still alive, so the trend of its log force over its "
            f"last ten ages is continued to mortality.last_age, {keys.last_age:g}."
        )


def _for_storing(table: LifeTable) -> dict[str, object]:
    return {
        "first_age": table.first_age,
        "rates": table.rates.tolist(),
        "years": table.years,
        "cohort": table.cohort,
    }


def _restored(table: StoredTable) -> LifeTable:
    rows = table.rates
    whole = len(rows) == max(len(table.years), 1) and all(len(r) == len(rows[0]) and any(r) for r in rows)
    if not whole:
        raise InputError("stored.tables is damaged. Set mortality.file to read the life table again.")
    return LifeTable(table.first_age, np.array(rows, float), tuple(table.years), table.cohort)
