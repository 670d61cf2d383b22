"""What a user says about a member list, and how a message tells them to say more."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...errors import setting

READING_KEYS = ("sheet", "columns", "ignore", "where", "sex_codes", "decimal", "day_first")


class Hints(NamedTuple):
    """The keys of a scenario's `section` that settle what a file leaves open."""

    section: str = "pool"
    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    ignore: Sequence[str] | None = None
    where: Mapping[str, Sequence[str]] | None = None
    sex_codes: Mapping[str, str] | None = None
    decimal: str | None = None
    day_first: bool | None = None

    def setting(self, key: str, value: Any) -> str:
        return setting(f"{self.section}.{key}", value)

    def ignoring(self, name: str) -> str:
        return self.setting("ignore", [*(self.ignore or ()), name])
