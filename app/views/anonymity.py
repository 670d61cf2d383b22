"""With the key `anonymous`, nothing that is shown names a member, or gives one member's money."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from ...scenarios import Result
from ...scenarios.errors import shown
from ...scenarios.files.members import READING_KEYS

# The charts that draw members one by one. An age and a sex can be enough to know somebody by.
PERSONAL_CHARTS = re.compile(r"member_income_\d+|\w+_by_(age|wealth)|changes|benefit")
_SOMEBODY, _NUMBERED = "one member", re.compile(r"member #\d+")
_QUOTED = re.compile(r"""(?<!\w)('(?:[^'\\]|\\.){0,80}?(?:'|\.\.\.)|"[^"]{0,80}?(?:"|\.\.\.))""")


def is_anonymous(result: Result) -> bool:
    return bool(result.scenario.get("anonymous"))


def personal_tables(result: Result) -> set[str]:
    """Those that must not be shown."""
    return {name for name, table in result.tables.items() if "id" in table and is_anonymous(result)}


def unnumbered(words: str) -> str:
    """A `Detail` stays one."""
    return type(words)(_NUMBERED.sub(_SOMEBODY, words))


def said_of_files(result: Result, *sources: str) -> set[str]:
    """The warnings and notes that came of reading files: all, or those whose source starts with one of these."""
    stored = result.scenario.get("stored", {})
    return {
        line
        for copies in (stored, *stored.get("cases", []))
        for source, said in copies.get("remarks", {}).items()
        if source.startswith(sources or "")
        for line in (*said.get("warnings", []), *said.get("notes", []))
    }


def _without_reading_keys(keys: dict[str, Any]) -> dict[str, Any]:
    """Such as `where`, which may list ids."""

    def without(section: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in section.items() if key not in READING_KEYS}

    if "funds" in keys:
        return keys | {"funds": [without(fund) for fund in keys["funds"]]}
    return keys | {"pool": without(keys.get("pool", {}))}


def anonymised(result: Result) -> Result:
    """With numbers in place of ids, which only keep rows apart, and without how the member list was read."""
    if "members" not in (personal := personal_tables(result)):
        return result
    members = result.tables["members"]
    numbers = {name: f"member #{place}" for place, name in enumerate(members["id"].unique())}
    quoted = set(map(shown, numbers))
    if "fund" in members:
        quoted |= {shown(f"{fund}: {name}") for fund, name in members[["fund", "id"]].to_numpy()}
    of_lists = said_of_files(result, "members", "entrants", "funds.")

    def numbered(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(id=[numbers.get(name, name) for name in table["id"]])

    def cleaned(lines: list[str]) -> list[str]:
        kept = (line for line in lines if not any(said in line for said in of_lists))
        return [_QUOTED.sub(lambda found: _SOMEBODY if found[0] in quoted else found[0], line) for line in kept]

    return replace(
        result,
        scenario=_without_reading_keys(result.scenario),
        tables={name: numbered(table) if name in personal else table for name, table in result.tables.items()},
        warnings=cleaned(result.warnings),
        notes=[*cleaned(result.notes), "Members' ids and pensions are left out, as are the notes on their list."],
        flows=None,
    )
