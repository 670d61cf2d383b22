"""Find a scenario's keys in a file or a preset, and lay the user's overrides over them."""

import copy
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import DEEPEST, InputError, refuse_deep, shown, suggestion, too_deep
from ..files.numbers import is_number
from ..files.text import read_text
from ..keys.schema import Scenario, TableSection
from ..keys.section import choice_of
from ..keys.storing import copies_for, forget_superseded, with_remarks
from ..studies import STUDIES
from .checking import check

PRESETS = Path(__file__).parents[1] / "presets"
Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario | None
Overrides = Mapping[str, Any] | Iterable[str] | None

_TABLE_FILES = ("mortality.file", "mortality.female.file", "mortality.male.file")
_PATH_KEY = re.compile(
    r"(pool|funds\.[^.]+)\.members|pool\.entrants|(trend|returns)\.file"
    r"|mortality(\.female|\.male)?\.(file|improvement(\.file)?)"
)
_SHORT_FORMS = {
    "column": re.compile(r"returns\.(risky|safe|inflation)"),
    "file": re.compile(r"mortality(\.female|\.male)?\.improvement"),
}
_PLAIN_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_LONG_KEY = re.compile(r"""(?m)(?:^|[{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){200}""")


def load(source: Source = None, overrides: Overrides = None) -> Scenario:
    """A checked scenario.

    `source` is a scenario file, a member file, a result.json, a preset's name, a mapping of keys or a
    scenario. `overrides` maps dotted keys to values, or lists them as "KEY=VALUE".

    >>> load("scheme", {"pool.fee": 0.005}).pool.fee
    0.005
    """
    keys, file = _read(source)
    _anchor_paths(keys, file.parent if file else Path())
    changes = changes_in(overrides)
    named = [*keys, *(".".join(key.split(".")[:2]) for key, _ in _flatten(keys))]
    origin = {key: f"{file}: " for key in named if file and key not in changes}
    return check(_changed(keys, changes), origin)


def as_scenario(source: Source) -> Scenario:
    return source if isinstance(source, Scenario) else load(source)


def load_case(base: dict[str, Any], values: dict[str, Any]) -> Scenario:
    """One case of a sweep, with the copies that were stored for it, if the sweep is a repeat."""
    stored = dict(base.get("stored", {}))
    by_case = stored.pop("cases", [])
    keys = _changed(copy.deepcopy(base | {"stored": stored}), changes_in(values))
    return check(keys | {"stored": copies_for(values, keys["stored"], by_case)}, {})


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML, or else text."""
    try:
        (value,) = _parse_toml(f"value = {text}", f"the value {shown(text)}").values()
    except InputError:
        raise
    except ValueError:
        return text.strip()
    return value if isinstance(value, str | int | float | list | dict) else text.strip()


def parse_variations(settings: Iterable[str], flag: str = "--vary") -> dict[str, list[Any]]:
    """The key `vary`, from settings that read "KEY=V1,V2"."""
    vary = {}
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        values = parse_value(f"[{text}]")
        if not isinstance(values, list):
            values = [parse_value(part) for part in text.split(",") if part.strip()]
        if not key or not values or key in vary:
            example = "pool.members=10,100" if flag == "--vary" else "pool.sharing=group,indexed or pool.fee=0:0.01"
            raise InputError(f"{flag} is {shown(setting)}, but must name a new key and its values: {example}.")
        vary[key] = values
    return vary


def parse_choices(settings: Iterable[str]) -> dict[str, Any]:
    """The key `optimise.choose`, from settings that read "KEY=FROM:TO" or "KEY=V1,V2"."""
    choices: dict[str, Any] = parse_variations(settings, "--choose")
    for key, values in choices.items():
        if len(values) == 1 and ":" in str(values[0]) and not _PATH_KEY.fullmatch(key):
            ends = (float(end) if _PLAIN_NUMBER.fullmatch(end) else end for end in str(values[0]).split(":", 1))
            choices[key] = dict(zip(("from", "to"), ends, strict=True))
    return choices


def with_search(scenario: Scenario, choose: Iterable[str], require: Iterable[str]) -> Scenario:
    """With more of `optimise`, as it is typed. A new limit stands in for one on the same side of the same figure."""
    asked = load(scenario, {"optimise.choose": parse_choices(choose), "optimise.require": list(require)}).optimise
    sides = {one[:2] for one in asked.requirements}
    given = zip(scenario.optimise.require, scenario.optimise.requirements, strict=True)
    keys = scenario.model_dump(exclude_unset=True, warnings=False)
    keys["optimise"] = keys.get("optimise", {}) | {
        "choose": scenario.optimise.choose | asked.choose,
        "require": [text for text, one in given if one[:2] not in sides] + asked.require,
    }
    return load(keys)


def merged(keys: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Sections of keys, with others laid over them."""
    both = {key for key in over if isinstance(keys.get(key), Mapping) and isinstance(over[key], Mapping)}
    return {**keys, **over, **{key: merged(keys[key], over[key]) for key in both}}


