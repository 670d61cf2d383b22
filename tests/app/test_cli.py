import json
import signal
import subprocess
import sys

import pandas as pd
from helpers import POOL_100, lifepool


def test_help_imports_nothing_slow():
    code = "import sys, lifepool.app.cli; print({'numpy', 'numba', 'pandas', 'mesa', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert "run" in lifepool("--help").stdout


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
    code = "from lifepool.app import cli, terminal; terminal._SECONDS_BETWEEN_LINES = 0; cli.main()"
    command = [sys.executable, "-c", code, "run", "--paths", "1e9", "--out", tmp_path / "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "Running" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()
