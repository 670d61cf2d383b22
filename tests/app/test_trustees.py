"""A report that can be handed on: its first page, its money, and what it can leave out."""

import html
import io
import json
import re
import zipfile
from itertools import chain

import numpy as np
import pandas as pd
import pytest
from helpers import FIFTEEN, gompertz_table, mixed_members, pool_of, rated, story_of
from lifepool.app import figures, report
from lifepool.app.charts import charts_of
from lifepool.app.statements.page import page
from lifepool.app.views.premises import basis_in_brief, premises_of
from lifepool.app.views.view import view_for
from lifepool.app.writers.terminal import show
from lifepool.app.writers.workbook import workbook
from lifepool.scenarios import InputError, load, run, sweep
from lifepool.scenarios.statements.running import Request

LONGER_LIVES = "Everybody may live longer"
CASES = {"Own": {}, "Group": {"pool.sharing": "group"}}
SEARCH = {"choose": {"preferences.risky_share": {"from": 0.2, "to": 0.8}}}


def words_of(result):
    return html.unescape(re.sub(r"<[^>]*>", " ", report(result).partition("<body>")[2]))


def cells_of(result):
    with zipfile.ZipFile(io.BytesIO(workbook(result))) as book:
        return [book.read(name).decode() for name in book.namelist() if name.endswith(".xml")]


def first_page(result):
    return re.split(r" Charts | In more detail |, by age ", words_of(result))[0]


def test_the_first_page_has_the_answer_the_assumptions_and_the_risks_and_the_appendix_the_rest():
    result = run(rated(paths=500, currency="£", pool__plan="actual", pool__fee=0.004))
    page, appendix = first_page(result), words_of(result).partition(" Appendix ")[2]
    assumed = (
        "the UK's official",
        "safe asset earns 2.7%",
        "a fee of 0.4%",
        "an assumed rate of 4.5%",
        "sure £12,000",
        "by age and sex",
    )
    assert all(words in page for words in ("as good as a sure £7,", *assumed, LONGER_LIVES))
    for words in "pool.plan has no effect", "no rows left out", "Transfer  ", "market.rate":
        assert words in appendix and words not in page


@pytest.mark.parametrize(
    ("keys", "risk"),
    [
        ({"trend__scale": 1}, LONGER_LIVES),
        ({"stress__volatility": 0.02}, LONGER_LIVES),
        ({"pool__fee": 0.01}, "no fee is taken"),
        ({"vary": {"pool.fee": [0.005, 0.01]}}, "no fee is taken"),
    ],
)
def test_a_risk_is_said_to_be_left_out_only_if_it_is(keys, risk):
    without, within = (" ".join(premises_of(run(rated(paths=16, **some))).left_out) for some in ({}, keys))
    assert risk in without and risk not in within


def test_a_searchs_assumptions_are_its_winners():
    result = run(rated(paths=64, optimise={"choose": {"pool.fee": [0.007]}}))
    assert "a fee of 0.7%" in " ".join(premises_of(result).assumptions)


def test_the_terminal_names_the_basis(tmp_path, capsys):
    (tmp_path / "mine.csv").write_text(gompertz_table())
    show(run(pool_of(FIFTEEN, paths=16, mortality={"file": tmp_path / "mine.csv", "scale": 0.9})))
    assert "(mortality from mine.csv at 90%)" in " ".join(capsys.readouterr().out.split())
    assert "Gompertz" in basis_in_brief(run(load("strategy", {"paths": 16, "mortality.basis": "gompertz"})))


@pytest.mark.parametrize("keys", [{}, {"cases": CASES}, {"optimise": SEARCH}], ids=["pool", "sweep", "search"])
def test_currency_labels_money_and_nothing_else(keys):
    result = (sweep if "cases" in keys else run)(rated(paths=256, currency="$", **keys))
    page = first_page(result)
    assert not re.search(r"(?<![$\d,])\d{1,3},\d{3}\b(?! paths)", page) and len(re.findall(r"\$\d,\d{3}", page)) > 2
    assert not re.search(r"\$[\d,.]+(%| members| paths| trials)", words_of(result))
    labels = [
        axis.get_label_text() for one in figures(result).values() for axis in (one.axes[0].xaxis, one.axes[0].yaxis)
    ]
    assert any("($ a year)" in label for label in labels) and not any("money" in label for label in labels)
    plain = (sweep if "cases" in keys else run)(rated(paths=256, **keys))
    assert plain.summary == result.summary and "$" not in words_of(plain)


def test_a_currency_is_a_short_text():
    assert "CHF\N{NO-BREAK SPACE}7," in first_page(run(rated(paths=16, currency="CHF")))
    assert "<b>" not in report(run(rated(paths=16, currency="<b>")))
    with pytest.raises(InputError, match="must be a sign or a code of up to 8 characters"):
        load("pool", {"currency": "pounds sterling"})


