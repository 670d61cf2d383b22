"""A sweep's figures by member and by band of age, and which case is best for each band."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common import Array
from ..studies.pool import PoolFindings

MOST_ROWS = 100_000
EVERYBODY = "Everybody"
_EDGES = (60, 70, 80, 90)
_AGES = [
    f"Under {_EDGES[0]}",
    *(f"{low} to {high - 1}" for low, high in itertools.pairwise(_EDGES)),
    f"{_EDGES[-1]} and over",
]
BANDS = [EVERYBODY, *_AGES, "Joining later"]
_FIGURES = ["first_income", "equivalent_income", "annuity_outperformance", "optimality_ratio"]
_FIGURES += ["cut_chance", "fall_chance", "net_transfer"]
_MEANS = ["age", "wealth", *_FIGURES, "annuity_income"]


def band_of(members: pd.DataFrame) -> Array:
    return np.where(members["joins"] > 0, BANDS[-1], np.array(_AGES)[np.digitize(members["age"], _EDGES)])


class Noise(NamedTuple):
    """In a band's mean equivalent income."""

    deviations: Array  # by bucket of paths, so that what two cases share cancels
    rest: float  # the error from rows that have no deviations, which is taken not to cancel

    def error_beside(self, other: "Noise") -> float:
        """Of the difference."""
        paired = len(self.deviations) == len(other.deviations)
        shared = self.deviations - other.deviations if paired else np.append(self.deviations, other.deviations)
        return float(np.linalg.norm([*shared, self.rest, other.rest]))


class ByMember(NamedTuple):
    """Of one case. A band's mean is null if any of its members' figures is."""

    rows: int
    members: pd.DataFrame | None  # unless there are too many
    bands: pd.DataFrame
    noise: dict[str, Noise]

    @classmethod
    def of(cls, found: PoolFindings) -> "ByMember":
        table = found.tables["members"]
        figures = table.reindex(columns=[*_MEANS, "equivalent_income_error"]).astype(float)
        members = table[["id", "age", "wealth", "count"]].join(figures[[*_FIGURES, "equivalent_income_error"]])
        if "rests_on_old_ages" in table:
            figures["equivalent_income"] = figures["equivalent_income"].mask(table["rests_on_old_ages"])
        deviations = np.zeros((0, len(table))) if found.deviations is None else found.deviations
        unpaired = np.where(deviations.any(axis=0), 0, figures["equivalent_income_error"])
        band = band_of(table)

        bands, noise = [], {}
        for name in BANDS:
            if (inside := (band == name) | (name == EVERYBODY)).any():
                people = table["count"].to_numpy()[inside]
                weights = people / people.sum()
                means = dict(zip(_MEANS, weights @ figures[_MEANS].to_numpy()[inside], strict=True))
                bands.append({"band": name, "count": people.sum(), **means})
                noise[name] = Noise(deviations[:, inside] @ weights, weights @ unpaired[inside])
        return cls(len(table), members if len(table) <= MOST_ROWS else None, pd.DataFrame(bands), noise)


def member_tables(cases: Mapping[str, ByMember]) -> dict[str, pd.DataFrame]:
    """`members` and `bands`."""
    bands = _stacked({name: case.bands for name, case in cases.items()})
    bands = bands.assign(behind=np.nan, behind_error=np.nan, best=False)
    for band, some in bands.dropna(subset="equivalent_income").groupby("band"):
        top = some["equivalent_income"].idxmax()
        noise = {row: cases[name].noise[str(band)] for row, name in some["case"].items()}
        behind = some["equivalent_income"].max() - some["equivalent_income"]
        errors = pd.Series({row: own.error_beside(noise[top]) * (row != top) for row, own in noise.items()})
        bands.loc[some.index, "behind"] = behind
        bands.loc[some.index, "behind_error"] = errors
        bands.loc[top, "best"] = len(some) > 1 and bool((behind > 2 * errors).drop(top).all())

    each = {name: case.members for name, case in cases.items() if case.members is not None}
    if len(each) == len(cases) and sum(case.rows for case in cases.values()) <= MOST_ROWS:
        return {"members": _stacked(each), "bands": bands}
    by_age = bands[bands["band"] != EVERYBODY].rename(columns={"band": "id"}).reset_index(drop=True)
    return {"members": by_age.reindex(columns=["case", "id", "age", "wealth", "count", *_FIGURES]), "bands": bands}


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["case"]).reset_index("case").reset_index(drop=True)
