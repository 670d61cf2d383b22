"""The keys of the designs that a result is about."""

from typing import Any

import pandas as pd

from ....scenarios import InputError, Result
from ....scenarios.execution.sweeping import combinations
from ....scenarios.loading.sources import load_case

Keys = dict[str, Any]


def keys_of(result: Result) -> Keys:
    """A search is about its winner. A sweep's are those that its cases start from."""
    return _with(result.scenario, result.summary["best"]) if result.study == "optimise" else result.scenario


def designs_of(result: Result) -> list[Keys]:
    if result.study != "sweep":
        return [keys_of(result)]
    varied, cases = result.scenario.get("vary", {}), result.scenario.get("cases", {"": {}}).values()
    return [_with(result.scenario, case | values) for case in cases for values in combinations(varied)]


def summaries_of(result: Result, *names: str) -> pd.DataFrame:
    """A row for each design that ran, with these figures, or NaN."""
    one = result.summary.get("found") or result.summary
    rows = result.tables["cases"] if result.study == "sweep" else pd.DataFrame([one])
    return rows.reindex(columns=["members", *names]).dropna(subset="members")


def listed_columns(keys: Keys) -> dict[str, list[Any]]:
    return keys.get("stored", {}).get("members", {})


def _with(keys: Keys, changes: Keys) -> Keys:
    """A case's values are stored as they were typed, so they are checked again."""
    base = {key: value for key, value in keys.items() if key not in ("stored", "vary", "cases", "optimise")}
    try:
        case = load_case(base, changes)
    except InputError:  # as for a study of the user's own that is no longer registered
        return keys
    given = case.model_dump(exclude_unset=True, exclude_none=True, warnings=False)
    return given | {"market": case.market.model_dump(), "stored": keys.get("stored", {})}
