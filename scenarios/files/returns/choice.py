"""Which columns hold the returns and inflation, whether they are returns at all, and in what unit."""

import re

import numpy as np

from ....common import Array
from ...errors import InputError, listing, shown
from ..words import spoken
from .table import Table

NONE = "none"
_NAMES = {
    "inflation": re.compile(r"inflat|inflac|inflaz|\b(infl|cpi\w?|rpi|hicp|ipc|vpi)\b|consumer price|teuerung"),
    "safe": re.compile(
        r"bill|bond|note|gilt|treasur|\b(safe|cash|rf|risk ?free|riskless|money market|deposit|fixed income|renten"
        r"|anleihen?|obligat\w+|bonos|geldmarkt)\b"
    ),
    "risky": re.compile(
        r"equit|stock|share|aktie|aandel|azion|accion|\b(risky|eq|s ?p ?500|s p|spx|msci|ftse|dax|cac|actions|market"
        r"|mkt(?! rf))\b"
    ),
}
_GOVERNMENT = re.compile(r"bill|note|gilt|treasur|gov")
# The size of a typical year's risky return.
_MOST_AS_FRACTION, _LEAST_IN_PERCENT = 0.35, 1.8


def choose_column(table: Table, key: str, wanted: str | None, free: list[int]) -> int | None:
    """The column that is `wanted`, or else the only one of the `free` that fits. Only `risky` has to be there."""
    if wanted is not None:
        return None if wanted.casefold() == NONE and key != "risky" else table.find(wanted, key)
    kinds = {
        i: next((kind for kind, name in _NAMES.items() if name.search(spoken(table.labels[i]))), None) for i in free
    }
    fitting = [place for place in free if kinds[place] == key]
    if key == "risky":
        fitting = fitting or [place for place in free if kinds[place] is None] or free
        if not fitting:
            raise InputError(f"{table.source} has no column of returns.")
        if len(fitting) > 1 and all(looks_like_prices(table.numbers(place)[None]) for place in fitting):
            raise prices_error(table, shown(table.name(fitting[0])))
    if len(fitting) > 1:
        fitting.sort(key=lambda place: not _GOVERNMENT.search(spoken(table.labels[place])))
        none = {
            "safe": f' For none, set returns.safe = "{NONE}".',
            "inflation": " For none, set returns.inflation = 0.",
        }
        raise InputError(
            f"{table.source}: the columns {listing((shown(table.name(place)) for place in fitting), 20)} could each be "
            f"returns.{key}. Choose one, as in {table.setting(key, fitting[0])}.{none.get(key, '')}"
        )
    return fitting[0] if fitting else None


def prices_error(table: Table, what: str) -> InputError:
    return InputError(
        f"{table.source}: {what} holds prices or the levels of an index, not returns. Give total returns: each "
        "period's price with its dividends, over the last price, less 1."
    )


def looks_like_prices(values: Array, even_if_small: bool = True) -> bool:
    """Of [series, period]. Prices are positive, and each is near the last. Interest rates are so too, but are small."""
    known = values[np.isfinite(values) & (values != 0)]
    if not len(known) or (known < 0).any() or np.count_nonzero(values == 0) > 0.1 * values.size:
        return False
    if np.median(known) > 50 or known.max() > 1000:
        return True
    logs = np.log(np.where(values > 0, values, np.nan))
    steps = np.abs(np.diff(logs))
    if not even_if_small or np.median(known) < 0.5 or np.isfinite(steps).sum() < 4:
        return False
    return bool(np.nanmedian(steps) < 0.5 * np.nanstd(logs))


def is_index(values: Array, label: str) -> bool:
    """Whether a column of inflation is a price index, which is positive and seldom falls."""
    known, changes = values[np.isfinite(values)], (values[:, 1:] / np.where(values > 0, values, np.nan)[:, :-1]).ravel()
    changes = changes[np.isfinite(changes)]
    if not len(changes) or (known <= 0).any():
        return False
    says_rate = re.search(r"infl|rate|change", spoken(label)) and "index" not in spoken(label)
    creeps = np.mean(changes >= 1) >= 0.7 and 1 < np.median(changes) < 1.12 and np.median(known) >= 0.5
    return bool(np.median(known) > 50 or (creeps and not says_rate))


def in_percent(table: Table, rates: dict[str, Array], per_year: int, said: str) -> bool:
    """For the file as a whole. `rates` are the columns whose cells carry no sign, with the risky returns first."""
    if not rates:
        return False
    (first, values), *others = rates.items()
    known = values[np.isfinite(values)]
    is_risky = first == "risky"
    size = float(np.median(np.abs(known))) * (per_year**0.5 if is_risky else per_year)
    lowest, highest = (_MOST_AS_FRACTION, _LEAST_IN_PERCENT) if is_risky else (0.15, 0.5)
    cause = f"a typical {first} value is {np.median(np.abs(known)):g}"
    if is_risky and known.min() > 0 and abs(np.median(known) - 1) < 0.25 and "%" not in said:
        cause += ". If they are growth factors, such as 1.05 for 5%, take 1 from each"
    elif size > highest or (size > lowest and re.search(r"%|per ?cent|prozent|pct", said.casefold())):
        if (odd := next((key for key, own in others if 0 < np.nanmax(np.abs(own)) * per_year < 0.25), None)) is None:
            return True
        cause = f"the {first} column seems to be in percent, and the {odd} column in fractions. Give both in one unit"
    elif size < lowest:
        if (odd := next((key for key, own in others if np.nanmedian(np.abs(own)) * per_year > 0.5), None)) is None:
            return False
        cause = f"the {first} column seems to be in fractions, and the {odd} column in percent. Give both in one unit"
    raise InputError(
        f"{table.source}: it can't be told whether 5 means 5%, since {cause}. Set returns.percent = true if it does, "
        "or returns.percent = false if that is written 0.05."
    )