def test_a_ratio_has_one_form():
    result = run(pool_of(FIFTEEN, paths=2000))
    words = words_of(result)
    for ratio in result.tables["members"].optimality_ratio:
        assert f"{ratio:.1%}" in words and f"{ratio:.3f}" not in words


def test_a_groups_chart_has_a_title_in_words():
    charts = charts_of(run(pool_of(mixed_members(250, 60, 90), paths=64)))
    titles = [chart.title for chart in charts if chart.name.startswith("member_income")]
    assert titles and all(
        re.fullmatch(r"What (a )?(wo)?m[ae]n of \d\d( to \d\d)?( with about [\d,]+)? (is|are) paid", title)
        for title in titles
    )


def test_transfers_are_drawn_by_age_sex_and_wealth():
    result = run(pool_of(FIFTEEN, paths=2000))
    members, axes = result.tables["members"], figures(result)["transfers"].axes[0]
    bars = dict(zip([tick.get_text() for tick in axes.get_yticklabels()], axes.containers[-1].datavalues, strict=True))
    groups = {"Aged 80 to 89": members.age >= 80, "Men": members.sex == "M", "Largest third": members.wealth > 102_500}
    for name, some in groups.items():
        assert bars[name] == pytest.approx(np.average(members.net_transfer[some], weights=members.wealth[some]))
    assert len(bars) == 3 + 2 + 3
    axes.figure.draw_without_rendering()
    assert axes.figure.bbox.padded(1).contains(*axes.get_tightbbox().min)


@pytest.mark.parametrize("keys", [{}, {"cases": CASES}, {"optimise": SEARCH}], ids=["pool", "sweep", "search"])
def test_an_anonymous_result_shows_no_id_and_no_pension(keys, tmp_path, capsys):
    ids = [f"Zz{name}" for name in ("O'Neil", *"abcdefghijklm", "y" * 90)]
    members = pd.DataFrame(FIFTEEN).assign(id=ids, pension=7001 + 13 * np.arange(15)).drop(columns="wealth")
    members.loc[[0, 14], "pension"] = 987_654  # so that warnings name them
    members.to_csv(tmp_path / "list.csv", index=False)
    level = {"kind": "level", "other_income": 9000}
    scenario = load(tmp_path / "list.csv", {"paths": 256, "preferences": level, "pool.where": {"id": ids}} | keys)

    def shown(anonymous):
        result = (sweep if "cases" in keys else run)(load(scenario, {"anonymous": anonymous}))
        show(result)
        cells = "".join(cells_of(result))
        assert result.tables["members"].id[0] == ids[0]
        return capsys.readouterr().out + words_of(result) + cells

    personal = re.compile(r"Zz|member #|aged \d+\)|Age at entry|987,?654|\b7,?014\b")
    assert personal.search(shown(False)) and not personal.findall(shown(True))


def test_the_report_and_the_statements_say_when_the_assets_meet_only_part_of_the_list():
    scenario = pool_of(FIFTEEN, paths=16, pool__assets=0.8 * sum(FIFTEEN["wealth"]))
    assert "meet 80.0% of the pots in the member list" in first_page(run(scenario))
    by_assets = run(load(scenario, {"vary": {"pool.assets": [share * sum(FIFTEEN["wealth"]) for share in (0.8, 0.9)]}}))
    assert "The assets meet from 80.0% to 90.0%, by design, of the pots" in first_page(by_assets)
    (statement,), terms, *_ = Request.checked(scenario, ["m01"]).finish()
    assert "based on 80% of their record" in page(statement, terms)
    assert ("above your first income" in page(statement, terms)) == (statement.annuity_income > statement.first_income)


@pytest.mark.parametrize("keys", [{}, {"cases": CASES}, {"optimise": SEARCH}], ids=["pool", "sweep", "search"])
def test_the_first_page_names_no_key_and_the_rest_loses_nothing(keys, tmp_path):
    pd.DataFrame(FIFTEEN).assign(postcode="N1").to_csv(tmp_path / "list.csv", index=False)
    level = {"kind": "level", "other_income": 9000}
    scenario = load(tmp_path / "list.csv", {"paths": 256, "preferences": level, "pool.fee": 0.1} | keys)
    result = (sweep if "cases" in keys else run)(scenario)
    page, whole = first_page(result), words_of(result)
    assert not re.search(r"\b(pool|preferences|market)\.[a-z]|--set|postcode|perfect pool", page)
    assert "The appendix has 1 warning on" in page and "postcode" in whole
    assert all(paragraph in whole for paragraph in story_of(result).answer)
    assert "No income goes on to a spouse" in page
    assert keys or ("would be better off alone: m" in page and "Try a lower pool.fee" in whole)


