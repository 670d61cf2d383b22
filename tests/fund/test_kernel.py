"""What the kernel does for speed: it takes only the passes that a pool needs, and holds it in float32 if it can."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
import pytest
from helpers import pool_of
from lifepool.common import passes
from lifepool.fund import SharingRule, simulate
from lifepool.fund.kernel import ahead, programme
from lifepool.fund.kernel.precision import precision
from lifepool.market import History
from lifepool.scenarios import build_fund, load, run

LEVEL = {"preferences__kind": "level", "preferences__other_income": 9000, "mortality__last_age": 100}
SOME = {"age": [70, 80, 88], "sex": list("FMF"), "wealth": [9e4, 5e4, 7e4], "count": 4}


@pytest.fixture
def passes_asked(monkeypatch):
    """The names of those that have been asked for, and so compiled."""
    names = set()

    def addresses(some, state):
        some = list(some)
        names.update(one.__name__ for one in some)
        return passes.addresses(some, state)

    for module in programme, ahead:
        monkeypatch.setattr(module, "addresses", addresses)
    return names


@pytest.mark.parametrize(
    ("keys", "more"),
    [
        ({}, []),
        ({"preferences__smoothing": 3}, ["smooth"]),
        ({"preferences__late_risky_share": 0}, []),
        ({"preferences__death_benefit": 0.5}, ["share_on_terms"]),
        ({"pool__sharing": "indexed"}, ["reprice", "share_by_index"]),
        ({"pool__sharing": "fair"}, ["weigh_as_planned", "weigh_fairly", "share_on_terms"]),
        ({"trend__scale": 1}, ["open_pack_on_trend", "respond", "look_ahead", "weigh_on_trend", "share_on_terms"]),
    ],
)
def test_a_pool_compiles_and_runs_only_the_passes_of_its_own_parts(passes_asked, keys, more):
    run(pool_of(SOME, paths=16, figures=["outperformance_mean"], **LEVEL | keys))
    always = {"begin_step", "pay", "invest", "rate", "close_pack", "close_paths"}
    assert passes_asked - {"open_pack", "share_plainly"} == always | {*more}


def test_what_is_compiled_ahead_is_what_the_default_pool_needs(passes_asked):
    ahead.compile_usual_passes()
    compiled_ahead = {*passes_asked}
    passes_asked.clear()
    run(load("pool", {"paths": 16}))
    assert passes_asked == compiled_ahead


@pytest.mark.parametrize("preset", ["pool", "scheme", "product", "designs"])
def test_the_presets_run_in_float32_with_the_kernels_default_paths(preset):
    assert precision(build_fund(preset).pool) is np.float32
    assert not load(preset).gives("paths")


def assert_same_as_on_arrays(pool):
    ours, theirs = (simulate(pool, paths=48, engine=engine) for engine in ("compiled", "arrays"))
    found = [pd.DataFrame(dict(chain(*(one.columns().items() for one in own.totals)))) for own in (ours, theirs)]
    assert found[1].equivalent_income.gt(0).all()
    pd.testing.assert_frame_equal(*found, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"preferences__other_income": 1e9, "pool__sharing": "fair", "preferences__smoothing": 3, "trend__scale": 1},
        {"pool__sharing": "indexed", "pool__band": [-0.5, 0.5], "mortality__last_age": 125},
    ],
    ids=["a pension that barely moves utility", "a vast band"],
)
def test_what_float32_cant_hold_runs_in_float64(keys):
    pool = build_fund(pool_of(SOME, **LEVEL | keys)).pool
    assert precision(pool) is np.float64
    assert_same_as_on_arrays(pool)


def test_recorded_returns_that_would_overflow_float32_run_in_float64():
    pool = build_fund(pool_of(SOME, **LEVEL)).pool
    usual, absurd = (replace(pool, returns=History(np.full(3, x), np.ones(3), np.arange(3))) for x in (1.2, 100))
    assert [precision(usual), precision(absurd)] == [np.float32, np.float64]
    assert_same_as_on_arrays(absurd)


def test_a_weight_of_ones_own_follows_the_trend():
    pool = build_fund(pool_of(SOME, trend__scale=3, **LEVEL)).pool
    assert_same_as_on_arrays(replace(pool, rule=SharingRule(lambda q: np.sqrt(q) + q**3)))


@pytest.mark.parametrize("rule", ["indexed", "fair"])
def test_float32_does_not_drift_in_a_row_of_many(rule):
    many = SOME | {"count": [20_000, 3, 1]}
    pool = build_fund(pool_of(many, pool__sharing=rule, **LEVEL | {"mortality__last_age": 90})).pool
    ours, theirs = (simulate(pool, paths=16, engine=name).estimates.equivalent for name in ("compiled", "arrays"))
    np.testing.assert_allclose(ours.value, theirs.value, rtol=1e-4)
