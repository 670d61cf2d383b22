"""The scenario's keys that the page lets one change, in the form of SolaraViz's `model_params`."""

from typing import Any

from ...agents import KINDS
from ...fund import RULES
from ...fund.pool import PLANS
from ...scenarios.inputs.preferences import keys_of
from ...scenarios.keys.schema import SHARINGS, Scenario
from ...scenarios.loading.sources import parse_value
from ...scenarios.studies.exchange import has_lists

Controls = dict[str, dict[str, Any]]

_MEANINGS = {
    "alpha": "alpha (risk aversion is 1 − alpha)",
    "rho": "rho (lower smooths income)",
    "beta": "beta (discount factor)",
    "smoothing": "smoothing (years)",
    "death_benefit": "death_benefit (share of the account)",
}


def controls(scenario: Scenario) -> Controls:
    own = _pool(scenario) if scenario.study != "exchange" else (_lists if has_lists(scenario) else _clones)(scenario)
    return own | {"seed": _typed("Seed", scenario.seed)}


def changes(scenario: Scenario, chosen: dict[str, Any]) -> dict[str, Any]:
    """The overrides that the controls stand for. One that is blank or untouched leaves the source's value."""
    offered = controls(scenario)
    return {
        key: parse_value(value) if isinstance(value, str) else value
        for key, value in chosen.items()
        if value != offered[key]["value"] and str(value).strip()
    }


def _pool(scenario: Scenario) -> Controls:
    pool, preferences = scenario.pool, scenario.preferences
    # A member file has a size of its own.
    found = {"pool.members": _typed("Members", pool.members)} if isinstance(pool.members, int) else {}
    found["pool.sharing"] = _choice("Sharing rule", pool.sharing, list(SHARINGS))
    found["pool.plan"] = _choice("Members plan for", pool.plan, list(PLANS))
    found["preferences.kind"] = _choice("Preferences", preferences.kind, list(KINDS))
    for key in keys_of(preferences.kind):
        found[f"preferences.{key}"] = _typed(_MEANINGS.get(key, key), getattr(preferences, key))
    if scenario.returns.file and scenario.returns.order in (None, "history"):
        found["returns.start"] = _typed("Start year", scenario.returns.start)
    return found | _trend_scale(scenario, trending=bool(scenario.trend.model_fields_set))


def _trend_scale(scenario: Scenario, trending: bool) -> Controls:
    return {"trend.scale": _typed("Trend, over its usual size", scenario.trend.scale if trending else None)}


def _lists(scenario: Scenario) -> Controls:
    found = _trend_scale(scenario, trending=True)
    for place, fund in enumerate(scenario.funds):
        found[f"funds.{place}.sharing"] = _choice(f"Fund {place + 1}: sharing rule", fund.sharing, list(RULES))
    return found


def _clones(scenario: Scenario) -> Controls:
    found = {"longevity.pooled": {"type": "Checkbox", "label": "Pass on credits", "value": scenario.longevity.pooled}}
    for place, fund in enumerate(scenario.funds):
        for key in ("members", "wealth", "alpha", "rho"):
            if key != "members" or fund.wealth < float("inf"):
                found[f"funds.{place}.{key}"] = _typed(f"Fund {place + 1}: {key}", getattr(fund, key))
    return found


def _typed(label: str, value: object) -> dict[str, Any]:
    """Text, since no slider spans every value that a scenario may hold."""
    return {"type": "InputText", "label": label, "value": "" if value is None else str(value).removesuffix(".0")}


def _choice(label: str, value: str, values: list[str]) -> dict[str, Any]:
    return {"type": "Select", "label": label, "value": value, "values": values}
