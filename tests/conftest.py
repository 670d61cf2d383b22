import gc
from typing import NamedTuple

import pytest
from hypothesis import settings
from lifepool.scenarios import Result
from lifepool.scenarios.reproduction import reproduce

# As in the command: compiling makes many objects and little garbage.
gc.set_threshold(200_000)

# No deadline, since the first example may have to wait for Numba to compile.
settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A browser takes seconds to start, and the equitable rule runs a pool dozens of times."""
    for item in items:
        uses_a_browser = "page" in item.fixturenames and item.path.parent.name == "app"
        if uses_a_browser or "equitable" in item.name:
            item.add_marker("slow")


class Reproduction(NamedTuple):
    result: Result
    progress: list


@pytest.fixture(scope="session")
def reproduction():
    calls = []
    return Reproduction(reproduce(progress=lambda *call: calls.append(call)), calls)
