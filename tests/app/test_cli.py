import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from helpers import POOL_100, command, lifepool


def test_help_imports_nothing_slow():
    code = "import sys, lifepool.app.cli; print({'numpy', 'numba', 'pandas', 'mesa', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert "run" in lifepool("--help").stdout


SPARED_BY_A_PLAIN_RUN = {
    *("charset_normalizer", "dask", "defusedxml", "jinja2", "matplotlib", "mesa", "multiprocessing", "networkx"),
    *("python_calamine", "rich._emoji_codes", "scipy.linalg", "scipy.optimize", "scipy.special", "xlsxwriter"),
    *("lifepool.scenarios.files.life_tables", "lifepool.scenarios.files.returns"),
}


@pytest.mark.parametrize("source", [[], [POOL_100]])
def test_a_plain_run_imports_nothing_slow_that_it_does_not_use(source):
    arguments = "run", *source, "--paths", 200
    lifepool(*arguments)  # a run that compiles imports more
    done = lifepool(*arguments, before="import atexit, sys; atexit.register(lambda: print(*sys.modules))")
    imported = set(done.stdout.splitlines()[-1].split())
    assert (done.returncode, "numba" in imported) == (0, True)
    assert imported & SPARED_BY_A_PLAIN_RUN == set()


def test_the_default_run_fits_a_screen_and_speaks_in_words():
    done = lifepool("run", "--paths", 1000)
    assert (done.returncode, done.stderr) == (0, "")
    assert "of a perfect pool's benefit" in " ".join(done.stdout.split())
    assert len(done.stdout.splitlines()) <= 24


def test_json_and_files_hold_the_same_result(tmp_path):
    done = lifepool("run", POOL_100, "--paths", "1e3", "--seed", 4, "--trace", 2, "--json", "--out", tmp_path)
    result = json.loads(done.stdout)
    assert result == json.loads((tmp_path / "result.json").read_text())
    assert (result["format"], result["scenario"]["seed"], result["summary"]["paths"]) == (1, 4, 1000)
    for name, rows in result["tables"].items():
        assert pd.read_csv(tmp_path / f"{name}.csv").shape == (len(rows), len(rows[0]))
    assert " ".join(result["tables"]["trace"][0]).startswith("step id opening payment grown died credit closing")


def test_bad_input_exits_with_status_2_and_leaves_earlier_results(tmp_path):
    lifepool("run", "strategy", "--paths", 100, "--out", tmp_path / "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    (tmp_path / "members.csv").write_text("age,wealth\n65,100\n70,-5\n")
    done = lifepool("run", "members.csv", "--out", "out", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "members.csv, row 3: wealth is -5, but must be a positive amount" in done.stderr
    assert before
    assert before == {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}


def test_ctrl_c_ends_a_run_quietly_and_writes_nothing(tmp_path):
    quickly = "from lifepool.app.writers import terminal; terminal._SECONDS_BETWEEN_LINES = 0.1"
    long_run = command("run", "--paths", "1e9", "--out", tmp_path / "out", before=quickly)
    with subprocess.Popen(long_run, stderr=subprocess.PIPE, text=True) as process:
        assert "Running" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()


QUICK = ["run", "target", "--paths", "10"]


def redirected(redirection, *arguments):
    shell = ["sh", "-c", f'exec "$@" {redirection}', "sh", *command(*arguments)]
    return subprocess.run(shell, capture_output=True, text=True, timeout=400)


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
@pytest.mark.parametrize(("redirection", "why"), [(">/dev/full", "No space left on device"), (">&-", "It is closed")])
@pytest.mark.parametrize("arguments", [["--help"], ["--version"], QUICK, [*QUICK, "--json"]], ids=" ".join)
def test_an_answer_that_cant_be_written_gets_one_line(redirection, why, arguments):
    done = redirected(redirection, *arguments)
    assert (done.returncode, done.stderr) == (2, f"Error: can't write to standard output: {why}.\n")


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
def test_a_warning_that_cant_be_written_does_not_cost_the_answer(redirection):
    done = redirected(redirection, *QUICK, "--set", "mortality.mode=90", "--json")
    assert (done.returncode, len(json.loads(done.stdout)["warnings"])) == (0, 1)


def test_a_reader_that_has_left_ends_the_run_quietly():
    with subprocess.Popen(command(*QUICK, "--json"), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_a_long_solve_shows_its_progress():
    quickly = "from lifepool.app.writers import terminal; terminal._SECONDS_BETWEEN_LINES = 0.1"
    keys = ["--set", "pool.members=500", "--set", "pool.n_max=500", "--set", "steps_per_year=2", "--paths", 1]
    with subprocess.Popen(command("run", *keys, before=quickly), stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith("Solving the strategies: ") for line in process.stderr)
        process.kill()
