"""What a member reads."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from helpers import lifepool
from lifepool.app.statements.chart import chart_of
from lifepool.app.statements.page import page as page_of
from lifepool.scenarios import load
from lifepool.scenarios.statements.facts import Outlook
from lifepool.scenarios.statements.running import Request

MEMBERS = """id,age,sex,wealth,count,joins,spouse_age,spouse_share,death_benefit,death_benefit_years
Ann-771,65,F,123456,1,0,,,,
<script>alert(1)</script>,75,M,234567,1,0,70,0.5,,
../Cy-993,66.5,M,34567800,3,2,60,0.6,1,12
Di-114,120,F,45678,1,0,,,0.4,
Crowd-225,70,F,56789,40,0,,,,
"""
LEVEL = {"preferences.kind": "level", "currency": "£", "paths": 320}


@pytest.fixture
def members(tmp_path):
    (tmp_path / "secret-list.csv").write_text(MEMBERS)
    return tmp_path / "secret-list.csv"


def pages(source, keys, *members):
    found = Request.checked(load(source, keys), members).finish()
    return {one.id: page_of(one, found.terms) for one in found.each}


def words(page):
    return " ".join(html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.S)).split())


def test_each_page_has_its_members_figures_and_nobody_elses(members, tmp_path):
    out = tmp_path / "out"
    done = lifepool("statements", members, "--out", out, *(f"--set={key}={value}" for key, value in LEVEL.items()))
    assert done.returncode == 0, done.stderr
    assert "low and high incomes are rough" in done.stderr
    table, rows = pd.read_csv(out / "statements.csv"), pd.read_csv(members).set_index("id")
    assert list(table) == ["id", "year", "age", "alive", "p5", "p50", "p95", "file"]
    assert table.notna().all(axis=None)
    assert {path.name for path in out.iterdir()} == {*table["file"], "statements.csv"}
    assert table["id"].unique().tolist() == rows.index.tolist()
    for member, own in table.groupby("id"):
        page = (out / own["file"].iloc[0]).read_text(encoding="utf-8")
        said = words(page)
        assert page.startswith("<!doctype html>") and "<script" not in page and "secret" not in page
        assert f"£{own['p50'].iloc[0]:,.0f} a year" in said
        assert "an illustration, not a promise" in said and "today's prices" in said
        for other, wealth in rows["wealth"].items():
            assert (other in html.unescape(page), f"{wealth:,}" in page) == (other == member,) * 2
        for row in own[own["age"] // 1 == 80].itertuples():
            assert "80 " + " ".join(f"£{float(f'{x:.3g}'):,.0f}" for x in (row.p5, row.p50, row.p95)) in said


def test_a_page_says_what_a_death_leaves(members):
    ann, married, covered, oldest, crowd = map(words, pages(members, LEVEL).values())
    assert "No income goes on to a spouse" in ann and "Your estate gets nothing" in ann
    first, half = (int(text.replace(",", "")) for text in re.findall(r"£([\d,]+) a year", married)[:2])
    assert "they get 50% of your income" in married and half == pytest.approx(first / 2, rel=0.005)
    assert "falls steadily to nothing over 12 years" in covered and "if you join in 2 years, at age 66" in covered
    assert "gets 40% of what is left" in oldest and "years ahead" not in oldest
    assert "for one person" in crowd and "for one person" not in ann


@pytest.mark.parametrize(
    ("keys", "said", "unsaid"),
    [
        ({}, "everybody lives longer", "record of past years"),
        ({"trend.scale": 1}, "Risks left out", "everybody lives longer"),
        ({"pool.sharing": "none"}, "Your estate gets what is left in your pot", "Nobody new"),
        ({"pool.bequest": 0.25}, "Your estate gets 25% of", "gets nothing"),
        ({"pool.sharing": "proportional"}, "one last payment", "gets nothing"),
        ({"pool.sharing": "indexed", "steps_per_year": 2}, "Charges take 0.3%", "No charges"),
        ({"returns.file": "history.csv"}, "record of past years", "average year"),
        ({"returns.file": "history.csv", "returns.start": 1960}, "the same in every future", "record of past years"),
        ({"mortality.scale": 0.5, "stress.scale": 1.3}, "yours made longer", "shorter"),
        ({"title": "<Harbour> scheme", "mortality.year": 2031}, "<Harbour> scheme Your reference", "2026"),
        ({"pool.sharing": "indexed"}, "earn 3.5% a year, and then follows results. Everybody's moves", "spread over"),
        ({"preferences.smoothing": 5}, "spread over 5 years", "Everybody's moves"),
        ({"pool.entrants": "new.csv", "pool.entrant_years": 2}, "New members join", "Nobody new"),
    ],
)
def test_a_page_follows_the_schemes_terms(keys, said, unsaid, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    years = "".join(f"{1950 + year},{0.05 + 0.15 * (-1) ** (year // 2):.2f}\n" for year in range(40))
    (tmp_path / "history.csv").write_text("year,real equity return\n" + years)
    (tmp_path / "new.csv").write_text("id,age,sex,wealth\nnew,65,F,100000\n")
    text = words(pages("product", keys | {"paths": 64, "engine": "arrays"}, "P001")["P001"])
    assert said in text and unsaid not in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


@pytest.mark.parametrize("kind", ["epstein-zin", "target", "adequacy"])
def test_every_kind_of_member_has_a_page(kind, tmp_path):
    (tmp_path / "one.csv").write_text("id,age,sex,wealth,count\na,80,F,200000,5\n")
    text = words(pages(tmp_path / "one.csv", {"preferences.kind": kind, "paths": 64, "engine": "arrays"})["a"])
    assert "Low Middle High" in text and not re.search(r"\b(nan|inf|None)\b", text)


def test_bad_input_is_one_message_and_writes_nothing(tmp_path):
    done = lifepool("statements", "product", "--member", "p001", "--out", tmp_path / "out")
    assert (done.returncode, done.stderr.count("\n"), "Did you mean P001?" in done.stderr) == (2, 1, True)
    assert not (tmp_path / "out").exists()


def test_the_wordiest_pages_fit_a_phone_and_one_sheet(page, members):
    listed = pd.read_csv(members).assign(pension=1_234_567).replace("../Cy-993", "W" * 300)
    listed.assign(joins=0).to_csv(members, index=False)
    keys = LEVEL | {"currency": "CHF", "pool.sharing": "proportional", "stress.scale": 0.9, "pool.fee": 0.0125}
    keys |= {"title": "The Harbour Scheme. " * 7, "pool.assets": 9e7, "preferences.smoothing": 5}
    keys |= {"pool.columns": {"wealth": "wealth", "pension": "pension"}}
    page.set_viewport_size({"width": 360, "height": 700})
    for text in pages(members, keys).values():
        page.set_content(text)
        boxes = "[document.documentElement, ...document.querySelectorAll('.figures')]"
        assert page.evaluate(f"{boxes}.every(box => box.scrollWidth <= box.clientWidth)")
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_a_page_gives_the_pension_on_the_members_own_record(tmp_path):
    (tmp_path / "list.csv").write_text("id,age,pension,wealth\na,70,6543,\nb,75,7777,90000\nc,80,1234,\n")
    a, b, c = map(words, pages(tmp_path / "list.csv", LEVEL).values())
    assert "the same as the pension on your record, £6,543" in a and "on your record, £1,234" in c
    (tmp_path / "list.csv").write_text("id,age,pension\na,70,6000\n")
    cost = Request.checked(load(tmp_path / "list.csv", LEVEL)).simulation.pool.roster.assets
    cut = words(pages(tmp_path / "list.csv", LEVEL | {"pool.assets": 0.9 * cost})["a"])
    assert "£600 a year less than the pension on your record, £6,000" in cut
    assert "more than the pension on your record, £7,777" in b


@pytest.mark.parametrize(("growth", "is_cut_off"), [(1.02, False), (1.2, True)])
def test_a_high_income_does_not_squash_the_chart(growth, is_cut_off):
    year = np.arange(21)
    level = np.full(21, 1000.0)
    chart = chart_of(Outlook(year, 70 + year, level / 1000, level / 2, level, level * growth**year), 900, [10, 20])
    high, middle, low, annuity = ((chart.bottom - line.end) / (chart.bottom - chart.top) for line in chart.lines)
    assert (high, chart.is_cut_off) == (1, is_cut_off)
    assert middle >= 0.5 and [low, annuity] == pytest.approx([0.5 * middle, 0.9 * middle], abs=0.001)
