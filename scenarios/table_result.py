"""One life table as a result: how its file was read, its rates, and life expectancy at 65."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from ..mortality import LifeTable, Lives, TableBasis, life_expectancy, step_hazards
from .errors import InputError, shown
from .files.life_tables import Reading, TableFile
from .files.life_tables.choice import Request
from .files.life_tables.labels import SEX_NAMES
from .files.life_tables.reader import year_ranges
from .files.sexes import sex_of
from .result import Result

EXPECTANCY_AGE = 65
_LAST_AGE = 120


def read_table(
    file: str | os.PathLike[str],
    *,
    sex: str | None = None,
    year: int | None = None,
    sheet: str | None = None,
    column: str | None = None,
    per: float | None = None,
) -> Result:
    """What `lifepool table` shows. docs/life-tables.md explains the options."""
    request = Request(Path(file), lambda key: f"--{key}")
    if sex is not None and not sex_of(sex):
        raise InputError(f"--sex is {shown(sex)}, but must be F or M.")
    sex = sex and sex_of(sex)
    reading = TableFile(request.path, request.option).read(sheet, column, per, sex, year)
    request.warnings += reading.warnings
    table, rates = reading.table, reading.rates
    if any(not np.array_equal(row, table.rates[0], equal_nan=True) for row in table.rates):
        request.ask("year", f"has several years{' of birth' * table.cohort}", year_ranges(table.years))
    if sex and reading.sex and sex != reading.sex:
        raise InputError(f"--sex is {sex}, but the table found in {request.path} is for {SEX_NAMES[reading.sex]}.")
    if sex and not reading.sex:
        request.ignore("sex", f"{request.path.name} has no table that it says is for {SEX_NAMES[sex]}")

    ages = rates.first_age + np.arange(len(rates.q))
    q = np.where(np.isnan(rates.q), table.q(ages, np.zeros(len(ages))), rates.q)
    summary = {
        "first_age": ages[0],
        "last_age": ages[-1],
        "life_expectancy": _expectancy(table),
        "sheet": reading.sheet,
        "column": reading.column,
        "values": reading.values,
        "per": rates.per,
        "sex": reading.sex,
        "year": table.years[len(table.years) // 2] if table.years else None,
        "cohort": table.cohort,
    }
    options = {"file": str(file), "sex": sex, "year": year, "sheet": sheet, "column": column, "per": per}
    warnings = [*request.warnings, *_ending(reading)]
    rows = pd.DataFrame({"age": ages, "q": q})
    return Result("table", options, summary, {"rates": rows}, warnings, [reading.description])


def _expectancy(table: LifeTable) -> float | None:
    """None where the table starts after 65, or nobody reaches it."""
    if table.first_age > EXPECTANCY_AGE or (table.rates[0, : EXPECTANCY_AGE - table.first_age] == 1).any():
        return None
    hazards = step_hazards(TableBasis({"F": table}), Lives.one(EXPECTANCY_AGE, "F"), last_age=_LAST_AGE)
    return life_expectancy(hazards, 1.0)[0]


def _ending(reading: Reading) -> list[str]:
    end = reading.table.last_open_age
    if end is None or end + 1 >= _LAST_AGE:
        return []
    if reading.rates.open:
        cause = f"The last row stands for all ages from {end + 1}, so it gives no q for one year."
    elif reading.values == "l":
        cause = f"The survivors end at age {end + 1} with people still alive, so the q shown there is estimated."
    else:
        cause = f"The table ends at age {end} with people still alive."
    return [f"{cause} The trend of the log force over the last ten ages is continued to {_LAST_AGE}."]
