"""Which column holds what: each heading's claim, weighed against the values below it and against its rivals."""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, listing, shown, suggestion
from ..dates import is_date, is_year, years_in
from ..grid import Row, cell_text, column_name, column_of, pick_column
from ..numbers import any_number, is_number
from ..sexes import sex_of
from ..words import MISSING, plain
from .headings import MONEY, Claim, Strength, claim_of, says_percent, squashed
from .hints import Hints
from .vocabulary import DEAD, ORDINARY, STATUSES, Sense, senses_of

SPOUSES = ("spouse_age", "spouse_born", "spouse_sex", "spouse_share")
_SPOUSES_PAY = ("spouse_share", "spouse_pension")
_TERMS = ("other_income", "death_benefit", "death_benefit_years", "late_risky_share")
LEVEL_ONLY = (*SPOUSES, "smoothing", *_TERMS)
KEYS = ("id", "age", "born", "sex", "wealth", "pension", "count", "mortality_scale", "joins", "kind", *SPOUSES)
_DURATIONS = ("duration_months", "duration_years")
# These are never taken by their heading alone.
_ON_REQUEST = (*_DURATIONS, "spouse_pension")
ABOUT_ROWS = ("died", "alive", "status", "frequency", "spouse_died")
_SAMPLE = 200
_USES = {
    "id": "to name members by it",
    "count": "to make each row that many people",
    "duration_months": "to add its months to each age",
    "duration_years": "to add its years to each age",
    "spouse_share": "to cover spouses, as level members can",
    "spouse_pension": "to cover spouses, as level members can",
    "spouse_sex": "to read it as the spouse's sex",
    "wealth": "to take its pots, and not the price of each pension",
    "pension": "to set first incomes beside it",
    "frequency": "to multiply each pension by its payments a year",
    "sex": "to read it as the member's sex",
    "born": "to read it as the member's date of birth",
}


def _is_age(cell: Any) -> bool:
    return 0 <= any_number(years_in(cell)) <= 150


_FITS: dict[str, Callable[[Any], bool]] = {
    "age": _is_age,
    "born": lambda cell: is_date(cell) or is_year(cell) or bool(re.fullmatch(r"\d\d", cell_text(cell))),
    "sex": lambda cell: sex_of(cell_text(cell)) is not None,
    "count": lambda cell: any_number(cell) >= 0,
    "joins": _is_age,
    "death_benefit": lambda cell: 0 <= any_number(cell) <= 1,
    "kind": lambda cell: not is_number(cell),
    **dict.fromkeys(["id", *ABOUT_ROWS], lambda cell: True),
}


