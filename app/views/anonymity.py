"""With the key `anonymous`, nothing that is shown names a member, or gives one member's money."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ...scenarios import Result
from ...scenarios.errors import shown
from ...scenarios.execution.comparing import EVERYBODY
from ..style.words import counted

# The charts that draw members one by one. An age and a sex can be enough to know somebody by.
PERSONAL_CHARTS = re.compile(r"member_income_\d+|\w+_by_(age|wealth)|changes|benefit")
_FEWEST_SHOWN = 5
_SOMEBODY, _HIDDEN = "one member", "(left out)"
_NUMBERED, _AS_AN_ASIDE = re.compile(r"member #\d+"), re.compile(r" \(member #\d+\)")
_QUOTED = re.compile(r"""(?<!\w)('(?:[^'\\]|\\.){0,80}?(?:'|\.\.\.)|"[^"]{0,80}?(?:"|\.\.\.))""")


def is_anonymous(result: Result) -> bool:
    return bool(result.scenario.get("anonymous"))


def personal_tables(result: Result) -> set[str]:
    """Those that must not be shown."""
    return {name for name, table in result.tables.items() if "id" in table and is_anonymous(result)}


def unnumbered(words: str) -> str:
    """A `Detail` stays one."""
    return type(words)(_NUMBERED.sub(_SOMEBODY, _AS_AN_ASIDE.sub("", words)))


def too_few(result: Result, people: pd.Series) -> pd.Series:
    """Of the people in each band, those to hide. Together they must be enough too, or the total gives them away."""
    ordered = people.sort_values(kind="stable")
    if not is_anonymous(result) or not (small := int((ordered < _FEWEST_SHOWN).sum())):
        return ordered.head(0)
    return ordered.head(max(small, int((ordered.cumsum() < _FEWEST_SHOWN).sum()) + 1))


def hidden_bands(result: Result) -> pd.Series:
    bands = result.tables.get("bands", pd.DataFrame(columns=["band", "count"]))
    return too_few(result, bands[bands["band"] != EVERYBODY].groupby("band")["count"].min())


def on_hidden_bands(result: Result) -> list[str]:
    people = int(hidden_bands(result).sum())
    return [f"The figures by age leave out {counted(people, 'member')}, so that nobody can be known."] * bool(people)


def said_of_files(result: Result, *sources: str) -> set[str]:
    """The warnings and notes that came of reading files: all, or those whose source starts with one of these."""
    return {
        line
        for copies in _copies(result)
        for source, said in copies.get("remarks", {}).items()
        if source.startswith(sources or "")
        for line in (*said.get("warnings", []), *said.get("notes", []))
    }


def anonymised(result: Result) -> Result:
    """With numbers in place of ids, which only keep rows apart, and without how the member list was read."""
    if not is_anonymous(result):
        return result
    ids = result.tables.get("members", {}).get("id", [])
    numbers = {name: f"member #{place}" for place, name in enumerate(dict.fromkeys(ids))}
    quoted = set(map(shown, [*numbers, *_listed_ids(result)]))
    of_lists = said_of_files(result, "members", "entrants", "funds.")

    def masked(table: pd.DataFrame) -> pd.DataFrame:
        if "id" in table:
            table = table.assign(id=[numbers.get(name, name) for name in table["id"]])
        return table.assign(**{name: _HIDDEN for name in table if _selects_rows(name)})

    def cleaned(lines: list[str]) -> list[str]:
        kept = (line for line in lines if not any(said in line for said in of_lists))
        return [_QUOTED.sub(lambda found: _SOMEBODY if found[0] in quoted else found[0], line) for line in kept]

    tables = {name: masked(table) for name, table in result.tables.items()}
    if len(hidden := hidden_bands(result)):
        tables["bands"] = tables["bands"][~tables["bands"]["band"].isin(hidden.index)]
    return replace(
        result,
        scenario=_without_selections(result.scenario),
        summary=_without_selections(result.summary),
        tables=tables,
        warnings=cleaned(result.warnings),
        notes=[*cleaned(result.notes), "Members' ids and pensions are left out, as are the notes on their list."],
        flows=None,
    )


def _copies(result: Result) -> list[dict[str, Any]]:
    stored = result.scenario.get("stored", {})
    return [stored, *stored.get("cases", [])]


def _listed_ids(result: Result) -> Iterator[str]:
    """As a message may quote them, which in an exchange is with their fund."""
    for copies in _copies(result):
        yield from copies.get("members", {}).get("id", ())
        for fund, columns in copies.get("funds", {}).items():
            for name in columns.get("id", ()):
                yield from (name, f"{fund}: {name}")


def _selects_rows(key: Any) -> bool:
    """Such a key may list ids."""
    return "where" in str(key).split(".")


def _without_selections(keys: Any) -> Any:
    if isinstance(keys, list):
        return [_without_selections(one) for one in keys]
    if not isinstance(keys, dict):
        return keys
    hidden = {key: [_HIDDEN] for key in keys if _selects_rows(key)}
    return {key: value if key == "stored" else _without_selections(value) for key, value in keys.items()} | hidden
