"""The keys of the designs that a result is about."""

from itertools import product
from typing import Any

import pandas as pd

from ....scenarios import Result

Keys = dict[str, Any]


def keys_of(result: Result) -> Keys:
    """A search is about its winner. A sweep's are those that its cases start from."""
    return _with(result.scenario, result.summary["best"] if result.study == "optimise" else {})


def designs_of(result: Result) -> list[Keys]:
    keys = keys_of(result)
    if result.study != "sweep":
        return [keys]
    varied, cases = keys.get("vary", {}), keys.get("cases", {"": {}}).values()
    return [
        _with(keys, case | dict(zip(varied, values, strict=True)))
        for case in cases
        for values in product(*varied.values())
    ]


def summaries_of(result: Result, *names: str) -> pd.DataFrame:
    """A row for each design that ran, with these figures, or NaN."""
    one = result.summary.get("found") or result.summary
    rows = result.tables["cases"] if result.study == "sweep" else pd.DataFrame([one])
    return rows.reindex(columns=["members", *names]).dropna(subset="members")


def listed_columns(keys: Keys) -> dict[str, list[Any]]:
    return keys.get("stored", {}).get("members", {})


def _with(keys: Keys, changes: Keys) -> Keys:
    """A fund's own keys are not followed."""
    keys = dict(keys)
    for key, value in changes.items():
        section, _, name = key.partition(".")
        if section != "funds":
            keys[section] = keys.get(section, {}) | {name: value} if name else value
    return keys
