"""The cache of compiled code, tried on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import lifepool.fund
import numpy as np
import pytest
from lifepool.fund.kernel.core.tables import Tables
from lifepool.fund.kernel.packing import pack_pool
from lifepool.fund.parts.draws import path_shocks
from lifepool.scenarios import build_fund
from numba import typeof

SHOCK = (
    "from lifepool.fund.parts import draws\n"
    "print(draws.path_shocks(0, 0, 1)[0], draws._fill_normals.stats.cache_hits != {})"
)


@pytest.fixture
def package(tmp_path):
    for layer in Path(lifepool.fund.__file__).parents[1].glob("*/py.typed"):
        copy = tmp_path / "lifepool" / layer.parent.name
        shutil.copytree(layer.parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "lifepool"


def first_shock(package, before="pass", **environment):
    """And whether its code came from the cache."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-c", f"{before}; {SHOCK}"]
    done = subprocess.run(command, cwd=package.parent, env=inherited | environment, capture_output=True, text=True)
    assert done.stderr == ""
    shock, cached = done.stdout.split()
    return float(shock), cached == "True"


def test_an_edit_to_another_file_is_compiled_in_and_a_damaged_cache_is_mended(package):
    shock = path_shocks(0, 0, 1)[0]
    assert [first_shock(package), first_shock(package)] == [(shock, False), (shock, True)]
    maths = package / "common" / "lane_maths.py"
    maths.write_text(maths.read_text().replace("shifted = 0.5 - x", "shifted = x - 0.50"))
    assert first_shock(package) == (-shock, False)

    (index,) = package.rglob("*.nbi")
    index.write_bytes(b"damaged")
    assert [first_shock(package), first_shock(package)] == [(-shock, False), (-shock, True)]


def test_with_nowhere_to_write_it_runs_uncached(package):
    """Permissions don't bind root, so files stand where the folders would be."""
    for folder in [package, *package.rglob("*/")]:
        (folder / "__pycache__").touch()
    nowhere = str(package / "__pycache__")
    assert first_shock(package, HOME=nowhere, XDG_CACHE_HOME=nowhere) == (path_shocks(0, 0, 1)[0], False)


def test_on_a_full_disk_it_runs_uncached(package):
    full = "import sys, resource; sys.dont_write_bytecode = True; resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))"
    assert first_shock(package, full) == (path_shocks(0, 0, 1)[0], False)


def test_the_kernel_is_compiled_ahead_for_the_types_that_a_pool_has():
    assert typeof(Tables.of_nobody(np.float32)) == typeof(pack_pool(build_fund("pool").pool, seed=0))
