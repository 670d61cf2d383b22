"""The papers' numbers and figures."""

import io
import json

import pytest
from helpers import sample, story_of
from lifepool.app.charts import charts_of
from lifepool.app.writers.terminal import show
from lifepool.scenarios import InputError, load_result, run
from lifepool.scenarios.reproduction import TABLES, reproduce
from lifepool.scenarios.reproduction.assembly import donnelly_tasks
from lifepool.scenarios.reproduction.ledger import Ledger
from lifepool.scenarios.reproduction.longevity import stylised_cost
from lifepool.scenarios.reproduction.s1pma import mortality_from


def ours(claims, paper, item):
    (row,) = [row for row in claims if row["paper"] == paper and row["item"].startswith(item)]
    return row["ours"], row["agrees"]


def test_a_whole_run(reproduction, tmp_path, capsys):
    result, calls = reproduction
    assert calls == [(done, len(calls) - 1) for done in range(len(calls))]
    assert tuple(result.tables) == TABLES

    claims, summary = json.loads(result.to_json())["tables"]["claims"], result.summary
    assert summary["agree"] + summary["differ"] + summary["undecided"] == summary["claims"] == len(claims)
    assert len({(row["paper"], row["item"]) for row in claims}) == len(claims)
    counts = {name: counted["claims"] for name, counted in summary["categories"].items()}
    assert counts == {"computed": len(claims) - 35, "sign": 10, "arithmetic": 14, "repeat": 11}
    computed = summary["categories"]["computed"]
    assert f"{computed['agree']} agree with ours and {computed['differ']} differ" in story_of(result).answer[0]
    for row in claims:
        assert isinstance(row["ours"], float), row
        assert (row["agrees"] is None) == (row["paper"] == "donnelly")
        assert (row["reason"] is None) == (row["agrees"] is True)
        assert row["agrees"] is not None or "2386" in row["reason"]
        assert row["agrees"] or "Table 1:" not in row["item"]
    for paper, item, value, agrees in [
        ("epstein-zin", "Table 3: outperformance, infinite", 0.18132, False),
        ("epstein-zin", "Table 3: outperformance, μ = r = 0.027", 0.012897, True),
        ("longevity", "Table 3: cost of longevity risk, α = −10", 0.21185, False),
        ("longevity", "Section 3.2: annuity", 10_000, False),
        ("post-retirement", "Table 2: annuity equivalent, pooled", 151_500, True),
    ]:
        assert ours(claims, paper, item) == (pytest.approx(value, rel=2e-3), agrees)

    (tmp_path / "result.json").write_text(result.to_json())
    stored = load_result(tmp_path)
    assert story_of(stored) == story_of(result)
    show(stored)
    assert len(capsys.readouterr().out.splitlines()) <= 24
    charts, drawings = charts_of(stored), io.BytesIO()
    assert len({chart.name for chart in charts}) == len(charts) <= 25
    for chart in charts:
        assert chart.figure.axes[0].has_data(), chart.name
        chart.figure.savefig(drawings, format="svg")
    assert drawings.tell() < 2e6


def test_donnelly_on_her_own_table():
    mortality = mortality_from(sample("life-tables/xtbml-t2386.xml"))
    ledger = Ledger("donnelly", mortality.doubt)
    for task in donnelly_tasks(ledger, mortality):
        task()
    assert all(row["agrees"] for row in ledger.claims if row["item"].startswith(("Section 4", "Section 5.1.3")))
    assert ours(ledger.claims, "donnelly", "Table 5.1.1: optimal, mean") == (pytest.approx(8.418, abs=1e-3), False)
    assert all("Sharpe" in row["reason"] for row in ledger.claims if not row["agrees"])


@pytest.mark.parametrize(
    ("printed", "value", "agrees"),
    [
        ("1.3%", 0.0136, True),
        ("1.3%", 0.0137, False),
        ("5.1e3", 5200, True),
        ("5100", 5200, False),
        ("0%", 0.004, True),
    ],
)
def test_agreement_allows_rounding_and_one_percent(printed, value, agrees):
    ledger = Ledger("paper")
    ledger.claim("item", printed, value)
    assert ledger.claims[0]["agrees"] is agrees


def test_the_map_of_costs_matches_the_study():
    keys = {"study": "longevity", "paths": 100, "market": {"rate": 0, "drift": 0}, "longevity": {"model": "stylised"}}
    study = run(keys | {"preferences": {"alpha": -2, "rho": -1}})
    assert stylised_cost(-2, -1) == pytest.approx(study.summary["cost"])


def rates(ages):
    return "age,qx\n" + "".join(f"{age},{min(0.01 * 1.1 ** (age - 65), 1):.6f}\n" for age in ages)


@pytest.mark.parametrize("text", [None, "", "not a table", rates(range(70, 115))])
def test_a_bad_file_is_refused_before_any_work(tmp_path, text):
    file = tmp_path / "table.csv"
    if text is not None:
        file.write_text(text)
    with pytest.raises(InputError, match=r"--s1pma.*2386"):
        reproduce(file, progress=lambda *_: pytest.fail("work began"))


def test_another_table_is_noticed(tmp_path):
    file = tmp_path / "table.csv"
    file.write_text(rates(range(60, 115)))
    assert "is not S1PMA" in mortality_from(file).doubt
