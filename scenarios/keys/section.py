"""A section of keys, and the kinds of value that keys take."""

import math
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from .. import limits
from ..errors import suggestion
from ..files.sexes import sex_of
from ..files.words import plain


class Section(BaseModel):
    """A section of a scenario. Its fields are its keys, with their defaults and ranges."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        """Pydantic would read its caller's variables, which crashes Python 3.13.0 inside some comprehensions."""
        options.setdefault("_types_namespace", {})
        return super().model_rebuild(**options)


def empty_section(**options: Any) -> Any:
    """The default of a field that is a section. A `default_factory` would build the section's validator again."""
    return Field(default={}, validate_default=True, **options)


def _no_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _is_whole(value: Any, most: int) -> bool:
    return type(value) in (int, float) and 1 <= value <= most and value == int(value)


def pool_size(value: Any) -> float:
    if value in ("inf", math.inf):
        return math.inf
    if not _is_whole(value, limits.POOL_SIZE):
        raise ValueError(f"must be a whole number from 1 to {limits.POOL_SIZE:,}, or inf")
    return int(value)


def _members(value: Any) -> int | str:
    if isinstance(value, str) and value.isdecimal():
        value = int(value)
    if isinstance(value, str) and value:
        return value
    if not _is_whole(value, limits.MEMBERS):
        raise ValueError(f"must be a whole number from 1 to {limits.MEMBERS:,}, or the path of a member file")
    return int(value)


def _sex(value: Any) -> str:
    if not (sex := sex_of(str(value))):
        raise ValueError("must be F or M")
    return sex


def choice_of(value: Any, names: Iterable[str]) -> str | None:
    """The name that a value spells, in any letter case and with any punctuation."""
    alike = [name for name in names if isinstance(value, str) and plain(name) == plain(value)]
    return value if value in alike else next(iter(alike), None)


def one_of(names: Any) -> Any:
    def check(value: Any) -> str:
        if (name := choice_of(value, names)) is None:
            raise ValueError(f"must be one of {', '.join(names)}.{suggestion(str(value), names)}")
        return name

    return PlainValidator(check)


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _wanted(value: Any) -> Any:
    return [str(one) if isinstance(one, bool) else one for one in listed(value)]


Where = dict[str, Annotated[list[str], BeforeValidator(_wanted), Field(min_length=1)]]
Number = Annotated[float, BeforeValidator(_no_switch)]
Whole = Annotated[int, BeforeValidator(_no_switch)]
Members = Annotated[int | str, PlainValidator(_members)]
Sex = Annotated[str, PlainValidator(_sex)]
