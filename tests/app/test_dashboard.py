import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
from helpers import pool_of
from lifepool.app.dashboard import serve, server
from lifepool.app.dashboard.controls import controls
from lifepool.app.dashboard.figures import figures
from lifepool.app.dashboard.run import Playback
from lifepool.app.dashboard.view import view
from lifepool.app.style.words import in_currency
from lifepool.scenarios import InputError, build_fund, load
from playwright.sync_api import expect

IDS = ["<script>alert(1)</script>", "$x^$", "[bold]", "{{1+1}}"]
PATIENCE = 90_000  # milliseconds; the first model may wait for Numba to compile
# The server notes any attempt to look up a name or open a connection.
SERVER = """
import sys
sys.addaudithook(
    lambda event, args: event in ("socket.connect", "socket.getaddrinfo") and print(event, args, file=sys.stderr)
)
from lifepool.app.dashboard import serve
serve(sys.argv[1], sys.argv[2:], 0)
"""


@contextmanager
def dashboard(page, *arguments):
    command = [sys.executable, "-c", SERVER, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())
            assert address, process.stderr.read()
            page.goto(address[0], timeout=PATIENCE)
            shows(page, "Year 0")
            yield
            page.goto("about:blank")
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=15)
            assert (process.returncode, errors) == (0, "")
        finally:
            process.kill()


def shows(page, text):
    expect(page.locator(".view")).to_contain_text(text, timeout=PATIENCE)


def press(page, name):
    page.get_by_role("button", name=name).click(timeout=PATIENCE)


def play_to_the_end(page):
    page.get_by_role("slider").nth(1).press("End")  # many steps to a frame
    press(page, "▶")
    shows(page, "the last member has died")
    expect(page.get_by_role("button", name="Step")).to_be_disabled()
    press(page, "Reset")
    shows(page, "Year 0")


def test_a_fund_steps_resets_and_survives_the_last_death(page, tmp_path):
    members = tmp_path / "members.csv"
    members.write_text("id,age,sex,wealth\n" + "".join(f"{name},80,F,1000\n" for name in IDS))
    with dashboard(page, members):
        assert sorted(page.locator(".view td:first-child").all_inner_texts()) == sorted(IDS)
        press(page, "Step")
        shows(page, "Year 1")
        page.get_by_label("Seed").fill("-1")
        press(page, "Reset")
        shows(page, "Error: seed")
        page.get_by_label("Seed").fill("5")
        press(page, "Reset")
        shows(page, "Year 0")
        play_to_the_end(page)
        page.set_viewport_size({"width": 360, "height": 740})
        box = page.locator(".view img").first.bounding_box()
        assert box["width"] > 300 and box["x"] + box["width"] <= 360


def test_an_exchange_steps_resets_and_survives_the_last_death(page):
    with dashboard(page, "exchange", "funds.0.members=5", "funds.1.members=3", "funds.0.name=$x^$"):
        shows(page, "Fund 1, $x^$: 5 of 5 alive")
        press(page, "Step")
        shows(page, "Year 1")
        play_to_the_end(page)


def test_an_exchange_of_member_lists_plays_to_its_end(page):
    with dashboard(page, "funds", "currency=$"):
        shows(page, "miners: 260 of 260 alive, with assets of $17,400,000.")
        press(page, "Step")
        shows(page, "and credits of $")  # two dollar signs in a line are not typeset as a formula
        play_to_the_end(page)


def test_a_design_on_a_history_shows_its_indexation_and_its_spouses(tmp_path):
    (tmp_path / "list.csv").write_text("age,sex,wealth,count,spouse_age,spouse_share\n88,M,1000,30,70,0.5\n")
    (tmp_path / "returns.csv").write_text("year,equity\n2001,10\n2002,-20\n2003,30\n")
    files = {"pool.members": str(tmp_path / "list.csv"), "returns.file": str(tmp_path / "returns.csv")}
    run = Playback(load("designs", files), **{"pool.sharing": "indexed", "returns.start": "2002"})
    run.step()
    assert run.model.market.price == pytest.approx(0.8)
    assert all(words in view(run) for words in ("indexed by -2.00% a year", "to a spouse"))
    market = dict(figures(run))["The market: the risky asset so far"].axes[0].lines[0]
    assert market.get_xydata().ravel() == pytest.approx([0, 100, 1, 80])


