"""Which column of a member list holds what."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import InputError, listing, shown, suggestion
from .grid import Row, pick
from .words import plain

_USUAL_NAMES = {
    "id": """member id, member no, member number, member ref, member reference, membership number, policy id, policy no,
        policy number, identifier, reference, ref, person id, client id, mitgliedsnummer, member, name, member name""",
    "age": """age at entry, entry age, current age, attained age, age in years, age years, member age, alter, edad,
        eta, leeftijd, idade""",
    "born": """date of birth, dob, birth date, birthday, geburtsdatum, date de naissance, fecha de nacimiento,
        geboortedatum""",
    "sex": "gender, member sex, member gender, m f, f m, geschlecht, sexe, sexo, sesso, geslacht, kon",
    "wealth": """balance, pot, fund value, account balance, pot size, pot value, pension pot, account value, savings,
        capital, fund, assets, kapital, guthaben, vermogen, saldo, solde, epargne""",
    "count": "",
    "mortality_scale": "",
    "joins": "",
    "kind": "",
}
# Names that stand in for an id only when nothing better does.
_WEAK = {"member", "name", "membername", "ref", "reference", "fund"}


def _squashed(label: object) -> str:
    """A header without its spacing, its case or a unit in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", str(label)[:200])
    return re.sub(r" (in )?(gbp|eur|usd|chf)$", "", plain(bare)).replace(" ", "")


class ColumnNames:
    def __init__(self, more_keys: Sequence[str], chosen: Mapping[str, str], ignored: Sequence[str]) -> None:
        self.keys = [*_USUAL_NAMES, *more_keys]
        self.chosen = {"born" if key in ("date_of_birth", "dob") else key: name for key, name in chosen.items()}
        self.ignored = {plain(name) for name in ignored}
        self._key_of = {
            _squashed(name): key for key, names in _USUAL_NAMES.items() for name in names.split(",") if name
        }
        self._key_of |= {_squashed(key): key for key in self.keys}
        for key in self.chosen:
            if key not in self.keys:
                raise InputError(f"pool.columns.{key} is not a column of a member list.{suggestion(key, self.keys)}")

    def recognised(self, row: Row) -> int:
        """How many kinds of column this row would name, if it were the header."""
        labels = [cell for cell in row[:2000] if isinstance(cell, str) and plain(cell[:200])]
        found = {self._key_of.get(_squashed(label)) for label in labels}
        found |= {key for key, name in self.chosen.items() if plain(name) in map(plain, labels)}
        return len(found - {None})

    def places(self, header: Sequence[str], path: Path) -> dict[str, int]:
        """Each key's column."""
        places = {key: pick(name, header, f"pool.columns.{key}", path) for key, name in self.chosen.items()}
        free = [i for i, label in enumerate(header) if i not in places.values() and plain(label) not in self.ignored]
        for key in self.keys:
            rivals = [i for i in free if self._key_of.get(_squashed(header[i])) == key]
            exact = [i for i in rivals if plain(header[i]) == plain(key)]
            rivals = exact or [i for i in rivals if _squashed(header[i]) not in _WEAK] or rivals
            if key in places or not rivals:
                continue
            if len(rivals) > 1 and (key != "id" or len(exact) > 1):
                raise InputError(
                    f"{path}: the columns {listing(shown(header[i]) for i in rivals)} could each be {key}. "
                    f'Choose one with pool.columns.{key} = "{header[rivals[0]]}", or rename the others.'
                )
            places[key] = rivals[0]
        if "age" in places and "born" in self.chosen and "age" not in self.chosen:
            del places["age"]
        self._refuse_slips([header[i] for i in free if i not in places.values()], places, path)
        for key in ("age", "wealth"):
            if key not in places and not (key == "age" and "born" in places):
                raise InputError(
                    f"{path} has no column for {key}. Its columns are {listing(map(shown, filter(None, header)), 30)}. "
                    f'Name the right one with pool.columns.{key} = "...".'
                )
        return places

    def _refuse_slips(self, unused: Sequence[str], places: Mapping[str, int], path: Path) -> None:
        for label in unused:
            for key in self.keys:
                if key not in (*places, "born") and _one_slip_apart(_squashed(label), _squashed(key)):
                    raise InputError(
                        f"{path}: the column {shown(label)} looks like a slip for {key}. "
                        f'Correct it, or leave it out with pool.ignore = ["{label}"].'
                    )


def _one_slip_apart(typed: str, key: str) -> bool:
    """One letter added, dropped or changed, or two swapped."""
    same = next((i for i, (a, b) in enumerate(zip(typed, key, strict=False)) if a != b), min(len(typed), len(key)))
    a, b = typed[same:], key[same:]
    slipped = a[1:] == b or a == b[1:] or a[1:] == b[1:] or (a[1::-1] == b[:2] and a[2:] == b[2:])
    return slipped and typed != key and len(typed) > 1
