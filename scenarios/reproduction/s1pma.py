"""The life table behind Donnelly's numbers. It is licensed, so its rates never enter a result."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...mortality import Basis, Lives, TableBasis, UKBasis, life_expectancy, step_hazards
from ..errors import InputError
from ..files.life_tables import TableFile

MAN = Lives.one(65, "M", 2023)
_SOURCE = "S1PMA is table 2386 in the Society of Actuaries' collection of mortality tables: pass its file to --s1pma."
# Life expectancy at 65 recognises the table in any file format, without our holding a copy.
_EXPECTANCY, _SLACK = 18.074, 0.005
_OLDEST_NEEDED = 90


class PaperMortality(NamedTuple):
    basis: Basis
    doubt: str | None  # why this is not the paper's table


def mortality_from(file: Path | None) -> PaperMortality:
    if file is None:
        return PaperMortality(
            UKBasis(), f"Computed on the embedded uk basis, as the paper's table is licensed. {_SOURCE}"
        )
    try:
        table = TableFile(file, option=lambda key: f"its {key}").read(None, None, None, "M").table
    except InputError as error:
        raise InputError(f"--s1pma: {error} {_SOURCE}") from None
    basis = TableBasis({"M": table})
    hazards = step_hazards(basis, MAN)
    if np.isnan(hazards).any() or hazards.shape[1] <= _OLDEST_NEEDED - 65:
        raise InputError(f"--s1pma: {file} does not cover the ages 65 to {_OLDEST_NEEDED}. {_SOURCE}")
    expectancy = life_expectancy(hazards, 1.0)[0]
    if abs(expectancy - _EXPECTANCY) <= _SLACK:
        return PaperMortality(basis, None)
    doubt = f"{file.name} is not S1PMA: its life expectancy at 65 is {expectancy:.3f}, not {_EXPECTANCY}. {_SOURCE}"
    return PaperMortality(basis, doubt)
