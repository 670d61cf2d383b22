"""Small builders that the tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifepool.fund.engine import trace_pack
from lifepool.scenarios import build_fund, load, run

DATA = Path(__file__).parent / "data"
POOL_100 = DATA / "pool-100.csv"


def sample(name):
    """A published file that is kept beside the checkout, since it is not ours to ship."""
    path = Path(__file__).parents[2] / "shared" / "samples" / name
    if not path.exists():
        pytest.skip(f"{name} is not on this machine")
    return path


def pool_of(members, **keys):
    """A scenario with these members, given as columns. Keys are dotted with `__`."""
    columns = {name: list(values) for name, values in pd.DataFrame(members).items()}
    overrides = {key.replace("__", "."): value for key, value in keys.items()}
    return load({"pool": {"members": "members.csv"}, "stored": {"members": columns}}, overrides)


def members_of(members, **keys):
    return run(pool_of(members, **keys)).tables["members"]


def finished_fund(scenario, path=0):
    fund = build_fund(scenario, path)
    fund.run_model()
    return fund


def assert_agrees(ours, error, reference, reference_error=0.0, rounding=0.0):
    """Within four combined standard errors, plus the reference's rounding."""
    gap = np.abs(np.asarray(ours) - reference)
    assert np.all(gap <= 4 * np.hypot(error, reference_error) + rounding), (ours, error, reference)


def assert_fund_equals_engine(scenario, path):
    fund = finished_fund(scenario, path)
    payments, closings = trace_pack(fund.pool, scenario.seed, path // 16)
    trace = fund.trace
    people = pd.Index(fund.pool.roster.names()).get_indexer(trace["id"])
    incomes = payments[:, :, path % 16].max(axis=0) * [member.preferences.kind == "target" for member in fund.members]
    floor = 1e-7 * min(fund.pool.roster.wealth)
    for engine, column in (payments, "payment"), (closings, "closing"):
        expected = np.zeros(engine.shape[:2])
        expected[trace["step"], people] = trace[column]
        # A fixed income can all but empty an account, and what is left is only as exact as that income.
        np.testing.assert_allclose(engine[:, :, path % 16] + incomes, expected + incomes, rtol=1e-4, atol=floor)
    return fund


def lifepool(*arguments, cwd=None, **options):
    command = [sys.executable, "-c", "from lifepool.app.cli import main; main()", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=400, **options)
