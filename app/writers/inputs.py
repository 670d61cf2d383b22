"""A result's inputs, as a person reads them."""

from collections.abc import Iterator, Mapping
from typing import Any


def inputs_of(keys: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key with its value, without the stored copies of files."""
    for key, value in keys.items():
        if key == "stored":
            continue
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from inputs_of(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