def _parse_toml(text: str, source: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):  # the parser's time and memory grow with the square of its parts
        raise too_deep(source)
    try:
        keys = tomllib.loads(text)
    except RecursionError:
        raise too_deep(source) from None
    refuse_deep(keys, source)
    return keys


def _read(source: Source) -> tuple[dict[str, Any], Path | None]:
    if isinstance(source, Scenario):
        return source.model_dump(exclude_unset=True, warnings=False), None
    if source is None or isinstance(source, Mapping):
        refuse_deep(source, "the scenario")
        return copy.deepcopy(dict(source or {})), None
    path = Path(source).expanduser()
    if str(source) in preset_names() and not path.is_file():
        path = PRESETS / f"{source}.toml"
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        presets = preset_names()
        raise InputError(
            f"there is no file {shown(str(source))}, and the presets are {', '.join(presets)}."
            + suggestion(str(source), presets)
        )
    if path.is_dir() and (path / "result.json").exists():
        path /= "result.json"
    if path.suffix.lower() == ".json":
        from ..results.result import read_document

        document = read_document(path)
        if document["study"] not in (*STUDIES, "sweep", "optimise"):
            raise InputError(f"{path} is the result of lifepool {document['study']}, and holds no scenario to run.")
        return with_remarks(document), path
    if path.suffix.lower() != ".toml":
        return {"pool": {"members": str(path)}}, None
    try:
        return _parse_toml(read_text(path).text, str(path)), path
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Text needs quotes, and decimals a point.") from None


def _changed(keys: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    _drop_superseded(keys, changes)
    name = choice_of(changes.get("study", keys.get("study")), STUDIES)
    if study := STUDIES.get(name or ""):
        keys = copy.deepcopy(dict(study.defaults)) | keys
        changes = {**changes, "study": name}
    # A heading or a path is set before the keys that add to it, in whatever order they were typed.
    for key in sorted(changes, key=lambda key: not _short_for(key)):
        _assign(keys, key, changes[key])
    _anchor_paths(keys, Path())
    return study.completed(keys) if study else keys


def changes_in(overrides: Overrides) -> dict[str, Any]:
    if isinstance(overrides, Mapping):
        refuse_deep(overrides, "an override")
        return dict(_flatten(overrides))
    changes = {}
    for setting in [overrides] if isinstance(overrides, str) else overrides or ():
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"the setting {shown(setting)} must read KEY=VALUE, such as mortality.year=2019.")
        changes |= _flatten({key.strip(): parse_value(text)})
    return changes


