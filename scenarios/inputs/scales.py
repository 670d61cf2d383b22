"""The improvement that a scenario names for each sex."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...mortality import Improvement, LifeTable
from .. import limits
from ..errors import InputError, setting
from ..keys.improvement import base_year_of
from ..keys.schema import ScaleSection
from ..keys.stored import Remarks, StoredTable
from .job import Job

if TYPE_CHECKING:
    from ..files.life_tables import TableFile

SECTIONS = {"F": "female", "M": "male"}
_STALE_AFTER = 5  # years


def key_for(job: Job, sex: str, key: str) -> Any:
    """A key of [mortality], or of a sex's own section where that gives it."""
    keys = job.scenario.mortality
    own = getattr(getattr(keys, SECTIONS[sex]), key, None)
    return getattr(keys, key) if own is None else own


def improves(job: Job, sex: str) -> bool:
    return key_for(job, sex, "improvement") is not None


class Scales:
    """`open_file` gives a file by its path, so that one which holds both a table and its scale is read once."""

    def __init__(self, job: Job, open_file: Callable[[str], "TableFile"]) -> None:
        self.job, self.open_file = job, open_file
        self._copies: dict[str, Any] = {}

    def applied(self, table: LifeTable, said_year: int | None, sex: str) -> LifeTable:
        job, keys = self.job, self.job.scenario.mortality
        base_year = base_year_of(table, key_for(job, sex, "base_year"), said_year, "mortality.base_year")
        given = key_for(job, sex, "improvement")
        scale = Improvement.flat(given) if isinstance(given, float) else self._scale(given, sex)
        how = f"by {given:.2%} a year" if isinstance(given, float) else "by the scale"
        if (note := f"The rates of {base_year} improve {how} from then on.") not in job.notes:
            job.notes.append(note)
        return scale.applied(table, base_year, keys.year + limits.JOINS + int(keys.last_age) + 1)

    def _scale(self, given: ScaleSection, sex: str) -> Improvement:
        job = self.job
        if stored := (job.scenario.stored.scales or {}).get(sex):  # pyright: ignore (a sex is "F" or "M")
            scale = Improvement(np.array(stored.rates), stored.first_age, stored.first_year)
            job.remark(f"scales.{sex}")
        else:
            scale = self._read(given, sex)
        self._copies[sex] = vars(scale) | {"rates": scale.rates.tolist()}
        job.use("stored.scales", self._copies)
        return scale

    def _read(self, given: ScaleSection, sex: str) -> Improvement:
        from ..files.life_tables.choice import Request  # slow to import, and most runs read no scale

        shared = self.job.scenario.mortality.improvement
        section = "mortality" if given is shared else f"mortality.{SECTIONS[sex]}"
        file, sheet, column, per = (
            getattr(given, key) or getattr(shared, key, None) for key in ScaleSection.model_fields
        )
        if (file := file or key_for(self.job, sex, "file")) is None:
            raise InputError(f"{section}.improvement names no file. Set {section}.improvement.file.")
        request = Request(Path(file), lambda key: f"{section}.improvement.{key}")
        scale, description = self.open_file(file).read_scale(request, sheet, column, per, sex)
        self.job.remark(f"scales.{sex}", Remarks(warnings=request.warnings, notes=[description]))
        return scale


def warn_if_stale(job: Job, table: StoredTable, sex: str) -> None:
    """Of a one-year table that is used, unimproved, long after its year."""
    year, now = table.year, job.scenario.mortality.year
    if year is None or now - year <= _STALE_AFTER:
        return
    found = [
        setting(f"mortality.{SECTIONS[sex]}.improvement.{key}", name)
        for place in table.scales
        for key, name in place.items()
    ]
    unused = f" The file has what looks like a scale, which is unused: set {' or '.join(found)}." if found else ""
    job.warn(
        f"The life table's rates of {year} serve for {now} and every later year, so lives are likely too short. "
        f"mortality.improvement takes a yearly rate or a scale.{unused}"
    )
