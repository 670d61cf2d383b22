import csv
import errno
import signal
import threading
from pathlib import Path

import pandas as pd
import pytest
from helpers import lifepool
from lifepool.scenarios import InputError, Result, load_result
from lifepool.scenarios.results.output import save


def result(**tables):
    return Result("pool", {}, {}, {name: pd.DataFrame({"id": ids, "ratio": -1.0}) for name, ids in tables.items()})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("calls", range(3))
def test_a_failure_while_writing_leaves_the_earlier_results(tmp_path, monkeypatch, failure, calls):
    fail_after(monkeypatch, tmp_path, "write_bytes", calls, failure)


@pytest.mark.parametrize("calls", range(6))
def test_a_failure_while_moving_leaves_the_earlier_results(tmp_path, monkeypatch, calls):
    fail_after(monkeypatch, tmp_path, "replace", calls, OSError(errno.ENOSPC, "No space left on device"))


def fail_after(monkeypatch, folder, method, calls, failure):
    save(result(members=["a"], years=["b"]), folder)
    before, real, left = contents(folder), getattr(Path, method), iter(range(calls))

    def failing(*arguments, **options):
        if next(left, None) is None:
            raise failure
        return real(*arguments, **options)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        save(result(members=["c"], years=["d"]), folder)
    assert contents(folder) == before


def test_ctrl_c_waits_for_the_files_to_be_moved(tmp_path, monkeypatch):
    real = Path.replace
    signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), real(*paths)))
    with pytest.raises(KeyboardInterrupt):
        save(result(members=["a"]), tmp_path)
    assert set(contents(tmp_path)) == {"members.csv", "result.json"}


@pytest.mark.parametrize("name", ["members.csv", "result.json"])
def test_a_file_that_is_not_ours_is_never_replaced(tmp_path, name):
    save(result(members=["a"]), tmp_path)
    (tmp_path / name).write_text("age,wealth\n65,1\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="won't be replaced"):
        save(result(members=["b"]), tmp_path)
    assert contents(tmp_path) == before


def test_our_stale_tables_go_and_other_files_stay(tmp_path):
    save(result(members=["a"], trace=["a"]), tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    save(result(members=["b"]), tmp_path)
    assert set(contents(tmp_path)) == {"members.csv", "notes.csv", "result.json"}


def test_text_is_never_a_formula_in_a_csv_and_is_as_typed_in_json(tmp_path):
    ids = ["=1+1", "+a", "-a", "@a", "\ta", "a=b", 'a,"b"']
    save(result(members=ids), tmp_path)
    with (tmp_path / "members.csv").open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    assert rows == [[cell, "-1.0"] for cell in ["'=1+1", "'+a", "'-a", "'@a", "'\ta", "a=b", 'a,"b"']]
    assert load_result(tmp_path).tables["members"].id.tolist() == ids


def test_text_is_never_markup_in_the_terminal(tmp_path):
    (tmp_path / "members.csv").write_text("id,age,sex,wealth\n[bold],65,F,1\n[/x]:smile:,66,F,1\n\x1b[2J,67,F,1\n")
    shown = lifepool("run", tmp_path / "members.csv", "--paths", 100).stdout
    assert all(name in shown for name in ["[bold]", "[/x]:smile:", r"\x1b[2J"])


@pytest.mark.parametrize("column", ["benefit_a,b", 'a "b"', "=a", "two\nlines", "é" * 5000])
def test_our_own_table_is_replaced_whatever_its_columns_are_called(tmp_path, column):
    for value in 1, 2:
        save(Result("sweep", {}, {}, {"cases": pd.DataFrame({column: [value], "price": 0.5})}), tmp_path)
    assert pd.read_csv(tmp_path / "cases.csv").iloc[0, 0] == 2


def test_two_runs_that_save_at_once_leave_the_files_of_one(tmp_path, monkeypatch):
    """The second saves while the first is half way through moving its files, if it can."""
    second, real = threading.Thread(target=save, args=(result(members=["b"], years=["b"]), tmp_path)), Path.replace

    def replace(source, target):
        real(source, target)
        if target == tmp_path / "members.csv" and second.ident is None:
            second.start()
            second.join(timeout=1)

    monkeypatch.setattr(Path, "replace", replace)
    save(result(members=["a"], years=["a"], trace=["a"]), tmp_path)
    second.join()
    assert set(contents(tmp_path)) == {"members.csv", "years.csv", "result.json"}
    ids = [pd.read_csv(tmp_path / f"{name}.csv").id[0] for name in ("members", "years")]
    assert [*ids, load_result(tmp_path).tables["members"].id[0]] == ["b", "b", "b"]
