"""A statement's figures, the refusals, and the folder."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifepool.fund.measures import own_incomes
from lifepool.scenarios import InputError, load, run
from lifepool.scenarios.statements.files import check_destination, file_names, save_statements
from lifepool.scenarios.statements.running import Request


def scenario(members, paths=2000, **keys):
    stored = {"members": pd.DataFrame(members).to_dict("list")}
    keys = {"preferences.kind": "level"} | {key.replace("__", "."): value for key, value in keys.items()}
    return load({"paths": paths, "pool": {"members": "members.csv"}, "stored": stored}, keys)


def statements(source, *members):
    return {one.id: one for one in Request.checked(source, members).finish().each}


def crowd(rows):
    """Neighbours are alike in all that a group goes by, but one takes no risk and the next a lot."""
    place = np.arange(rows)
    return {"id": [f"m{i}" for i in place], "age": 65 + place // 2 % 10, "sex": "F", "wealth": 1e5} | {
        "risky_share": place % 2 * 0.9
    }


def test_in_a_long_list_a_row_has_the_figures_that_it_has_as_its_own_node():
    """The same 210 people, as 210 rows and as 20 rows with counts. The first person has the same draws in both."""
    rows = pd.DataFrame(crowd(20)).iloc[::-1].assign(count=[1] + [11] * 19)
    singly = rows.loc[rows.index.repeat(rows["count"])].assign(count=1, id=[f"p{i}" for i in range(210)])
    own = statements(scenario(singly))["p0"]
    by_row = run(scenario(rows), figures=["incomes", "fall_chance"]).tables
    expected = by_row["incomes"].query("id == 'm19'").iloc[: len(own.outlook.year)]
    for name in own.outlook._fields:
        assert getattr(own.outlook, name) == pytest.approx(expected[name].to_numpy(), rel=1e-3)
    assert own.fall_chance == pytest.approx(by_row["members"]["fall_chance"][0], abs=1e-3)

    grouped = run(scenario(singly), figures=["incomes"]).tables
    group = grouped["incomes"][grouped["incomes"]["id"] == grouped["members"]["group"][0]]
    assert own.outlook.p5[10] < 0.9 * group["p5"].iloc[10]


@pytest.mark.parametrize("engine", ["compiled", "arrays"])
def test_with_no_risk_and_no_deaths_income_is_known_by_hand(engine):
    """Nobody dies before 75, and then all do. Eleven payments at no interest are each an eleventh of the pot."""
    members = {"id": ["a", "late"], "age": [65, 70], "wealth": [110_000, 30_000], "joins": [0, 3], "count": [3, 1]}
    keys = {"mortality__basis": "gompertz", "mortality__mode": 150, "mortality__dispersion": 1}
    keys |= {"mortality__last_age": 75, "market__rate": 0, "preferences__risky_share": 0, "pool__fee": 0.01}
    found = statements(scenario(members, 32, engine=engine, **keys))
    for one, first, years, age in (found["a"], 10_000, 11, 65), (found["late"], 5000, 6, 70):
        assert one.outlook.age.tolist() == list(range(age, age + years))
        for incomes in one.outlook.p5, one.outlook.p50, one.outlook.p95:
            assert incomes == pytest.approx(first * np.exp(-0.01 * np.arange(years)), rel=3e-4)
        assert (one.annuity_income, one.fall_chance, one.cut_chance) == pytest.approx((first, 1, 0))
    assert found["late"].joins == 3


def test_figures_do_not_depend_on_who_else_is_wanted_or_on_the_batches(monkeypatch):
    source = scenario(crowd(30) | {"count": np.arange(30) % 3 + 1}, 320)
    whole = statements(source)
    monkeypatch.setattr(own_incomes, "_INCOMES_AT_ONCE", 10_000)
    calls = []
    some = Request.checked(source, ["m29", "m7", "m7", "m16"]).finish(lambda *call: calls.append(call)).each
    assert [one.id for one in some] == ["m7", "m16", "m29"]
    for one in some:
        np.testing.assert_equal(tuple(one), tuple(whole[one.id]))
    assert calls == sorted(calls) and calls[-1][0] == calls[-1][1] > 320


def test_a_member_of_a_large_pool_has_enough_lives_for_a_steady_low_income():
    lows = [statements(scenario(crowd(1500), 10**5, seed=seed), "m1")["m1"].outlook.p5[:20] for seed in (1, 2)]
    assert lows[0] == pytest.approx(lows[1], rel=0.07)
    assert own_incomes.own_paths(Request.checked(scenario(crowd(5000))).simulation.pool) >= 8000


def test_over_5000_rows_are_refused_unless_some_are_named():
    source = scenario(crowd(5001), 16)
    with pytest.raises(InputError, match=r"5,001 statements.*5,000.*--member"):
        Request.checked(source)
    assert list(statements(source, "m5000")) == ["m5000"]


@pytest.mark.parametrize(
    ("source", "keys", "members", "message"),
    [
        ("product", {}, ["P001", "p002"], r"--member is 'p002'.*Did you mean P002\?"),
        ("product", {}, ["P0170"], r"Did you mean P\d+\?"),
        ("product", {}, ["nobody"], "The ids are 'P001', "),
        ("strategy", {}, [], "only the pool study"),
        ("product", {"vary": {"pool.fee": [0, 0.01]}}, [], "sweep.*--set"),
        ("product", {"stored.swept": True}, [], "sweep"),
        ("product", {"optimise.choose": {"pool.fee": [0, 0.01]}}, [], "statements RESULTS/best.toml"),
    ],
)
def test_what_has_no_statement_is_refused_before_it_runs(source, keys, members, message):
    with pytest.raises(InputError, match=message):
        Request.checked(load(source, keys), members)


def test_no_id_is_trusted_as_a_name():
    ids = ["../../x", "/etc/x", "a\\b", "CON", "nul.txt", "Ann", "ann", "é", "e\u0301", "王", "李", ".", "-rf", "\0"]
    ids += ["x" * 5000, "x" * 5001, "statements", "\ud800"]
    names = file_names(ids)
    assert len({unicodedata.normalize("NFC", name).casefold() for name in names.values()}) == len(ids)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}-[0-9a-f]{8}\.html", name) for name in names.values())
    assert file_names(["Ann"]) == {"Ann": names["Ann"]}


def test_ids_whose_short_digests_agree_still_get_a_file_each(monkeypatch):
    monkeypatch.setattr("lifepool.scenarios.statements.files.digest", lambda text: "0" * 8 + text.encode().hex())
    assert len(set(file_names(["a", "A"]).values())) == 2


@pytest.fixture(scope="module")
def three():
    return list(statements(scenario({"id": ["a", "b", "=c"], "age": 70, "wealth": 1e5}, 32)).values())


def save(some, folder, text="first", adds=False):
    return save_statements(some, {one.id: f"<!doctype html>\n{text}\n" for one in some}, folder, adds)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_stale_statements_go_and_a_users_files_stay(three, tmp_path):
    save(three, tmp_path)
    assert pd.read_csv(tmp_path / "statements.csv")["id"].unique().tolist() == ["a", "b", "'=c"]
    a, b, c = file_names([one.id for one in three]).values()
    (tmp_path / "copy.html").write_bytes((tmp_path / b).read_bytes())
    (tmp_path / c).write_bytes((tmp_path / c).read_bytes() + b"Dear Sir")
    (tmp_path / "notes.txt").write_text("mine")
    assert save(three[:1], tmp_path, "second") == 1
    assert set(contents(tmp_path)) == {a, c, "copy.html", "notes.txt", "statements.csv"}
    assert "second" in (tmp_path / a).read_text()


def test_named_members_add_to_a_folder_as_if_all_had_been_written_at_once(three, tmp_path):
    a, b, c = three
    save([c, a, b], tmp_path / "whole")
    assert [save(some, tmp_path / "parts", adds=True) for some in ([b], [a, b], [c], [c])] == [0, 0, 2, 2]
    assert contents(tmp_path / "parts") == contents(tmp_path / "whole")
    save([c], tmp_path / "parts", adds=True)
    save([a], tmp_path / "parts", adds=True)
    assert pd.read_csv(tmp_path / "parts/statements.csv")["id"].unique().tolist() == ["a", "'=c", "b"]


@pytest.mark.parametrize("name", ["statements.csv", file_names(["b"])["b"]])
def test_a_users_file_is_never_replaced(three, tmp_path, name):
    save(three, tmp_path)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    for attempt in lambda: check_destination(tmp_path, ["a", "b"]), lambda: save(three, tmp_path, "second"):
        with pytest.raises(InputError, match="won't be replaced"):
            attempt()
    assert contents(tmp_path) == before


def test_a_failure_halfway_leaves_the_earlier_statements_whole(three, tmp_path, monkeypatch):
    save(three, tmp_path)
    before, replace = contents(tmp_path), Path.replace

    def failing(source, target):
        if target == tmp_path / "statements.csv":
            raise OSError(28, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(InputError, match="No space"):
        save(three[:2], tmp_path, "second")
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_members_who_are_alike_are_told_of_cuts_alike_in_a_large_pool():
    members = {"id": [*"abcdefghij", "crowd"], "age": [85] * 10 + [70], "wealth": 1e5, "count": [1] * 10 + [20_000]}
    found = statements(scenario(members, 8192, preferences__smoothing=5), *"abcdefghij")
    chances = np.array([one.cut_chance for one in found.values()])
    assert chances.std() < 0.05 * chances.mean()
