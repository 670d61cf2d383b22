"""Small builders that the tests share."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifepool.app.views import view_of
from lifepool.fund.engine import trace_pack
from lifepool.fund.parts.draws import path_shocks
from lifepool.scenarios import build_fund, load, run
from lifepool.scenarios.inputs.job import Job
from lifepool.scenarios.inputs.people import pool_members

DATA = Path(__file__).parent / "data"
POOL_100 = DATA / "pool-100.csv"
FIFTEEN = {
    "id": [f"m{number:02}" for number in range(1, 16)],
    "age": [63, 63, 63, 67, 68, 69, 71, 71, 73, 79, 80, 81, 81, 82, 85],
    "sex": list("FFMFFMMFMMFFFFM"),
    "wealth": [1000 * pot for pot in (307, 134, 100, 133, 321, 96, 46, 66, 102, 81, 72, 70, 103, 29, 33)],
}


def mixed_members(size, youngest, oldest):
    draws = np.random.default_rng(size)
    ages = np.linspace(youngest, oldest, size).round()
    return {"age": ages, "sex": draws.choice(["F", "M"], size), "wealth": np.round(draws.lognormal(11.5, 0.6, size))}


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


def story_of(result):
    return view_of(result.study).story(result)


def finished_fund(scenario, path=0):
    fund = build_fund(scenario, path)
    fund.run_model()
    return fund


def assert_agrees(ours, error, reference, reference_error=0.0, rounding=0.0):
    """Within four combined standard errors, plus the reference's rounding."""
    gap = np.abs(np.asarray(ours) - reference)
    assert gap.size and np.isfinite(error).all()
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
        assert np.isfinite(expected).all()
        np.testing.assert_allclose(engine[:, :, path % 16] + incomes, expected + incomes, rtol=1e-4, atol=floor)
    return fund


def assert_money_adds_up(fund):
    """Step a fund to its end, working out each flow from its cause and none as what is left over."""
    market, setting = fund.pool.setting.market, fund.pool.setting
    shocks, held, flows = path_shocks(0, fund.path, fund.pool.steps), 0.0, Counter()
    while fund.running:
        step, members = fund.step_number, list(fund.living)
        held += sum(member.wealth for member in members if member.joins == step)
        fund.step()
        invested = np.array([member.opening - member.payment for member in members])
        grown = invested * market.growth(np.array([member.risky_share for member in members]), shocks[step], setting.dt)
        fees = grown * -np.expm1(-setting.fee * setting.dt)
        died = np.array([member.died for member in members], bool)
        left = (grown - fees)[died].sum()
        pot = left * (1 - setting.bequest) * fund.rule.pools
        to_estates = sum(member.credit for member in members if member.died)
        now = {
            "paid": sum(member.payment for member in members),
            "fees": fees.sum(),
            "estates": left - pot + to_estates,
            "unclaimed": 0.0 if grown[~died | fund.rule.pays_estates].any() else pot,  # an empty account has no claim
        }
        held += (grown - invested).sum() - sum(now.values())
        flows.update(now | {"gains": (grown - invested).sum()})
        rounding = 1e-10 * (fund.contributed + fund.paid)
        assert sum(member.account for member in members) == pytest.approx(held, abs=rounding)
        assert {name: getattr(fund, name) for name in flows} == pytest.approx(flows, abs=rounding)


def command(*arguments, before="pass"):
    return [sys.executable, "-c", f"{before}; from lifepool.app.cli import main; main()", *map(str, arguments)]


def lifepool(*arguments, cwd=None, before="pass"):
    return subprocess.run(command(*arguments, before=before), capture_output=True, text=True, cwd=cwd, timeout=400)


def gompertz_table(scale=1.0):
    return "age,qx\n" + "".join(f"{age},{scale * 0.005 * 1.1 ** (age - 60):.5f}\n" for age in range(50, 106))


def funds_of(*lists, **keys):
    """An exchange between these member lists, each given as columns. The funds are named a, b, c and so on."""
    names = "abcdefgh"[: len(lists)]
    stored = {name: pd.DataFrame(members).to_dict("list") for name, members in zip(names, lists, strict=True)}
    funds = [{"name": name, "members": f"{name}.csv"} for name in names]
    overrides = {key.replace("__", "."): value for key, value in keys.items()}
    return load({"study": "exchange", "funds": funds, "stored": {"funds": stored}}, overrides)


def read_list(path, *settings):
    """A member list's roster, and the job that holds what was said of it."""
    job = Job(load(path, settings))
    return pool_members(job)[0], job


def advice_in(message):
    """The settings that a message suggests, as --set takes them."""
    return re.findall(r"""\b[a-z]+(?:\.\w+)+ = (?:"(?:[^"\\]|\\.)*"|\[.*?\]|\{.*?\}|true|false|[\d.]*\d)""", message)


# The pool and the keys that the reference values of ratings, terms and searches are for.
SIXTY = {
    "id": ["new", "couple", "middle", "old"],
    "age": [65, 67, 75, 85],
    "sex": list("FMMM"),
    "wealth": [1e5, 1.5e5, 8e4, 5e4],
    "count": [20, 10, 20, 10],
    "spouse_age": [None, 64, None, None],
    "spouse_share": [None, 0.5, None, None],
}
RATED = {
    "preferences__kind": "level",
    "preferences__alpha": -4,
    "preferences__other_income": 12_000,
    "preferences__risky_share": 0.6,
    "preferences__assumed_rate": 0.045,
    "pool__sharing": "nominal-gain",
}


def rated(members=SIXTY, **keys):
    return pool_of(members, **RATED | keys)


def read_rows(path, *settings):
    roster, _ = read_list(path, *settings)
    return [list(row) for row in zip(roster.ids, roster.lives.age, roster.lives.sex, roster.wealth, strict=True)]
