import math

import numpy as np
import pytest
from lifepool.scenarios import load, run

COST = 126_846.90


def study(wealth=COST, sizes=(1, 10, math.inf), mode=91, market=None, **preferences):
    keys = {
        "study": "strategy",
        "paths": 2000,
        "market": market or {},
        "mortality": {"basis": "gompertz", "mode": mode, "dispersion": 9, "last_age": 115},
        "member": {"wealth": wealth},
        "preferences": {"kind": "adequacy"} | preferences,
        "strategy": {"sizes": list(sizes)},
    }
    return run(load(keys))


def figures(result):
    return result.tables["sizes"][["annuity_equivalent", "first_income", "risky_share"]].to_numpy()


def test_the_references_at_an_aversion_of_1():
    result = study()
    assert result.summary["adequacy_cost"] == pytest.approx(COST, abs=0.005)
    expected = [[129_141, 8634.56, 0.8439], [149_611, 8512.98, 0.8024], [152_408, 8478.80, 0.7964]]
    np.testing.assert_allclose(figures(result), expected, rtol=1e-3)


def test_the_reference_at_an_aversion_of_50():
    found = figures(study(2 * COST, [math.inf], aversion=50))
    np.testing.assert_allclose(found, [[1_481_234, 100_143.6, 0.0916]], rtol=1e-3)


def test_the_papers_table_2():
    result = study(126_636, [1, math.inf], mode=90.895)
    assert result.summary["adequacy_cost"] == pytest.approx(126_636, rel=1e-4)
    np.testing.assert_allclose(figures(result)[:, 0], [128_700, 152_200], rtol=1e-3)


@pytest.mark.parametrize(
    ("rho", "market"), [(-1, {}), (-3, {}), (0.5, {}), (-1, {"drift": 0.027}), (-1, {"max_risky_share": 0.3})]
)
def test_with_no_aversion_and_no_state_pension_it_is_power_utility(rho, market):
    adequacy = study(rho=rho, aversion=1e-7, state_pension=0, market=market)
    power = study(kind="epstein-zin", alpha=rho, market=market)
    np.testing.assert_allclose(figures(adequacy), figures(power), rtol=1e-3)


@pytest.mark.parametrize(("cap", "least", "most"), [(1, 0.0085, 0.0185), (100, 0, 0.0015)])
def test_what_a_cap_costs_and_what_holding_one_share_all_year_costs(cap, least, most):
    loss = 1 - figures(study(market={"max_risky_share": cap}))[:, 0] / figures(study())[:, 0]
    assert ((least < loss) & (loss < most)).all()


def test_a_great_aversion_does_not_overflow():
    result = study(sizes=[1, math.inf], aversion=1000)
    assert np.isfinite(figures(result)).all()
    assert figures(result)[1, 0] > COST > figures(result)[0, 0]
    assert "out by over 1%" in result.warnings[0]
