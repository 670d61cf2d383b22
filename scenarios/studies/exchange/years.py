"""An exchange's paths, year by year."""

import math
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....common import Array
from ....fund.exchange.clone_paths import Paths


def years_table(paths: Paths, names: Mapping[int, str], untraded: Paths | None = None) -> pd.DataFrame:
    """`names` has the funds to list, by their places. `untraded` are the same paths with no contract."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # years that no path reaches
        tables = [_years(paths, place, name, untraded) for place, name in names.items()]
    return pd.concat(tables).sort_values("year", kind="stable", ignore_index=True)


def _years(paths: Paths, place: int, name: str, untraded: Paths | None) -> pd.DataFrame:
    """Prices and transfers are over the paths on which there is trade, and the rest on which this fund is left."""
    survivors, price, exposure, transfer, income = (figure[:, place] for figure in paths)
    columns = {
        "year": np.arange(len(survivors)),
        "name": name,
        "survivors": survivors.mean(axis=1),
        "survivors_error": survivors.std(axis=1, ddof=1) / math.sqrt(survivors.shape[1]),
        "price": np.nanmedian(price, axis=1),
        "exposure": np.nanmedian(exposure, axis=1),
        "transfer": np.nan_to_num(np.nanmedian(np.where(np.isnan(price), np.nan, transfer), axis=1)),
        **_fan("income", income),
    }
    return pd.DataFrame(columns | (_fan("untraded", untraded.income[:, place]) if untraded else {}))


def _fan(name: str, incomes: Array) -> dict[str, Array]:
    low, median, high = np.nanquantile(incomes, [0.05, 0.5, 0.95], axis=1)
    return {name: median, f"{name}_p5": low, f"{name}_p95": high}
