"""The docs' examples run as they are written."""

import doctest
import inspect
import re
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import refresh
from helpers import story_of
from lifepool import agents, fund, market, mortality, scenarios
from lifepool.agents import Preferences
from lifepool.app import views
from lifepool.app.views import VIEWS, View
from lifepool.fund import Measure, SharingRule
from lifepool.fund.parts import deaths
from lifepool.fund.parts.deaths import Mortality
from lifepool.fund.parts.step import Parts, unfold
from lifepool.fund.sharing.identical import Perfect
from lifepool.market import Returns, moves
from lifepool.mortality import Basis
from lifepool.scenarios import STUDIES, Result, Study, build_fund, load, run

TESTED_ELSEWHERE = ("dashboard", "reproduce")
MANY_RUNS = ("tutorial.md", "plans.md")
ROOT = Path(__file__).parents[1]
PAGES = refresh.PAGES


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
    assert "Income: from 5,420 with quote.loading = 0.1 and member.age = 65" in sweep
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


def assert_reads_the_same(printed, shown):
    """Processors may round a last digit apart."""
    number = r"\d[\d,]*\.?\d*"
    words = [re.sub(r"─+", "─", re.sub(number, "#", text)).split() for text in (printed, shown)]
    assert words[0] == words[1]
    for ours, theirs in zip(re.findall(number, printed), re.findall(number, shown), strict=True):
        last_digit = 10.0 ** -len(theirs.partition(".")[2])
        assert float(ours.replace(",", "")) == pytest.approx(float(theirs.replace(",", "")), abs=1.01 * last_digit)


def with_commands(page):
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] if page.name in MANY_RUNS else [])


@pytest.mark.parametrize("page", [with_commands(page) for page in PAGES if blocks(page, "sh")])
def test_commands_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    refresh.save_examples(page, tmp_path)
    shown = dict(refresh.SHOWN.findall(page.read_text("utf-8")))
    for line in "".join(blocks(page, "sh")).splitlines():
        if line in shown:
            assert_reads_the_same(refresh.printed_by(line, shown[line]), shown[line])
        elif line.startswith("lifepool") and line.split()[1] not in TESTED_ELSEWHERE and "--cluster" not in line:
            quick = " --paths 200" if line.split()[1] in ("run", "sweep", "optimise", "statements") else ""
            assert refresh.printed_by(line.partition("#")[0] + quick)


def test_what_the_tutorial_says_of_its_output_is_so():
    listed = (ROOT / "scenarios/presets/product.csv").read_text("utf-8").splitlines()
    assert set(blocks(ROOT / "docs/tutorial.md", "csv")[0].splitlines()) <= set(listed)

    bands = scenarios.sweep(load("product", {"paths": 8192})).tables["bands"]
    worth, annuity, cuts = (
        bands.pivot(index="band", columns="case", values=figure)
        for figure in ("equivalent_income", "annuity_income", "cut_chance")
    )
    own, young, old = "Own accounts", "60 to 69", "90 and over"
    assert worth[own]["Everybody"] > annuity[own]["Everybody"]
    assert worth[own][old] < annuity[own][old]
    assert worth.loc[old].idxmax() == "One adjustment"
    assert (cuts.Smoothed < cuts[own]).all()
    assert (worth.Smoothed < worth[own]).all()
    moved = worth.Collective - worth[own]
    assert moved[young] < 0 < moved[old]

    members = run(load("product", {"paths": 2000})).tables["members"]
    assert members.age[members.gain_over_alone.idxmax()] >= 90


@pytest.mark.slow
def test_what_the_tutorial_says_of_its_search_is_so():
    ranges = {"preferences.assumed_rate": {"from": 0, "to": 0.08}, "preferences.risky_share": {"from": 0, "to": 1}}
    choose = ranges | {"pool.sharing": ["nominal-gain", "group", "indexed"]}
    found = run(load("product", {"paths": 8192, "optimise": {"choose": choose, "require": ["cut_chance<=0.05"]}}))
    before, best = (found.tables["cases"].set_index("case").loc[case] for case in ("before", "best"))
    assert found.summary["best"]["preferences.risky_share"] < 0.6
    assert best.first_income < before.first_income
    assert found.summary["best"]["pool.sharing"] == "group"
    assert 1 < best.equivalent_income / before.equivalent_income < 1.02


def test_what_comes_from_the_code_is_up_to_date():
    api, glossary, keys = (
        (ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in ("api", "glossary", "scenario")
    )
    assert (api, glossary, keys) == (refresh.api(), refresh.glossary(glossary), refresh.features(keys))
    assert "| Spouses | " in keys and "`View(" in api and "*, workers=None" in api


def test_public_names_explain_their_arguments_and_their_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for _, name, thing in refresh.public_names():
        if callable(thing):
            text = inspect.cleandoc(thing.__doc__ or "")
            unexplained = [one.name for one in refresh.arguments_of(thing) if not re.search(rf"\b{one.name}\b", text)]
            assert text and not unexplained, (name, unexplained)
            runner.run(doctest.DocTestParser().get_doctest(text, dict(vars(inspect.getmodule(thing))), name, None, 0))
    assert runner.failures == 0
    assert runner.tries > 20
