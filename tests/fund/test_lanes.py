import numpy as np
import pytest
from lifepool.common.lane_maths import exp, log
from lifepool.common.lanes import load, store
from lifepool.fund.parts.draws import Curves, block_last_steps, path_shocks
from numba import njit
from scipy import stats


@njit
def exp_and_log(values, powers, logs):
    for row in range(len(values)):
        store(powers, row, exp(load(values, row)))
        store(logs, row, log(load(powers, row)))


@pytest.mark.parametrize(("real", "tolerance"), [(np.float32, 5e-6), (np.float64, 1e-13)])
def test_exp_and_log_match_numpy(real, tolerance):
    values = np.linspace(-40, 40, 16_000, dtype=real).reshape(-1, 16)
    powers, logs = np.empty_like(values), np.empty_like(values)
    exp_and_log(values, powers, logs)
    np.testing.assert_allclose(powers, np.exp(values.astype(float)), rtol=tolerance)
    np.testing.assert_allclose(logs, np.log(powers.astype(float)), atol=tolerance)


def test_a_paths_shocks_are_independent_standard_normals():
    shocks = path_shocks(1, 37, 100_000)
    assert stats.kstest(shocks, "norm").pvalue > 0.01
    assert abs(np.corrcoef(shocks[1:], shocks[:-1])[0, 1]) < 4 / np.sqrt(len(shocks))


def test_lifetimes_on_one_path_follow_their_hazard():
    hazards = np.append(np.full(200, 0.1), np.inf)[None]
    last_steps = block_last_steps(
        1, range(37, 38), Curves(hazards.astype(np.float32), *np.zeros((2, 100_000), int), 0, 1.0, 1.0, 0.0)
    )[0]
    observed = np.bincount(np.minimum(last_steps, 40))
    assert stats.chisquare(observed, 100_000 * -np.diff(np.exp(-0.1 * np.arange(41)), append=0)).pvalue > 0.01
