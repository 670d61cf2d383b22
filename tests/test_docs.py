"""The docs' examples run as they are written."""

import inspect
import re
import shlex
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from helpers import lifepool, story_of
from lifepool import agents, fund, market, mortality, scenarios
from lifepool.agents import Preferences
from lifepool.app import views
from lifepool.app.views import VIEWS, View
from lifepool.fund import Measure, SharingRule, deaths
from lifepool.fund.deaths import Mortality
from lifepool.fund.sharing import Perfect
from lifepool.fund.step import Parts, unfold
from lifepool.market import Returns, moves
from lifepool.mortality import Basis
from lifepool.scenarios import STUDIES, Result, Study, build_fund, load, run

TESTED_ELSEWHERE = ("dashboard", "reproduce")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with patch.dict(STUDIES), patch.dict(VIEWS):
        names = {}
        for block in blocks(page, "python"):
            exec(block, names)
    assert capsys.readouterr().out
    if page.name == "extending.md":
        assert_the_extensions_work(names)


def assert_the_extensions_work(names):
    poorest, richest = names["members"].sort_values("wealth").iloc[[0, -1]].itertuples()
    assert poorest.net_transfer > 0 > richest.net_transfer
    assert poorest.optimality_ratio > richest.optimality_ratio
    assert 0.5 < names["result"].summary["ratio_median"] < 1
    incomes = names["sweep"].tables["cases"].income
    assert incomes[0] == pytest.approx(1.1 * incomes[2]) == run("strategy").summary["annuity_income"]
    quote, sweep = names["pages"]
    assert "It pays 6," in quote
    assert "Income: from 5,420 with quote.loading = 0.1, member.age = 65" in sweep
    assert quote.count("<svg") == sweep.count("<svg") == 1


@pytest.mark.parametrize("part", [Basis, Returns, Preferences, SharingRule, Mortality, Measure, Study, View])
def test_a_parts_docstring_shows_one_that_works(part):
    example = re.search(r":\n\n((?: {4}.*\n+)+)", inspect.getdoc(part) + "\n")[1]
    modules = agents, mortality, market, fund, deaths, scenarios, views
    names = {"np": np, "dataclass": dataclass, "Census": deaths.Census}
    names |= {name: getattr(module, name) for module in modules for name in getattr(module, "__all__", ())}
    pool = build_fund(load("pool", {"pool.members": 3})).pool
    with patch.dict(STUDIES), patch.dict(VIEWS):
        exec(textwrap.dedent(example), names)
        ours = names[re.match(r"(?s).*?class (\w+)", example)[1]]() if "class " in example else None
        if part is Study:
            assert run({"study": "expectancy"}).summary["years"] == pytest.approx(22.55, abs=0.01)
        elif part is View:
            assert story_of(Result("expectancy", {}, {"years": 22.0}, {})).answer == ["22.0."]
        elif part is Mortality:
            steps = unfold(
                Parts(np.ones(3), pool.plans.policy, ours, Perfect()), moves(market.BlackScholes(), np.zeros((9, 1)), 1)
            )
            assert [step.closing.any() for step in steps] == [True, True, False]
        else:
            changed = {Basis: {"basis": ours}, Returns: {"returns": ours}, SharingRule: {"rule": ours}}
            changed[Preferences] = {"roster": replace(pool.roster, preferences=[ours] * 3)}
            measures = [*fund.MEASURES, *([ours] if part is Measure else [])]
            outcome = fund.simulate(replace(pool, **changed.get(part, {})), paths=32, measures=measures)
            assert outcome.survivors.value[0] == 3
            assert np.isfinite(outcome.income_quantiles([0.5])[:10]).all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_commands_run(page, tmp_path):
    """A `csv` or `toml` block that follows a file name is saved, and each `lifepool` command is run."""
    for source in PAGES:
        for name, content in re.findall(
            r"`([\w.-]+)`:\n\n```(?:csv|toml)\n(.*?)```", source.read_text("utf-8"), re.DOTALL
        ):
            (tmp_path / name).write_text(content)
    rates = "".join(f"{age},{0.005 * 1.1 ** (age - 60):.5f}\n" for age in range(50, 111))
    (tmp_path / "table.csv").write_text(f"age,q\n{rates}")
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    for program, command, *options in (
        shlex.split(line, comments=True) for line in lines if line.startswith("lifepool")
    ):
        if command not in TESTED_ELSEWHERE and "--cluster" not in options:
            quick = ["--paths", "200"] if command in ("run", "sweep") else []
            done = lifepool(command, *options, *quick, cwd=tmp_path)
            assert done.returncode == 0, (program, command, options, done.stderr)