def test_a_comparison_gives_the_annuity_in_money_and_says_when_pensions_are_priced_afresh():
    members = {"age": [65, 85], "sex": "F", "wealth": np.nan, "pension": 6000, "count": 10}
    rates = {"Low": {"preferences.assumed_rate": 0.01}, "High": {"preferences.assumed_rate": 0.05}}
    moved, unmoved = (sweep(rated(members, paths=64, pool__assets=1.5e6, cases=cases)) for cases in (rates, CASES))
    pots = moved.tables["members"].query("age == 85").wealth
    assert f"80 to 89, the average pot is {pots.min():,.0f} with Low, and {pots.max():,.0f} with High" in first_page(
        moved
    )
    assert "average pot" not in first_page(unmoved)
    table = story_of(moved).table
    annuities = [row[table.header.index("Annuity")] for row in table.rows]
    assert annuities == [f"{income:,.0f}" for income in moved.tables["cases"].annuity_income]
    assert "Over annuity" not in table.header


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"trend__scale": 0}, f"{LONGER_LIVES} than expected"),
        ({"vary": {"trend.scale": [0, 1]}}, "lower every income. Only some designs leave that out."),
        ({"vary": {"pool.fee": [0, 0.01]}}, "no fee is taken here. Only some designs"),
        ({"stress__scale": 1.5}, "deaths come at 150% of that"),
        ({"vary": {"market.rate": ["0.01", 0.02]}}, "in a typical year. Some designs differ in that."),
        ({"pool__cut": 0.05}, "a fall of over 5.0%"),
        ({"pool__bequest": 0.5}, "they tend to fall with age"),
        ({"pool__sharing": "indexed"}, "from -2.0% to +3.0% a year"),
        ({"preferences__death_benefit": 1, "preferences__death_benefit_years": 5}, "5 years of cover"),
        ({"pool__priced_on": []}, "prices by age alone"),
        ({"members": FIFTEEN, "preferences__alpha": -8, "preferences__other_income": 0}, "a risk aversion of 9"),
        ({"title": "<b>Harbour</b>"}, "<b>Harbour</b>"),
        ({}, "Some incomes go on to a spouse. Nobody new joins"),
    ],
)
def test_the_first_page_follows_the_keys(keys, said):
    result = run(rated(paths=16, **keys))
    assert said in " ".join([result.scenario.get("title", ""), *chain(*premises_of(result))])
    assert "title" not in keys or said in first_page(result)


def test_an_exchange_has_its_own_assumptions_and_risks():
    page = first_page(run(load("funds", {"paths": 16, "stress.scale": 0.9})))
    assert all(words in page for words in ("deaths come at 90%", "lengthen or shorten together", "may not honour"))
    assert LONGER_LIVES not in page


@pytest.mark.parametrize("keys", [{}, {"cases": CASES}, {"optimise": SEARCH}], ids=["pool", "sweep", "search"])
def test_a_cut_from_todays_pensions_is_in_the_answer(keys):
    members = {"age": [65, 85], "sex": "F", "wealth": np.nan, "pension": [6000, 9000], "count": [20, 10]}
    cost = run(rated(members, paths=16)).summary["wealth"]
    result = (sweep if "cases" in keys else run)(rated(members, paths=16, pool__assets=0.9 * cost, **keys))
    assert "pensions average 7,000, so a start on 6,300 is a cut of 10.0%" in " ".join(story_of(result).answer)


@pytest.mark.parametrize("keys", [{}, {"cases": CASES}, {"optimise": SEARCH}], ids=["pool", "sweep", "search"])
def test_an_anonymous_result_hides_a_small_band_and_enough_others_to_keep_it_so(keys):
    members = {"age": [65, 75, 85, 93], "sex": "F", "wealth": [1e5, 2e5, 3e5, 377_777], "count": [30, 20, 10, 1]}
    result = (sweep if "cases" in keys else run)(rated(members, paths=64, anonymous=True, **keys))
    charts = " ".join(chart.name for chart in view_for(result).charts(result))
    shown = words_of(result).partition(" Charts ")[0] + " ".join(cells_of(result))
    assert "70 to 79" in shown and not re.search(
        r"80 to 89|90 and over|(?<![\d,])377,?777|member_income", shown + charts
    )
    assert re.search(r"leave out 11 members|can be known\s+11", shown)


def test_an_anonymous_sweep_names_nobody_in_a_warning_or_a_key():
    cases = {"All": {}, "Some": {"pool.where": {"id": [f"P00{place}" for place in range(1, 9)]}}}
    for source, keys, name in (
        ("funds", {"vary": {"trend.scale": [1, 2]}}, "retiring"),
        ("product", {"cases": cases}, "P001"),
    ):
        result = sweep(load(source, keys | {"paths": 16, "anonymous": True}))
        assert name in json.dumps([result.warnings, result.scenario.get("cases")])
        assert name not in words_of(result) + " ".join(cells_of(result))


def test_chosen_figures_have_their_units_too():
    words = words_of(run(load("product", {"paths": 16, "figures": ["cut_chance"]})))
    assert "£29,101,400" in words and re.search(r"cut chance\s+1\d\.\d\d%", words)