class Columns:
    """`places` gives each key's column. `warnings` say what was left unused, and how to use it."""

    def __init__(self, path: Path, labels: list[str], rows: list[Row], keys: tuple[str, ...], hints: Hints) -> None:
        self.path = path
        self.labels = labels
        self.hints = hints
        self._rows = rows
        self._sample = rows[:: len(rows) // _SAMPLE + 1]
        ignored = {plain(name) for name in hints.ignore or ()}
        self._free = [i for i, label in enumerate(labels) if ignored.isdisjoint([plain(label), plain(self.name(i))])]
        self.warnings: list[str] = []
        self.addends: dict[str, list[int]] = {}  # further columns that the user adds to a key's
        if absent := ignored - {plain(name) for i in range(len(labels)) for name in (labels[i], self.name(i))}:
            self.warnings.append(
                f"{hints.section}.ignore has no effect for {listing(sorted(absent))}: there is no such column."
            )
        self.claims = {place: self._weighed(place, claim_of(labels[place], keys)) for place in self._free}
        known = (*keys, *_ON_REQUEST, *ABOUT_ROWS)
        self.claims |= self._chosen(known)
        self.places = {key: place for key in known for place in self._strongest(key)[:1]}
        self._settle_age()
        self._warn_of_former_ages()
        self._settle_wealth()
        self._settle_spouses()
        self._refuse_rivals()
        self._refuse_slips(keys)
        self._require("age", "born", "For ages, set {}. For dates or years of birth, set {}.")
        self._require("wealth", "pension", "For a pot of money, set {}. For a pension that is being paid, set {}.")

    @property
    def used(self) -> list[int]:
        return [*self.places.values(), *chain.from_iterable(self.addends.values())]

    def name(self, place: int) -> str:
        return column_name(self.labels, place)

    def find(self, wanted: str, key: str) -> int:
        """The column that a user's `key` names."""
        return pick_column(wanted, self.labels, f"{self.hints.section}.{key}", self.path)

    def strength(self, key: str) -> Strength:
        return self.claims[self.places[key]].strength if key in self.places else Strength.NONE

    def values(self, place: int) -> list[Any]:
        """Some of the cells that are not empty."""
        return [cell for cell in column_of(self._sample, place) if plain(cell) not in MISSING]

    def warn_of_unused(self, also_used: Sequence[int]) -> None:
        unused = [place for place in self._free if self.labels[place] and place not in {*self.used, *also_used}]
        if not unused:
            return
        names = listing((shown(self.labels[place]) for place in unused), 30)
        advice = [
            f" Set {self._settings_for(key, place)} {_USES[key]}."
            for place in unused
            if (key := self.claims[place].key) in _USES and self._is_wanting(key, place)
        ]
        if any(self.claims[place].key in ("spouse_age", "spouse_born") for place in unused) and not self._has_spouses:
            advice.insert(0, " No spouse is covered, since no column is taken as their share or their pension.")
        self.warnings.insert(0, f"These columns of {self.path.name} are unused: {names}.{''.join(advice)}")

    def _settings_for(self, key: str, place: int) -> str:
        """A pension that is named alone would replace the pots."""
        places = {key: place}
        if key == "pension" and self.strength("wealth") < Strength.CHOSEN:
            places["wealth"] = self.places["wealth"]
        return " and ".join(self.hints.setting(f"columns.{key}", self.name(place)) for key, place in places.items())

    def _is_wanting(self, key: str, place: int) -> bool:
        if key in MONEY:
            has_a_use = key == "wealth" or self.hints.section == "pool"
            return has_a_use and key not in self.places and self.claims[place].strength > Strength.DOUBTFUL
        if key == "spouse_sex":
            return key not in self.places and self._has_spouses
        if key == "born" or key in _DURATIONS:
            is_dated = not self.places.keys().isdisjoint(["born", *_DURATIONS])
            return not is_dated and (key != "born" or self.strength("age") <= Strength.FORMER)
        if key == "frequency" and "pension" not in self.places:
            return False
        if key in _SPOUSES_PAY:
            has_pensions = any(claim.key == "pension" for claim in self.claims.values())
            return self.hints.section == "pool" and not self._has_spouses and (key == "spouse_share" or has_pensions)
        return key not in self.places

    @property
    def _has_spouses(self) -> bool:
        return not self.places.keys().isdisjoint(_SPOUSES_PAY)

    def _spouses_pay(self, place: int) -> str:
        """Headings say "Spouse's pension" of a share and of an amount alike."""
        return "spouse_pension" if any(any_number(cell) > 100 for cell in self.values(place)) else "spouse_share"

    def _fits(self, place: int, key: str) -> bool:
        """Whether most of a column's values could be those of a key. A few that can't are errors, and come later."""
        values = self.values(place)
        return 2 * sum(map(_FITS.get(key.removeprefix("spouse_"), is_number), values)) >= max(len(values), 1)

    def _all_differ(self, place: int) -> bool:
        cells = list(filter(None, column_of(self._rows, place)))
        return len(set(cells)) == len(cells)

    def _weighed(self, place: int, claim: Claim) -> Claim:
        key, strength = claim
        if strength <= Strength.HINT and (by_values := self._by_values(place, key)):
            return by_values
        if key == "spouse_pension":
            return Claim(self._spouses_pay(place), strength) if self._fits(place, key) else Claim()
        if key == "death_benefit":
            return self._as_death_benefit(place, claim)
        if key in _TERMS and self.labels[place] != key and not self._fits(place, key):
            return Claim()
        if not key or (strength == Strength.EXACT and key not in ("born", "pension", "wealth")):
            return claim
        if not self._fits(place, key):
            return Claim(key, Strength.DOUBTFUL) if strength >= Strength.CLEAR else Claim()
        if key == "id" and strength < Strength.CLEAR:  # two people may have one name
            return claim if self._all_differ(place) else Claim()
        is_rough = (key == "born" and not any(map(is_date, self.values(place)))) or (
            key == "age" and "next" in plain(self.labels[place])
        )
        if is_rough and strength == Strength.CLEAR:  # a year of birth, or an age next birthday
            return Claim(key, Strength.VAGUE)
        if key == "wealth" and strength == Strength.VAGUE and _look_like_codes(self.values(place)):
            return Claim(key, Strength.DOUBTFUL)
        return claim

    def _as_death_benefit(self, place: int, claim: Claim) -> Claim:
        """Under such a heading, most lists have a sum of money, or a yes or a no."""
        label = self.labels[place]
        if Sense.YEAR in senses_of(label):
            return Claim("death_benefit_years", claim.strength)
        values = np.array([any_number(cell) for cell in column_of(self._rows, place) if plain(cell) not in MISSING])
        # Under our own name, a share that is out of range is an error, which comes later.
        most = 100 if label == "death_benefit" or says_percent(label) else 1
        # A row of totals may be among them, so it goes by the most of those that are not 0.
        values = values[values != 0]
        if 2 * np.count_nonzero(~(values <= most)) > len(values) or re.search(r"(?i)y(es)? ?/ ?n", label):
            self.warnings.append(
                f"{shown(label)} is unused, because it does not hold shares of the account, from 0 to 1. For a death "
                "benefit, give such a share in a column death_benefit, or as preferences.death_benefit."
            )
            return Claim()
        return claim

    def _by_values(self, place: int, key: str) -> Claim | None:
        """Under a heading that says little, statuses, sexes and ids still show themselves."""
        senses = senses_of(self.labels[place])
        texts = {plain(cell) for cell in self.values(place) if isinstance(cell, str)}
        are_sexes = not key and set(map(sex_of, texts)) == {"F", "M"}
        if not senses.isdisjoint([Sense.SPOUSE, Sense.NAME, Sense.ANOTHER_TIME]):
            return Claim("spouse_sex", Strength.HINT) if are_sexes and Sense.SPOUSE in senses else None
        if not texts.isdisjoint(STATUSES) or (0 < len(texts) < 10 and self._has_dead(place)):
            return Claim("status", Strength.VAGUE)
        if Sense.NUMBER in senses and key in ("id", *MONEY):
            return Claim("id", Strength.HINT) if self._all_differ(place) else Claim()
        return Claim("sex", Strength.HINT) if are_sexes else None

    def _has_dead(self, place: int) -> bool:
        return not DEAD.isdisjoint(map(plain, set(column_of(self._rows, place))))

    def _chosen(self, known: tuple[str, ...]) -> dict[int, Claim]:
        chosen = {}
        for typed, name in (self.hints.columns or {}).items():
            key = "born" if typed in ("date_of_birth", "dob") else typed
            if key not in known:
                section = self.hints.section
                raise InputError(f"{section}.columns.{key} is not a column of a member list.{suggestion(key, known)}")
            parts = name.split(" + ") if key in MONEY and name not in self.labels else [name]
            place, *self.addends[key] = (self.find(part, f"columns.{typed}") for part in parts)
            if place in chosen:
                raise InputError(
                    f"{self.path}: {shown(self.labels[place])} can't be both {chosen[place].key} and {key}."
                )
            if key == "age" and not self._fits(place, "age") and self._fits(place, "born"):
                key = "born"
            if key == "spouse_share":
                key = self._spouses_pay(place)
            chosen[place] = Claim(key, Strength.CHOSEN)
        return chosen

    def _strongest(self, key: str) -> list[int]:
        rivals = {place: claim.strength for place, claim in self.claims.items() if claim.key == key}
        best = max(rivals.values(), default=Strength.NONE)
        return [place for place, strength in rivals.items() if strength == best > Strength.HINT]

    def _drop(self, *keys: str) -> None:
        for key in keys:
            self.places.pop(key, None)

    def _settle_age(self) -> None:
        """A date of birth beats an age, which stays to check it. A current age beats a mere year of birth."""
        if "age" not in self.places or "born" not in self.places:
            return
        age, born = self.strength("age"), self.strength("born")
        only_years = not any(map(is_date, self.values(self.places["born"])))
        aged = age == Strength.CHOSEN or not self.places.keys().isdisjoint(_DURATIONS)
        if born != Strength.CHOSEN and (aged or born == Strength.DOUBTFUL or (only_years and age > Strength.FORMER)):
            self._drop("born")
        elif age <= Strength.FORMER or len(self._strongest("age")) > 1:
            self._drop("age")

    def _warn_of_former_ages(self) -> None:
        dated = any({Sense.ENTRY, Sense.DATE} <= senses_of(label) for label in self.labels)
        if dated and self.strength("age") == Strength.FORMER and self.places.keys().isdisjoint(_DURATIONS):
            self.warnings.append(
                f"{shown(self.labels[self.places['age']])} is read as today's age, although the list has dates of "
                "entry. A current age, a date of birth or a duration would be better."
            )

    def _settle_wealth(self) -> None:
        """A pension stands in for a pot that is missing."""
        wealth, pension = self.strength("wealth"), self.strength("pension")
        if pension > Strength.DOUBTFUL >= wealth or pension == Strength.CHOSEN > wealth:
            self._drop("wealth")
        elif wealth and not self._needs_pensions_too():
            self._drop("pension")
        if pension == Strength.DOUBTFUL:
            self._drop("pension")
        if "pension" not in self.places:
            self._drop("frequency")
        if "wealth" not in self.places:
            return
        label = self.labels[self.places["wealth"]]
        if wealth == Strength.DOUBTFUL:
            self.warnings.append(f"{shown(label)} is read as wealth, but its values look like codes.")
        elif (claim := claim_of(label, KEYS)).key == "pension" and claim.strength > Strength.HINT:
            self.warnings.append(
                f"{shown(label)} is read as a pot of money. If it is an income, name it with "
                f"{self.hints.section}.columns.pension, in place of {self.hints.section}.columns.wealth."
            )

    def _needs_pensions_too(self) -> bool:
        """For rows with no pot, to take a spouse's pension as a share of, or because the user asks."""
        has_gaps = len(self._strongest("pension")) == 1 and "" in column_of(self._rows, self.places["wealth"])
        return has_gaps or "spouse_pension" in self.places or self.strength("pension") == Strength.CHOSEN

    def _settle_spouses(self) -> None:
        if not self._has_spouses:
            self._drop(*SPOUSES, "spouse_died")
        if "spouse_pension" not in self.places:
            return
        self._drop("spouse_share")
        if "pension" not in self.places:
            raise InputError(
                f"{self.path}: {shown(self.labels[self.places['spouse_pension']])} holds spouses' pensions in money, "
                "but no column has the members' own. Give each as a share of the member's, in a column spouse_share."
            )

    def _refuse_rivals(self) -> None:
        for key in self.places:
            rivals = self._strongest(key)
            any_will_do = key in ABOUT_ROWS or (key == "id" and self.strength(key) < Strength.EXACT)
            if len({tuple(column_of(self._rows, place)) for place in rivals if rivals[1:]}) > 1 and not any_will_do:
                names = [self.name(place) for place in rivals]
                one, every = (self.hints.setting(f"columns.{key}", text) for text in (names[0], " + ".join(names)))
                raise InputError(
                    f"{self.path}: the columns {listing(map(shown, names))} could each be {key}. Choose one, as in "
                    f"{one}." + (f" If they are its parts, set {every}." if key in MONEY else "")
                )

    def _refuse_slips(self, keys: tuple[str, ...]) -> None:
        taken = {*self.places, "id", "born"} | ({"age"} if "born" in self.places else set())
        taken |= {"pension"} if "wealth" in self.places else set()
        for place in self._free:
            typed = squashed(self.labels[place])
            if self.claims[place].strength > Strength.HINT or typed in ORDINARY:
                continue
            for key in keys:
                if key not in taken and _one_slip_apart(typed, squashed(key)) and self._fits(place, key):
                    raise InputError(
                        f"{self.path}: the column {shown(self.labels[place])} looks like a slip for {key}. If it is, "
                        f"set {self.hints.setting(f'columns.{key}', self.name(place))}. If not, set "
                        f"{self.hints.ignoring(self.name(place))}."
                    )

    def _require(self, key: str, other: str, advice: str) -> None:
        if key in self.places or other in self.places:
            return
        unused = [place for place in self._free if place not in self.places.values()]

        def setting(key: str) -> str:
            hinted = [place for place in unused if self.claims[place].key == key]
            unclaimed = [place for place in unused if not self.claims[place].key and self._fits(place, key)]
            # A column is named only where there is no choice to make.
            likely = hinted if hinted and key == "born" else hinted + unclaimed
            return self.hints.setting(f"columns.{key}", self.name(likely[0]) if len(likely) == 1 else "...")

        names = listing(map(shown, filter(None, self.labels)), 30)
        raise InputError(
            f"{self.path} has no column for {key}. Its columns are {names}. "
            + advice.format(setting(key), setting(other))
        )


def _look_like_codes(cells: list[Any]) -> bool:
    """Small whole numbers that repeat."""
    values = np.array([any_number(cell) for cell in cells])
    return bool((values % 1 == 0).all() and values.max() < 10_000 and len(set(values)) < len(values))


def _one_slip_apart(typed: str, key: str) -> bool:
    """One letter added, dropped or changed, or two swapped."""
    same = next((i for i, (a, b) in enumerate(zip(typed, key, strict=False)) if a != b), min(len(typed), len(key)))
    a, b = typed[same:], key[same:]
    slipped = a[1:] == b or a == b[1:] or a[1:] == b[1:] or (a[1::-1] == b[:2] and a[2:] == b[2:])
    return slipped and typed != key and len(typed) > 1