def _flatten(keys: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        # The names in these tables are the user's own, and may hold dots.
        whole = f"{prefix}{key}".endswith(("sex_codes", "vary")) or f"{prefix}{key}" == "cases"
        if isinstance(value, Mapping) and value and not whole:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _assign(keys: Any, key: str, value: Any) -> None:
    """Set a dotted key. An item of a list is picked by its name, or by its place counted from 0."""
    *sections, last = key.split(".")
    if len(sections) >= DEEPEST:
        raise too_deep(f"the key {shown(key)}")
    for depth, part in enumerate(sections, 1):
        if isinstance(keys, list):
            names = [item.get("name") if isinstance(item, dict) else None for item in keys]
            if part not in names and not (part.isdecimal() and int(part) < len(keys)):
                raise InputError(f"{key} can't be set: no item is named {shown(part)} or has that number (from 0).")
            keys = keys[names.index(part) if part in names else int(part)]
        elif isinstance(keys, dict):
            inner = _short_for(".".join(sections[:depth]))
            text = keys.get(part)
            if inner and isinstance(text, str) and not is_number(text):
                keys[part] = {inner: text}
            keys = keys.setdefault(part, {})
    if not isinstance(keys, dict):
        raise InputError(f"{key} can't be set, because {'.'.join(sections)} is not a section of keys.")
    keys[last] = value


def _short_for(key: str) -> str | None:
    """Text in place of some sections stands for one of their keys."""
    return next((inner for inner, sections in _SHORT_FORMS.items() if sections.fullmatch(key)), None)


def _anchor_paths(keys: dict[str, Any], folder: Path) -> None:
    def anchored(path: Any) -> Any:
        is_path = isinstance(path, str | os.PathLike) and str(path) and not is_number(str(path))
        return str((folder / os.path.expanduser(path)).absolute()) if is_path else path  # noqa: PTH111 (never raises)

    for key, value in list(_flatten(keys)):
        if _PATH_KEY.fullmatch(key):
            _assign(keys, key, anchored(value))
    for fund in _funds_by_number(keys).values():
        if "members" in fund:
            fund["members"] = anchored(fund["members"])

    def dotted(table: Any) -> Any:
        """A table of keys, each with one value or a list of them."""
        if not isinstance(table, Mapping):
            return table
        found = dict(_flatten(table))
        for key, values in found.items():
            if _PATH_KEY.fullmatch(key):
                found[key] = list(map(anchored, values)) if isinstance(values, list) else anchored(values)
        return found

    if "vary" in keys:
        keys["vary"] = dotted(keys["vary"])
    if isinstance(keys.get("cases"), Mapping):
        keys["cases"] = {name: dotted(case) for name, case in keys["cases"].items()}
    if isinstance(search := keys.get("optimise"), dict) and isinstance(search.get("choose"), Mapping):
        search["choose"] = _with_ranges(dotted(search["choose"]))


def _with_ranges(choices: dict[str, Any]) -> dict[str, Any]:
    """Put together again the ends of each range, which dotted keys have taken apart."""
    found: dict[str, Any] = {}
    for name, value in choices.items():
        key, _, end = name.rpartition(".")
        if end not in ("from", "to"):
            found[name] = value
        else:
            found[key] = (found[key] if isinstance(found.get(key), dict) else {}) | {end: value}
    return found


def _funds_by_number(keys: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    funds = keys["funds"] if isinstance(keys.get("funds"), list) else []
    return {str(number): fund for number, fund in enumerate(funds) if isinstance(fund, dict)}


def _drop_superseded(keys: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Forget what the overrides replace: the source's basis, and its copies of files that are read anew."""
    mortality, stored = keys.get("mortality"), keys.get("stored")
    if isinstance(mortality, dict):
        if any(key in changes for key in _TABLE_FILES):
            mortality.pop("basis", None)
        elif changes.get("mortality.basis", "file") != "file":
            for key in (*TableSection.model_fields, "female", "male", "improvement", "base_year"):
                mortality.pop(key, None)
    if isinstance(trend := keys.get("trend"), dict):
        if "trend.file" in changes:
            trend.pop("volatility", None)
        elif "trend.volatility" in changes:
            keys["trend"] = {key: value for key, value in trend.items() if key not in TableSection.model_fields}
    if isinstance(keys.get("returns"), dict) and changes.get("returns.order", "history") != "history":
        keys["returns"].pop("start", None)
    if isinstance(search := keys.get("optimise"), dict) and {"optimise.maximise", "optimise.minimise"} & {*changes}:
        keys["optimise"] = {key: value for key, value in search.items() if key not in ("maximise", "minimise")}
    if isinstance(stored, dict):
        forget_superseded(stored, changes, {n: str(fund.get("name")) for n, fund in _funds_by_number(keys).items()})
