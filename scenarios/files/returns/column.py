"""How one column is read.

Each meaning comes from its key, or else from the heading or the titles, and is then checked against the numbers. Where
those disagree, or leave it open, the error names the key.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....common import Array
from ...errors import InputError, setting, shown
from ..words import no_effect
from . import wording
from .layouts import Layout
from .shape import Shape
from .wording import Wording

_NAMES = {"returns": "returns", "log": "log returns", "factors": "growth factors", "index": "the levels of an index"}


class ColumnKeys(NamedTuple):
    """What a user says of a column."""

    column: str | None = None
    values: str | None = None
    percent: bool | None = None
    real: bool | None = None
    per_year: bool | None = None


@dataclass(eq=False)
class Column:
    role: str  # "risky", "safe" or "inflation"
    layout: Layout
    place: int
    keys: ColumnKeys
    file_percent: bool | None
    warnings: list[str]
    risky: "Column | None" = None  # whose unit the others follow
    added_to: "Column | None" = None  # the first of a sum

    def __post_init__(self) -> None:
        self.table = self.layout.table
        self.is_risky = self.risky is None  # of a sum, only the first column is
        self.heading = self.table.headings[self.place]
        self.name = "the grid" if self.layout.is_grid else shown(self.table.name(self.place))
        self.rows_a_year = self.layout.times.per_year
        self.numbers = self.layout.series(self.place)
        if np.isnan(self.numbers).all():
            raise self.error("is empty.")
        self.shape = Shape(self.numbers, self.rows_a_year)
        self._has_signs = self.table.has_signs(self.place)

    def growth(self) -> Array:
        """Each row's growth factor."""
        if self.values == "index":
            levels = np.where(self.numbers == 0, np.nan, self.numbers)
            return levels / np.column_stack([np.full(len(levels), np.nan), levels[:, :-1]])
        scaled = self.numbers / 100 if self.percent else self.numbers
        with np.errstate(over="ignore"):
            growth = np.exp(scaled) if self.values == "log" else scaled if self.values == "factors" else 1 + scaled
        # A loss of over 100% keeps its sign, to be named later.
        return np.sign(growth) * abs(growth) ** (1 / self.rows_a_year) if self.per_year else growth

    def describe(self) -> str:
        name = _NAMES[self.values].replace("returns", "rates" if self.role == "inflation" else "returns")
        return name + (" in percent" if self.percent else "") + (", for a year in each row" if self.per_year else "")

    def warn_of_idle_keys(self) -> None:
        reasons = [
            ("percent", self.values == "index", "it is an index"),
            ("percent", self.values != "index" and self._has_signs, "its cells have percent signs"),
            ("per_year", self.values == "index", "it is an index"),
            ("per_year", self.values != "index" and self.rows_a_year == 1, "the rows are years"),
            ("real", self.role == "inflation", "inflation is never deflated"),
        ]
        for key, is_idle, why in reasons:
            if is_idle and getattr(self.keys, key) is not None:
                self.warnings.append(no_effect(f"returns.{self.role}.{key}", why))

    # What the numbers are

    @cached_property
    def values(self) -> str:
        """One of `_NAMES`. Whether they are an excess is a matter apart."""
        if self.keys.values in ("index", "factors") and (self.shape.known < 0).any():
            raise self.refusal(f"holds {self.shape.known.min():g}, so it can't be {_NAMES[self.keys.values]}", "values")
        if self.keys.values not in (None, "excess"):
            return self.keys.values
        is_log = self._says(wording.LOG, None if self.role == "inflation" else wording.LOG, "values", "log", "returns")
        if self._holds_factors():
            return "factors"
        if not (self._is_price_index() if self.role == "inflation" else self._is_total_return_index()):
            return "log" if is_log else "returns"
        if is_log:
            cause = "is headed as logs, but looks like levels, and the log of an index can't be read"
            raise self.refusal(cause, "values")
        return "index"

    def _holds_factors(self) -> bool:
        shape = self.shape
        within = 0.35 if self.is_risky else 0.12
        level = 100 if shape.is_large else 1
        could_be_levels = shape.is_persistent and (self.is_risky or shape.is_large)
        if shape.climbs or could_be_levels or not shape.is_around(level, within):
            return False
        if wording.FACTORS.is_in(self.heading) or (self.risky and self.risky.values == "factors"):
            return True
        if not shape.spread or (shape.is_large and not shape.is_long):
            return False
        meaning = f"they are growth factors, such as {1.05 * level:g} for 5%"
        otherwise = "index" if shape.is_large else None if self.is_risky else "returns"
        raise self.question(f"has every value near {level}", meaning, "values", "factors", otherwise)

    def _is_total_return_index(self) -> bool:
        """A price leaves out dividends, so levels are taken only where they are said to be a total return."""
        is_total = wording.TOTAL.is_in(self.heading)
        is_price = wording.PARTIAL.is_in(self.heading) and not is_total
        meaning = "it is the value of a holding with its income reinvested"
        if wording.CUMULATIVE.is_in(self.heading):
            raise self.question("is cumulative", f"{meaning}, and not the gain on it", "values", "index")
        has_unit = self.keys.percent is not None or self.file_percent is not None
        if not holds_levels(self.shape, self.heading, self.is_risky and not has_unit):
            if is_price and "+" not in (self.keys.column or ""):
                self.warnings.append(f"{self.name} seems to be only a part of a total return, which includes income.")
            return False
        if is_total or (not is_price and any(map(wording.TOTAL.is_in, self.table.titles))):
            return True
        cause = "holds prices or the levels of an index, and a price leaves out dividends"
        if is_price or any("dividend" in heading.casefold() for heading in self.table.headings):
            advice = "Give total returns: each period's price with its dividends, over the last price, less 1."
            raise self.error(f"{cause}. {advice}")
        raise self.question(cause, meaning, "values", "index")

    def _is_price_index(self) -> bool:
        shape = self.shape
        # A heading above, such as "Returns (%)", may not have been meant to reach this column.
        heading = next((text for text in self.table.readings(self.place) if wording.role_of([text])), self.heading)
        says_rate = wording.RATE.is_in(heading)
        says_level = wording.LEVEL.is_in(heading) and not says_rate
        hints_rate = says_rate or (wording.INFLATION.is_in(heading) and not says_level and not shape.is_large)
        is_index = shape.is_price_index(is_doubted=hints_rate)
        if is_index is False and says_level:
            cause = "is headed as an index, but moves as rates do"
            raise self.question(cause, "it holds rates", "values", "returns", "index")
        if (is_index and hints_rate) or (is_index is None and not says_level and not hints_rate):
            cause = "is headed as a rate, but moves as prices do" if is_index else "could be a price index or a rate"
            raise self.question(cause, "it is an index", "values", "index", "returns")
        return bool(is_index or says_level)

    @cached_property
    def is_excess(self) -> bool:
        """Whether it is over the safe asset's return."""
        if self.keys.values is not None:
            return self.keys.values == "excess"
        if self.role == "inflation":
            return False
        in_title = wording.EXCESS_IN_A_TITLE if self.role == "risky" else None
        said = wording.says_excess(self.heading) or self._says(wording.EXCESS, in_title, "values", "excess", "returns")
        return bool(said)

    # Their unit

    @cached_property
    def percent(self) -> bool:
        if self.values == "index" or self._has_signs:
            return False
        if self.keys.percent is not None:
            return self.keys.percent
        if self.values == "factors":
            return self.shape.is_large
        by_size = self._is_percent_by_size()
        said, source = self._stated_percent()
        usual = f"a usual value is {np.median(abs(self.shape.known)):g}"
        if said is None and by_size is None:
            cause = f"has no unit, and it can't be told whether 5 means 5%, since {usual}"
            raise self.question(cause, "it does", "percent", True, False)
        if said is None or by_size in (None, said):
            return bool(by_size or said)
        # Interest in percent can be as low as fractions are.
        if said and self.risky and (source == "returns.percent" or (source == "the file" and self.risky.percent)):
            return True
        if said and source == "the file" and self.table.in_workbook:  # which shows 5% and holds 0.05
            self.warnings.append(f"{self.name} is said to be in percent, but {usual}, so it is read as fractions.")
            return False
        cause = f"would be in {'percent' if said else 'fractions'} going by {source}, but {usual}"
        if by_size:
            raise self.question(cause, "5 means 5% in it", "percent", True)
        raise self.question(cause, "0.05 means 5% in it", "percent", False, True)

    def _stated_percent(self) -> tuple[bool | None, str]:
        """With what states it."""
        if self.file_percent is not None:
            return self.file_percent, "returns.percent"
        risky = self.risky
        followed = risky.percent if risky and risky.values in ("returns", "log") and not risky._has_signs else None
        in_titles = None if followed is False else wording.PERCENT
        said = self._says(wording.PERCENT, in_titles, "percent", True, False)
        return (followed, "the risky column") if said is None else (said, "the file")

    def _is_percent_by_size(self) -> bool | None:
        shape = self.shape
        rows = 1 if self.keys.per_year or wording.YEARLY.is_in(self.heading) else self.rows_a_year
        size = shape.size(rows)
        if self.is_risky:
            return True if size > 1.8 else False if size < 0.7 else None
        if size > 0.5 and np.median(abs(shape.known)) > 0.15:
            return True
        return False if size < 0.25 and abs(shape.known).max() * rows**0.5 < 0.5 and shape.known.any() else None

    # Their period

    @cached_property
    def per_year(self) -> bool:
        """Whether yearly rates stand in rows that are shorter."""
        if self.rows_a_year == 1 or self.values == "index":
            return False
        if self.keys.per_year is not None:
            return self.keys.per_year
        shape = self.shape
        in_titles = None if self.is_risky else wording.YEARLY_IN_A_TITLE
        said = self._says(wording.YEARLY, in_titles, "per_year", True, False)
        is_rate = shape.is_smooth and self.values != "factors"
        if said and (self.is_risky or not is_rate):
            if self.is_risky and shape.is_persistent:
                raise self.refusal("holds returns over years that overlap, which hide each row's own", "per_year")
            cause = "is said to hold yearly rates, but moves as returns do"
            raise self.question(cause, "each is its own row's return", "per_year", False, True)
        if said:
            return True
        # A spell of high interest on cash is cause for doubt, unless an excess over it shows its basis.
        is_cash = self.role == "safe" and not wording.BOND.is_in(self.heading)
        is_doubted = is_cash and not (self.risky and self.risky.is_excess)
        high, often = (
            (value / (100 if self.percent else 1) - (self.values == "factors")) * self.rows_a_year
            for value in (shape.highest_for_a_year(), np.quantile(shape.known, 0.9 if is_doubted else 0.5))
        )
        if high > (0.18 if is_rate and not self.is_risky else 1):
            cause = f"would add up to {high:.0%} in a year"
            raise self.question(cause, "it holds yearly rates", "per_year", True, False)
        if said is None and not self.is_risky and is_rate and (often > 0.07 or "rate" in self.heading.casefold()):
            self.warnings.append(
                f"{self.name} is read as each row's own rate, which makes {often:.1%} in some years. If it holds "
                f"yearly rates, set {self._setting('per_year', True)}. If not, set it to false."
            )
        return False

    def is_real(self, must_know: bool) -> bool:
        if self.keys.real is not None:
            return self.keys.real
        if must_know:
            return bool(self._says(wording.REAL, wording.REAL, "real", True, False))
        return any(map(wording.REAL.is_in, [self.heading, *self.table.titles]))

    # Words, and questions

    def _says(self, in_heading: Wording, in_titles: Wording | None, key: str, yes: Any, no: Any) -> bool | None:
        """A heading's lowest row comes first, and the titles last."""
        found = list(map(in_heading.answers, self.table.readings(self.place)))
        answers = next(filter(None, found), set())
        is_borrowed = self.place in self.table.borrowed and not any(found[:-1]) and key != "percent"
        is_unclear = len(answers) > 1 or (is_borrowed and True in answers)
        if not answers and in_titles:
            answers = set().union(*map(in_titles.answers, self.table.titles))
            is_unclear = len(answers) > 1
            # Where other headings say it, a title may speak of those columns alone.
            if True in answers and key != "percent" and any(map(in_heading.is_in, self.table.headings)):
                is_unclear = answers == {True}
                answers = {False}
        if is_unclear:
            cause = "has a heading or titles that can be read two ways"
            raise self.question(cause, f"it is {in_heading.meaning}", key, yes, no)
        return answers.pop() if answers else None

    def _setting(self, key: str, value: Any) -> str:
        return setting(f"returns.{self.role}.{key}", value)

    def question(self, cause: str, meaning: str, key: str, value: Any, otherwise: Any = None) -> InputError:
        """The likelier setting comes first. A key serves a whole sum, so it must suit the first column too."""
        if self.added_to and getattr(self.added_to, key, value) != value:
            return self.error(f"{cause}, so it can't be added to {self.added_to.name}.")
        other = "" if otherwise is None else f" If not, set it to {shown(otherwise)}."
        return self.error(f"{cause}. If {meaning}, set {self._setting(key, value)}.{other}")

    def refusal(self, cause: str, key: str) -> InputError:
        return self.error(f"{cause}. Check returns.{self.role}.{key}, and the column.")

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.table.source}: {self.name} {problem}")


def holds_levels(shape: Shape, heading: str, is_volatile: bool) -> bool:
    """Of an asset."""
    if wording.RATE.is_in(heading):
        return shape.is_large
    return shape.is_asset_index(is_volatile, is_said=wording.TOTAL.is_in(heading) or wording.LEVEL.is_in(heading))
