"""Check a scenario's keys, and say what is wrong in the user's terms."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel, ValidationError, create_model

from .. import limits
from ..errors import InputError, shown, suggestion
from ..keys.schema import Scenario
from ..keys.section import Section, empty_section
from ..studies import STUDIES
from ..studies.study import unused_sections

_RIGHT = {
    "model_type": "must be a section of keys",
    "dict_type": 'must be a table, such as { name = "value" }',
    "string_type": "must be text in quotes",
    "list_type": "must be a list",
    "too_short": "must not be empty",
    **dict.fromkeys(["float_parsing", "float_type"], "must be a number"),
    **dict.fromkeys(["int_parsing", "int_type", "int_from_float"], "must be a whole number"),
    **dict.fromkeys(["bool_parsing", "bool_type"], "must be true or false"),
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def check(keys: Mapping[str, Any], origin: Mapping[str, str]) -> Scenario:
    """`origin` gives the file that each top-level or dotted key came from, where there is one."""
    if type(version := keys.get("format")) is int and version > limits.FORMAT:
        raise InputError(f"format is {version}, but this lifepool reads format {limits.FORMAT}. Upgrade lifepool.")
    name = keys.get("study", "pool")
    if not isinstance(name, str) or name not in STUDIES:
        right = f"must be one of {', '.join(STUDIES)}.{suggestion(str(name), STUDIES)}"
        raise InputError(f"{origin.get('study', '')}study is {shown(name)}, but {right}")
    model = _with_section(name, own) if (own := STUDIES[name].keys) else Scenario
    try:
        scenario = model.model_validate(keys)
    except ValidationError as invalid:
        problems = [_explain(error, origin, model) for error in invalid.errors()[:10]]
        raise InputError("\n".join(dict.fromkeys(problems))) from None
    for section in unused_sections(scenario):
        if given := keys.get(section):
            key = f"{section}.{next(iter(given))}" if isinstance(given, Mapping) else section
            raise InputError(f"{origin.get(key, '')}{key} is set, but {STUDIES[name].why_unused(scenario, section)}")
    return scenario


@cache
def _with_section(name: str, section: type[Section]) -> type[Scenario]:
    own: dict[str, Any] = {name: (section, empty_section())}
    return create_model("Scenario", __base__=Scenario, **own)


def _explain(error: Any, origin: Mapping[str, str], model: type[Scenario]) -> str:
    key, value = ".".join(map(str, error["loc"])), error["input"]
    where = origin.get(".".join(map(str, error["loc"][:2])), "")
    if error["type"] == "extra_forbidden":
        if isinstance(value, Mapping) and value:
            key += f".{next(iter(value))}"
        return f"{where}{key} is not a known key.{_nearest(key, model)}"
    if error["type"] == "missing":
        return f"{where}{key} is missing."
    right = _RIGHT.get(error["type"]) or error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    for name, bound in error.get("ctx", {}).items():
        if name in _BOUNDS:
            right = f"must be {_BOUNDS[name]} {bound:,}".removesuffix(".0")
    return f"{where}{key} is {shown(value)}, but {right}" + ("" if right[-1] in ".?" else ".")


def _nearest(key: str, model: type[Scenario]) -> str:
    known = [name for name in _keys(model) if not name.startswith("stored")]
    section, _, last = ".".join(part for part in key.split(".") if not part.isdigit()).rpartition(".")
    siblings = [name.rpartition(".")[2] for name in known if name.rpartition(".")[0] == section]
    if elsewhere := [name for name in known if name.rpartition(".")[2] == last]:
        return (section and suggestion(key, elsewhere)) or f" Did you mean {elsewhere[0]}?"
    close = suggestion(last, siblings).replace("mean ", f"mean {section}." if section else "mean ")
    return close or (f" The keys there are {', '.join(siblings)}." if siblings else suggestion(key, known))


def _keys(section: type[BaseModel]) -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield name
        for inner in _sections_in(field.annotation):
            yield from (f"{name}.{key}" for key in _keys(inner))


def _sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for inner in get_args(annotation) for section in _sections_in(inner)]
