"""The copies of files that a result stores: when they are out of date, and how a sweep keeps them for each case."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

Keys = dict[str, Any]

# For each copy, the keys that decide what is read.
_HINTS = "sheet|columns|ignore|where|sex_codes|decimal|day_first"
_OF_A_LIST = f"(members|{_HINTS})"
_READS = {
    "members": re.compile(rf"pool\.{_OF_A_LIST}"),
    "entrants": re.compile(rf"pool\.(entrants|{_HINTS})"),
    "funds": re.compile(rf"funds$|funds\.([^.]+)\.{_OF_A_LIST}"),
    "trend": re.compile(r"trend\.(file|sheet|column|per|values|volatility)"),
    "returns": re.compile(r"returns\.(file|sheet|where|risky|safe|inflation|percent|years)"),
    "tables": re.compile(r"mortality\.(basis|(female\.|male\.)?(file|sheet|column|per|values)|female$|male$)"),
    "scales": re.compile(r"mortality\.(basis|(female\.|male\.)?(file|improvement)|female$|male$)"),
}


def how_read(fund: Mapping[str, Any]) -> Keys:
    """Those of a fund's keys that decide what is read."""
    return {key: value for key, value in fund.items() if re.fullmatch(_OF_A_LIST, key) and value is not None}


def is_read_alike(then: Keys, now: Keys) -> bool:
    """A path that was stored as relative has since been given its folder."""
    file, stored_file = Path(now["members"]).parts, Path(str(then.get("members"))).parts
    return then | {"members": None} == now | {"members": None} and file[-len(stored_file) :] == stored_file


def _copy_of(source: str) -> str:
    """The copy that a remark is about."""
    return "tables" if source in ("F", "M") else source.partition(".")[0]


def forget_superseded(stored: Keys, changed: Iterable[str], fund_names: Mapping[str, str]) -> None:
    """Drop the copies of files that these keys ask to be read anew. `fund_names` gives each fund's by its number."""
    changed = list(changed)
    outdated = [name for name, reads in _READS.items() if any(map(reads.match, changed))]
    funds = [found[1] for found in map(_READS["funds"].match, changed) if found]
    if "funds" in outdated and all(funds):  # the other funds keep their copies
        outdated.remove("funds")
    cases = stored["cases"] if isinstance(stored.get("cases"), list) else []
    for copies in filter(_is_section, [stored, *cases]):
        for name in outdated:
            copies.pop(name, None)
        for fund in funds:
            _section(copies, "funds").pop(fund_names.get(fund, fund), None)
        if "remarks" in copies:
            remarks = _section(copies, "remarks").items()
            copies["remarks"] = {source: said for source, said in remarks if _copy_of(source) not in outdated}
    if "vary" in changed or "cases" in changed:
        stored.pop("cases", None)


def with_remarks(document: Mapping[str, Any]) -> Keys:
    """A result's scenario. Release 0.1 did not store which warnings came from a file, so they are told by its name."""
    scenario = document["scenario"]
    stored, pool, mortality = (_section(scenario, name) for name in ("stored", "pool", "mortality"))
    for fund in scenario["funds"] if isinstance(scenario.get("funds"), list) else []:
        if _is_section(fund) and (said := _section(_section(stored, "remarks"), f"funds.{fund.get('name')}")):
            said.setdefault("read_as", how_read(fund))  # release 0.2 knew a fund's copy by its name alone
    if "remarks" in stored or not stored:
        return scenario
    tables = [keys.get("file") for keys in (mortality, _section(mortality, "female"), _section(mortality, "male"))]
    remarks = {}
    for name, files in {"members": [pool.get("members")], "tables": tables}.items():
        names = [Path(file).name for file in files if isinstance(file, str)]
        if name in stored:
            said = {kind: _naming(document.get(kind, []), names) for kind in ("warnings", "notes")}
            remarks |= dict.fromkeys("FM" if name == "tables" else [name], said)
    if "member" in scenario and list(_section(stored, "tables")) == ["M"]:
        # It also left out the sex of a person whose table came from a file.
        scenario = scenario | {"member": {"sex": "M"} | _section(scenario, "member")}
    return scenario | {"stored": stored | {"remarks": remarks}}


class SweepCopies:
    """Gathers what a sweep's cases read. Cases that agree on the keys that decide a reading share one copy."""

    def __init__(self) -> None:
        self._copies: dict[tuple[str, str], Keys] = {}
        self._parts: Keys = {}

    def add(self, case: Keys, stored: Keys) -> None:
        self._parts = stored.get("parts", {})
        for name in _READS.keys() & stored.keys():
            when = _deciding(case, name)
            kept = self._copies.setdefault((name, repr(when)), {"when": when, name: {}, "remarks": {}})
            # Cases may each need the life table of another sex.
            kept[name] |= stored[name]
            kept["remarks"] |= {source: said for source, said in stored["remarks"].items() if _copy_of(source) == name}

    def stored(self) -> Keys:
        stored: Keys = {"parts": self._parts} if self._parts else {}
        for _, copy in sorted(self._copies.items(), key=lambda item: item[0][0]):
            if copy["when"]:
                stored.setdefault("cases", []).append(copy)
            else:
                stored = _joined(stored, copy)
        return stored


def copies_for(case: Keys, stored: Keys, cases: Iterable[Keys]) -> Keys:
    """What is stored for one case of a sweep: the copies that all share, and those of `cases` that are its own."""
    for copy in cases:
        if any(name in copy and copy["when"] == _deciding(case, name) for name in _READS):
            stored = _joined(stored, copy)
    return stored


def _joined(stored: Keys, copy: Keys) -> Keys:
    remarks = stored.get("remarks", {}) | copy.get("remarks", {})
    return stored | {name: copy[name] for name in _READS if name in copy} | {"remarks": remarks}


def _deciding(case: Keys, name: str) -> Keys:
    return {key: value for key, value in case.items() if _READS[name].match(key)}


def _naming(lines: Any, names: list[str]) -> list[str]:
    lines = lines if isinstance(lines, list) else []
    return [line for line in lines if isinstance(line, str) and any(name in line for name in names)]


def _is_section(keys: Any) -> bool:
    return isinstance(keys, dict)


def _section(keys: Mapping[str, Any], name: str) -> Keys:
    return keys[name] if _is_section(keys.get(name)) else {}