def test_axes_are_in_words_and_each_run_has_its_own_currency():
    run = Playback(load("funds", {"currency": "<€>"}))
    assert "&lt;€&gt;17,400,000" in view(run)
    for currency in "€", None:
        with in_currency(currency):
            labels = [figure.axes[0].get_ylabel() for _, figure in figures(run)]
        assert f"Income ({currency or 'money'} a year)" in labels
        assert not re.search(r"\bW\b|η|√", " ".join(labels))


def test_the_controls_give_the_path_that_python_gives():
    chosen = {"pool.members": "7", "pool.sharing": "group", "preferences.alpha": "-3", "preferences.rho": " "}
    run = Playback(load("pool"), seed="4", **chosen)
    fund = build_fund(load("pool", ["pool.members=7", "pool.sharing=group", "preferences.alpha=-3", "seed=4"]))
    fund.run_model()
    while run.running:
        run.step()
    assert run.model.trace.equals(fund.trace)
    assert sum(step.credits for step in run.log["The pool"]) == pytest.approx(fund.trace["credit"].sum())


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("pool.members", "many", "whole number"),
        ("pool.members", "20001", "at most"),
        ("preferences.alpha", "2", "alpha"),
    ],
)
def test_a_bad_value_shows_its_message(key, value, message):
    run = Playback(load("pool"), **{key: value})
    run.step()
    assert not run.running
    assert message in view(run)


def test_a_member_file_has_no_control_for_its_size():
    assert "pool.members" in controls(load("pool"))
    assert "pool.members" not in controls(load("mixed"))


@pytest.mark.parametrize(
    ("source", "port", "message"),
    [("strategy", 0, "pool and exchange"), ("nowhere.toml", 0, "no file"), ("pool", 70000, "65535")],
)
def test_bad_input_is_refused_before_serving(source, port, message):
    with pytest.raises(InputError, match=message):
        serve(source, [], port)


def test_a_busy_port_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        serve(None, [], taken.getsockname()[1])


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(server, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=re.escape('pip install ".[dashboard]"')):
        serve(None, [], 0)


def test_what_the_dead_leave_adds_up_to_the_credits_when_they_leave_spouses():
    members = {"age": [96, 97], "sex": "M", "wealth": 1e5, "count": 15, "spouse_age": [70, None]}
    watched = Playback(pool_of(members | {"kind": "level", "spouse_share": [0.5, None]}))
    watched.step()
    page, fund = view(watched), watched.model
    deaths = sum(member.died or member.widowed for member in fund.members)
    assert f"{deaths} deaths ({sum(member.widowed for member in fund.members)} leaving a spouse)" in page
    left = [float(cell.replace(",", "")) for cell in re.findall(r'class="died">(?:<td>.*?</td>){3}<td>(.*?)<', page)]
    assert sum(left) == pytest.approx(sum(member.credit for member in fund.members), abs=len(left))


def test_the_terms_can_be_typed_in_and_played(tmp_path):
    (tmp_path / "new.csv").write_text("age,sex,wealth\n90,F,1000\n")
    keys = {"pool__priced_on": [], "pool__entrants": str(tmp_path / "new.csv"), "pool__entrant_years": 2}
    scenario = pool_of({"age": [96], "sex": "M", "wealth": 1e5, "count": 15}, preferences__kind="level", **keys)
    typed = {"death_benefit": "0.5", "late_risky_share": "0.2", "glide_ages": "[80, 90]"}
    watched = Playback(
        scenario, **{f"preferences.{key}": text for key, text in typed.items()}, **{"pool.sharing": "fair"}
    )
    watched.step()
    dead = [member for member in watched.model.members if member.died]
    assert dead and all(member.estate == pytest.approx(member.grown / 2) for member in dead)
    assert {member.risky_share for member in dead} == {0.2} and len(watched.model.members) == 17
    assert f"{len(dead)} deaths" in view(watched)
