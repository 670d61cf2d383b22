"""Every key changes the figures, is refused, or gets a warning that it has no effect."""

import numpy as np
import pytest
from helpers import gompertz_table
from lifepool.scenarios import InputError, Scenario, load, run
from lifepool.scenarios.loading.checking import _keys

LISTS = [{"members": "plain.csv"}, {"members": "old.csv"}]
SHORT = {"paths": 32, "mortality": {"last_age": 94}}
LEVEL = {"preferences": {"kind": "level"}}
LONGEVITY = {"study": "longevity", "paths": 8}
TWO_TABLES = {"female": {"file": "table.csv"}, "male": {"file": "table.csv"}, "last_age": 94}
BASES = {
    "drawn": SHORT | {"pool": {"members": 4}},
    "list": SHORT | {"pool": {"members": "plain.csv"}},
    "level": SHORT | LEVEL | {"pool": {"members": "plain.csv"}},
    "rated": SHORT | {"pool": {"members": "plain.csv"}, "preferences": {"kind": "level", "other_income": 5000}},
    "indexed": SHORT | LEVEL | {"pool": {"members": "plain.csv", "sharing": "indexed"}},
    "unshared": SHORT | {"pool": {"members": "plain.csv", "sharing": "none"}},
    "targets": SHORT | {"pool": {"members": "plain.csv"}, "preferences": {"kind": "target", "horizon": 3}},
    "table": SHORT | {"pool": {"members": "plain.csv"}, "mortality": {"file": "table.csv", "last_age": 94}},
    "men": SHORT | {"pool": {"members": "old.csv"}, "mortality": {"file": "table.csv", "last_age": 94}},
    "two tables": SHORT | {"pool": {"members": "plain.csv"}, "mortality": TWO_TABLES},
    "history": SHORT | LEVEL | {"pool": {"members": "plain.csv"}, "returns": {"file": "returns.csv"}},
    "strategy": SHORT | {"study": "strategy", "strategy": {"sizes": [1, "inf"]}},
    "level strategy": SHORT | LEVEL | {"study": "strategy", "strategy": {"sizes": [1, 3]}},
    "target": SHORT | {"study": "target"},
    "stylised": {
        "study": "longevity",
        "paths": 8,
        "longevity": {"model": "stylised"},
        "market": {"rate": 0, "drift": 0},
    },
    "funds": SHORT | {"study": "exchange", "paths": 4, "funds": LISTS},
    "level funds": SHORT | LEVEL | {"study": "exchange", "paths": 4, "funds": LISTS},
    "cbd": LONGEVITY,
    "clones": {"study": "exchange", "paths": 1, "funds": [{"alpha": -2, "members": 5}, {"wealth": "inf"}]},
}
# A value for each key, by its last parts, that differs from any above and would matter wherever the key does.
VALUES = {
    "seed": 5, "paths": 48, "tolerance": 0.5, "steps_per_year": 2,
    "rate": 0.02, "drift": 0.05, "market.volatility": 0.2, "max_risky_share": 0.1,
    "basis": "gompertz", "year": 2035, "scale": 1.3, "last_age": 92, "mode": 85, "dispersion": 8, "base_year": 2015,
    "file": "other.csv", "sheet": "Rates", "column": "other", "per": 1000, "values": "m", "improvement": 0.02,
    "kind": "adequacy", "alpha": -1.7, "rho": -0.6, "beta": 0.95, "aversion": 3, "adequate_income": 20_000,
    "state_pension": 5000, "state_pension_growth": 0.01, "assumed_rate": 0.05, "risky_share": 0.7, "smoothing": 4,
    "other_income": 9000, "death_benefit": 0.5, "death_benefit_years": 3, "late_risky_share": 0.1,
    "glide_ages": [82, 86],
    "priced_on": ["mortality_scale"], "entrants": "old.csv", "entrant_years": 2, "annuity_loading": 0.1, "assets": 1e6,
    "income": 0.8, "target": 1.4, "horizon": 5,
    "sharing": "group", "band": [-0.001, 0.001], "plan": "actual", "cut": 0.01, "n_max": 2, "fee": 0.01, "bequest": 0.3,
    "columns": {"wealth": "extra"}, "ignore": ["count"], "where": {"sex": "F"}, "sex_codes": {"1": "F"},
    "decimal": ",", "day_first": True,
    "volatility": 0.05, "returns.risky": "other", "safe": "none", "inflation": 0.03, "percent": False, "real": True,
    "per_year": True, "years": [2002, 2005], "order": "bootstrap", "start": 2003, "block": 2,
    "age": 70, "sex": "M", "wealth": 50_000, "sizes": [2], "force": 0.02, "pooled": False, "volatility_scale": 0.5,
    "a": 5, "b": 0.8, "model": "stylised", "members": 7,
}  # fmt: skip
# These say what is run, and how, or how it is shown.
NO_FIGURE = ("format", "study", "engine", "figures", "vary", "cases", "optimise", "stored", "funds.name")
NO_FIGURE += ("title", "currency", "anonymous")
KEYS = [key for key in _keys(Scenario) if not key.startswith(NO_FIGURE)]
LEAVES = [key for key in KEYS if not any(other.startswith(f"{key}.") for other in KEYS) or key.split(".")[-1] in VALUES]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    returns = np.random.default_rng(0).normal([8, 3, 2, 6], [15, 4, 1, 12], (8, 4)).round(1)
    texts = {
        "plain.csv": "age,sex,wealth,count,extra\n80,F,90000,3,5\n84,M,50000,2,6\n",
        "old.csv": "age,sex,wealth,count\n88,M,70000,3\n80,M,9000,1\n",
        "table.csv": gompertz_table(),
        "other.csv": gompertz_table(1.2),
        "returns.csv": "year,equities,bonds,inflation,other\n"
        + "".join(f"{2001 + year},{','.join(map(str, row))}\n" for year, row in enumerate(returns)),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)


def figures_of(result):
    document = result.to_dict()
    return document["summary"], document["tables"]


def is_silently_idle(base, usual, key):
    value = VALUES[key] if key in VALUES else VALUES[key.split(".")[-1]]
    key = key.replace("funds.", "funds.0.")
    try:
        scenario = load(base, {key: value})
        if scenario.model_dump(warnings=False) == load(base).model_dump(warnings=False):
            return False
        result = run(scenario)
    except InputError:
        return False
    said = [warning.split()[0] for warning in result.warnings if "no effect" in warning]
    named = any(subject in key or subject.endswith(key[key.rfind(".") :]) for subject in said)
    changed = figures_of(result) != figures_of(usual)
    # Any key of [trend] gives a pool the trend, whatever else it does.
    assert not (named and changed) or key.startswith("trend."), f"{key} is said to have no effect, but has"
    return not (named or changed)


@pytest.mark.parametrize("name", [pytest.param(name, marks=pytest.mark.slow) for name in BASES])
def test_a_key_with_no_effect_gets_a_warning(name):
    usual = run(BASES[name])
    assert [warning for warning in usual.warnings if "no effect" in warning] == []
    idle = " ".join(key for key in LEAVES if is_silently_idle(BASES[name], usual, key))
    assert not idle, idle
