"""The exchange between member lists."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lifepool.fund.exchange import strike
from lifepool.scenarios import load
from lifepool.scenarios.inputs.funds import build_funds
from lifepool.scenarios.inputs.job import Job

from .harness import Figure, lifepool, python, seconds

_STRIKE = """
import sys
from lifepool.fund.exchange import strike
from lifepool.scenarios import load
from lifepool.scenarios.funds import build_funds
from lifepool.scenarios.job import Job
strike(build_funds(Job(load(sys.argv[1]))))
"""


def _two_funds(folder: str, rows: int) -> Path:
    """No two members share an age or preferences."""
    draws, scenario = np.random.default_rng(0), Path(folder, f"{rows}.toml")
    for name in "ab":
        members = {
            "age": draws.uniform(60, 89, rows),
            "sex": draws.choice(["F", "M"], rows),
            "wealth": draws.lognormal(11.5, 0.6, rows).round(),
            "alpha": draws.uniform(-6, -0.5, rows),
            "rho": draws.uniform(-2, -0.5, rows),
        }
        pd.DataFrame(members).to_csv(Path(folder, f"{name}{rows}.csv"), index=False)
    scenario.write_text('study = "exchange"\n' + "".join(f'[[funds]]\nmembers = "{name}{rows}.csv"\n' for name in "ab"))
    return scenario


def measure() -> Iterator[Figure]:
    preset, usual = (min(lifepool("run", name).seconds for _ in range(3)) for name in ("funds", "pool"))
    yield Figure("`lifepool run funds` over `lifepool run`", preset / usual, "×", most=4)
    with tempfile.TemporaryDirectory() as folder:
        files = [_two_funds(folder, rows) for rows in (500, 5000)]
        few, many = (seconds(lambda file=file: strike(build_funds(Job(load(file)))), 3) for file in files)
        yield Figure("Prices and benefits for two funds of 5,000 different members, over 500", many / few, "×", most=15)
        yield Figure("Their peak memory", python(_STRIKE, files[1]).megabytes, "MB", most=2000)
        whole = lifepool("run", files[1])
        yield Figure("The whole command for them, with 2,000 paths each way", whole.seconds, "s")
        yield Figure("Its peak memory", whole.megabytes, "MB", most=2000)
