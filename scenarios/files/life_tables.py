"""Find a life table in a file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from defusedxml import ElementTree

from ...mortality import LifeTable
from ..errors import InputError
from .grid import read_sheets
from .numbers import numbers
from .text import read_bytes
from .words import plain


@dataclass
class Reading:
    """A life table, and how it was read."""

    table: LifeTable
    description: str
    sex: str | None = None  # as the file states it
    warnings: list[str] = field(default_factory=list)


class TableFile:
    """`option` spells the name of an option as its user would type it."""

    def __init__(self, path: Path, option: Callable[[str], str]) -> None:
        self.path, self.option, self.data = path, option, read_bytes(path)

    def read(self, sheet: str | None, column: str | None, per: float | None, sex: str | None) -> Reading:
        if b"<XTbML" in self.data[:1000]:
            try:
                rows = [(y.get("t", ""), y.text or "") for y in ElementTree.fromstring(self.data).iter("Y")]
            except (ValueError, ElementTree.ParseError) as error:
                raise InputError(f"{self.path} is not usable XML: {error}.") from None
        else:
            header, *rows = (row for row in read_sheets(self.path, self.data)[0].rows if any(row))
            if list(map(plain, header)) != ["age", "q"] or any(len(row) != 2 for row in rows):
                raise InputError(f"{self.path} must have the two columns age and q.")
        ages, q = (numbers([row[i] for row in rows]) for i in (0, 1))
        q /= per or 1
        if len(ages) == 0 or (np.diff(ages) != 1).any() or not ((q >= 0) & (q <= 1)).all():
            raise InputError(f"{self.path} must hold one q from 0 to 1 for each age, in order.")
        return Reading(LifeTable(int(ages[0]), q[None]), f"Read q from {self.path.name}.")
