"""One life table as a result: how its file was read, its rates, and life expectancy at 65."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...mortality import Improvement, LifeTable
from ..errors import InputError, shown
from ..files.life_tables import Reading, TableFile
from ..files.life_tables.choice import Request
from ..files.life_tables.labels import SEX_NAMES
from ..files.life_tables.reader import year_ranges
from ..files.sexes import sex_of
from ..keys.improvement import USUAL_YEAR, base_year_of, rate_or_file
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
    values: str | None = None,
    improvement: float | str | os.PathLike[str] | None = None,
    improvement_sheet: str | None = None,
    improvement_column: str | None = None,
    improvement_per: float | None = None,
    base_year: int | None = None,
) -> Result:
    """A life table as it is read: what `lifepool table` shows. docs/life-tables.md explains the layouts.

    `sex` ("F" or "M"), `year`, `sheet` and `column` pick one table of the `file`, and `per` gives its unit.
    `values` says that it holds "q", "m", "l" or "p".
    `improvement` is a yearly rate or a scale's file, which takes the rates from `base_year` to `year`.
    `improvement_sheet`, `improvement_column` and `improvement_per` find the scale in its file.

    >>> _ = Path("table.csv").write_text("age,qx\\n98,0.3\\n99,0.4\\n100,1")
    >>> read_table("table.csv").tables["rates"].q.tolist()
    [0.3, 0.4, 1.0]
    """
    request = Request(Path(file), lambda key: f"--{key}")
    if sex is not None and not sex_of(sex):
        raise InputError(f"--sex is {shown(sex)}, but must be F or M.")
    sex = sex and sex_of(sex)
    place = {"sheet": improvement_sheet, "column": improvement_column, "per": improvement_per}
    improves = improvement is not None or any(value is not None for value in place.values())
    source = TableFile(request.path, request.option)
    reading = source.read(sheet, column, per, sex, None if improves else year, values and values.lower())
    request.warnings += reading.warnings
    ending, notes = _ending(reading), [reading.description]
    if improves:
        scale, note = _improvement(
            request, source, file if improvement is None else improvement, place, reading.sex or sex
        )
        base_year = base_year_of(reading.table, base_year, reading.year, "--base-year")
        reading = _improved(request, reading, scale, base_year, year or USUAL_YEAR)
        notes += [note, f"The rates are improved from {base_year} to {year or USUAL_YEAR}."]
    elif base_year is not None:
        request.ignore("base-year", "no --improvement is given")
    table, rates = reading.table, reading.rates
    if (reading.spoiled and not improves) or any(
        not np.array_equal(row, table.rates[0], equal_nan=True) for row in table.rates
    ):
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
        "life_expectancy": table.life_expectancy(EXPECTANCY_AGE, _LAST_AGE),
        "sheet": reading.sheet,
        "column": reading.column,
        "values": reading.values,
        "per": rates.per,
        "sex": reading.sex,
        "year": table.years[len(table.years) // 2] if table.years else None,
        "cohort": table.cohort,
    }
    options = {"file": str(file), "sex": sex, "year": year, "sheet": sheet, "column": column, "per": per}
    if values:
        options["values"] = values
    if improves:
        options |= {"improvement": improvement and str(improvement), "base_year": base_year}
        options |= {f"improvement_{key}": value for key, value in place.items()}
    rows = pd.DataFrame({"age": ages, "q": q})
    return Result("table", options, summary, {"rates": rows}, [*request.warnings, *ending], notes)


def _improvement(
    request: Request, table: TableFile, given: Any, place: dict[str, Any], sex: str | None
) -> tuple[Improvement, str]:
    """`place` says where a scale is in its file, which by default is the table's."""
    try:
        given = rate_or_file(os.fspath(given) if isinstance(given, os.PathLike) else given)
    except ValueError as error:
        raise InputError(f"--improvement is {shown(given)}, but {error}.") from None
    if isinstance(given, float):
        for key in (key for key, value in place.items() if value is not None):
            request.ignore(f"improvement-{key}", "--improvement is one rate")
        return Improvement.flat(given), f"Rates improve by {given:.2%} a year."
    asking = Request(Path(given), lambda key: f"--improvement-{key}".removesuffix("-file"), request.warnings)
    file = table if asking.path == table.path else TableFile(asking.path, asking.option)
    return file.read_scale(asking, sex=sex, **place)


def _improved(request: Request, reading: Reading, scale: Improvement, base_year: int, year: int) -> Reading:
    """The reading as it stands in `year`."""
    if not (1700 <= year <= 2300 and 1700 <= base_year <= 2300):
        raise InputError(f"--year is {year} and --base-year is {base_year}, but both must be from 1700 to 2300.")
    if year <= base_year:
        request.ignore("improvement", f"{year} is not after the table's year, {base_year}")
    table = scale.applied(reading.table, base_year, year)
    ages = table.first_age + np.arange(table.rates.shape[1])
    q = table.q(ages, year - ages)
    own = q[reading.rates.first_age - table.first_age :][: len(reading.rates.q)]
    return replace(reading, table=LifeTable(table.first_age, q[None], (year,)), rates=reading.rates._replace(q=own))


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
