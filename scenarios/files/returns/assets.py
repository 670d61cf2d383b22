"""The risky asset, the safe one and inflation, each from its columns, and then together in real terms."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ....common import Array
from ...errors import InputError, listing, setting, shown
from ..words import no_effect, words
from .choice import could_be_total_return, guessed_column, headed_as, named_columns
from .column import Column, ColumnKeys
from .layouts import Layout
from .wording import BOND, role_of


@dataclass(eq=False)
class Assets:
    """`growth` holds each role's growth factors as the file gives them, by [scenario, period]."""

    layout: Layout
    keys: dict[str, ColumnKeys]
    percent: bool | None
    flat_inflation: float | None
    warnings: list[str]

    def __post_init__(self) -> None:
        self.table = self.layout.table
        self.columns: dict[str, list[Column]] = {}  # several, for a sum
        self.places = self._named()
        for role in "risky", "safe":
            self._choose(role)
        # The safe asset's own column in a sum is read as it is there.
        risky, safe = self.places["risky"], self.places["safe"]
        adds_safe = len(risky) > 1 and len(safe) == 1 and risky.count(safe[0]) == 1
        self._read("risky", [place for place in risky if not adds_safe or place not in safe])
        self._read("safe", safe)
        self.is_excess = adds_safe or self._is_excess()
        self.nominal = self._nominal()
        self._read_inflation()
        self.growth = {role: _added(columns) for role, columns in self.columns.items()}
        self._warn_of_unused()

    @property
    def lacks_inflation(self) -> bool:
        return bool(self.nominal) and "inflation" not in self.columns and self.keys["inflation"].column is None

    def name(self, role: str) -> str:
        return " + ".join(column.name for column in self.columns[role])

    def real_growth(self, kept: slice) -> dict[str, Array]:
        growth = {role: values[:, kept] for role, values in self.growth.items()}
        prices = growth.pop("inflation", (1 + (self.flat_inflation or 0)) ** (1 / self.layout.times.per_year))
        self._check("inflation", prices, kept)
        deflators = {role: prices if role in self.nominal else 1 for role in growth}
        real = {role: values / deflators[role] for role, values in growth.items()}
        if self.is_excess and self.columns["risky"][0].values == "log":
            real["risky"] = real["safe"] * growth["risky"]
        elif self.is_excess:
            real["risky"] = real["safe"] + (growth["risky"] - 1) / deflators["risky"]
        for role in reversed(real):
            self._check(role, real[role] * deflators[role], kept)
        # Rounding gives the same factors whatever unit they were written in.
        return {role: np.round(values, 12) for role, values in real.items()}

    def describe(self, real: dict[str, Array], kept: slice) -> list[str]:
        """What was taken from each column, with a mean to check it by."""
        lines = []
        is_deflated = "inflation" in self.columns or bool(self.flat_inflation)
        for role, columns in self.columns.items():
            how = columns[0].describe() + (", over safe" if role == "risky" and self.is_excess else "")
            if role != "inflation":
                how += ", real" if role not in self.nominal else ", deflated" if is_deflated else ", taken as real"
            growth = real[role] if role in real else self.growth[role][:, kept]
            with np.errstate(divide="ignore", over="ignore"):
                mean = np.expm1(np.log(growth).mean() * self.layout.times.per_year)
            lines.append(
                f"returns.{role} is {self.name(role)}: {how}. Its {'real ' * (role in real)}geometric mean is "
                f"{mean:.3%} a year."
            )
        return lines

    def _named(self) -> dict[str, list[int]]:
        places = {}
        for role, keys in self.keys.items():
            if keys.column is not None:
                if self.layout.is_grid and keys.column.casefold() != "none":
                    raise InputError(
                        f"{self.table.source} is a bare grid of risky returns, so returns.{role} can't name a column."
                    )
                places[role] = named_columns(self.table, role, keys.column)
        return places

    def _free(self) -> list[int]:
        taken = {place for places in self.places.values() for place in places}
        return [place for place in self.layout.free if place not in taken]

    def _choose(self, role: str) -> None:
        if role not in self.places:
            added = self.places["risky"] if role == "safe" and len(self.places["risky"]) > 1 else []
            self.places[role] = guessed_column(self.layout, role, sorted({*self._free(), *added}))

    def _read(self, role: str, places: list[int]) -> None:
        for place in places:
            risky, first = (self.columns[key][0] if key in self.columns else None for key in ("risky", role))
            column = Column(role, self.layout, place, self.keys[role], self.percent, self.warnings, risky, first)
            self.columns.setdefault(role, []).append(column)

    def _is_excess(self) -> bool:
        """A sum is taken to be whole, unless its key says otherwise."""
        judged = (first for first, *more in self.columns.values() if first.keys.values or not more)
        excess = [column for column in judged if column.is_excess]
        for column in excess:
            if column.role != "risky":
                raise column.refusal("is an excess return, but only the risky asset's can be", "values")
            self._check_what_it_is_over(column)
        return bool(excess)

    def _check_what_it_is_over(self, excess: Column) -> None:
        """An excess is over cash, unless it names bonds."""
        table = self.table
        safe = self.places["safe"]
        is_over_bonds = BOND.is_in(excess.heading)
        others = headed_as(table, "safe", self.layout.free)
        fitting = [place for place in [*safe, *others] if BOND.is_in(table.headings[place]) == is_over_bonds]
        is_named = role_of(excess.heading.split()[-1:]) == "safe" or "rf" in words(excess.heading)
        if safe and (excess.keys.values or safe[0] in fitting or not (fitting or is_named)):
            return
        cause = "is an excess return, " + (f"but not over {self.name('safe')}" if safe else "with no safe column")
        if not fitting:
            raise excess.refusal(cause, "values")
        whole = setting("returns.risky", f"{table.name(excess.place)} + {table.name(fitting[0])}")
        raise excess.error(f"{cause}. Add what it is over, as in {whole}.")

    def _nominal(self) -> list[str]:
        """The assets that are not real already. An excess is in the safe asset's terms, unless it says otherwise."""
        has_inflation = self.places.get("inflation", headed_as(self.table, "inflation", self._free()))
        must_know = bool(has_inflation or self.flat_inflation)
        real = {}
        for role, (first, *others) in self.columns.items():
            real[role] = first.is_real(must_know)
            if must_know and any(other.is_real(must_know) != real[role] for other in others):
                cause = "is in a sum of real and nominal columns"
                raise first.question(cause, "the sum is after inflation", "real", True, False)
        if self.is_excess and self.keys["risky"].real is None:
            real["risky"] |= real["safe"]
        return [role for role in real if not real[role]]

    def _read_inflation(self) -> None:
        if self.nominal:
            self._choose("inflation")
            self._read("inflation", self.places["inflation"])
        if self.keys["inflation"].values == "excess":
            raise InputError("returns.inflation.values is 'excess', but must be returns, log, factors or index.")

    def _warn_of_unused(self) -> None:
        for role, keys in self.keys.items():
            if role in self.columns:
                self.columns[role][0].warn_of_idle_keys()
                continue
            is_idle = role == "inflation" and not self.nominal
            has_keys = keys != ColumnKeys(keys.column)
            if has_keys or (is_idle and (self.places.get(role) or self.flat_inflation)):
                why = "the returns are real already" if is_idle else "no column is read for it"
                self.warnings.append(no_effect(f"returns.{role}", why))
        if self.layout.is_grid or "safe" in self.columns or self.keys["safe"].column is not None:
            return
        unused = [place for place in self._free() if role_of(self.table.readings(place)) != "inflation"]
        if names := listing(
            shown(self.table.name(place)) for place in unused if could_be_total_return(self.layout, "safe", place)
        ):
            self.warnings.append(f"The safe asset earns market.rate, since returns.safe names none of {names}.")

    def _check(self, role: str, growth: Array | float, kept: slice) -> None:
        possible = np.isfinite(growth) & (growth >= 0 if role == "risky" else growth > 0)
        if possible.all():
            return
        scenario, period = np.argwhere(~possible)[0]
        times = self.layout.times
        column = self.columns[role][0]
        change = np.asarray(growth)[scenario, period] - 1
        cause = f"for {times.label(times.periods[kept][period])} is {change:.1%}, which no return can be"
        if not column.percent and column.values in ("returns", "log") and column.shape.size(1) > 0.35:
            raise column.question(cause, "5 means 5%", "percent", True)
        raise InputError(f"{self.table.source}: {self.name(role)} {cause}.")


def _added(columns: list[Column]) -> Array:
    """The growth that a sum of returns gives."""
    first, *others = columns
    for other in others:
        if other.values != first.values or first.values not in ("returns", "log"):
            held = f"{first.describe()} and {other.describe()}"
            raise first.error(f"and {other.name} can't be added, since they hold {held}.")
    growth = [column.growth() for column in columns]
    return reduce(np.multiply if first.values == "log" else lambda one, other: one + other - 1, growth)
