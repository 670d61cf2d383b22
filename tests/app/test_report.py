import csv
import io
import json

import networkx as nx
import pytest
from helpers import lifepool, pool_of
from lifepool.app import figures, report
from lifepool.scenarios import load, load_result, run

IDS = ["<script>", "=1+1", "$x^$", "[bold]", "_日本"]
SCENARIOS = {
    "pool": lambda: load("pool", {"paths": 500}),
    "one member": lambda: pool_of({"age": [120], "wealth": 1}, paths=1),
    "large pool": lambda: load("pool", {"paths": 64, "pool.members": 3000}),
    "stressed, open pool": lambda: pool_of({"age": 90, "wealth": [1, 2], "joins": [0, 40]}, paths=200, stress__scale=2),
    "strategy": lambda: load("strategy", {"paths": 200}),
    "target": lambda: load("target", {"paths": 200}),
    "longevity": lambda: load("longevity", {"paths": 200}),
    "exchange": lambda: load("exchange", {"paths": 3, "funds.0.name": "$x^$", "funds.1.wealth": float("inf")}),
    "sweep": lambda: load("pool", {"paths": 100, "vary": {"pool.members": [2, 50], "pool.sharing": ["group", "none"]}}),
}


@pytest.fixture(scope="module", params=SCENARIOS)
def result(request):
    return run(SCENARIOS[request.param]())


def test_a_report_loads_offline_and_fits_a_phone(result, page, tmp_path):
    (tmp_path / "report.html").write_text(report(result), encoding="utf-8")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("figure svg").count() == len(figures(result)) > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("h1 + p").inner_text().endswith(".")
    assert page.locator("h2").last.inner_text() == "Inputs"


@pytest.mark.slow
def test_a_stored_result_gives_the_same_report_and_every_axis_is_labelled(result, tmp_path):
    (tmp_path / "result.json").write_text(result.to_json())
    assert report(load_result(tmp_path)) == report(result)
    for figure in figures(result).values():
        axes = figure.axes[0]
        assert not axes.axison or (axes.get_xlabel() and axes.get_ylabel())


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    rows = "".join(f"{name},{60 + 5 * place},F,1\n" for place, name in enumerate(IDS))
    (folder / "in.csv").write_text(f"id,age,sex,wealth\n{rows}", encoding="utf-8")
    return folder, lifepool("run", folder / "in.csv", "--paths", 2000, "--out", folder)


def test_ids_appear_as_typed_in_every_output(awkward):
    folder, done = awkward
    stored = json.loads((folder / "result.json").read_text())
    table = csv.DictReader(io.StringIO((folder / "members.csv").read_text(encoding="utf-8")))
    assert [row["id"] for row in stored["tables"]["members"]] == IDS
    assert [row["id"] for row in table] == [name.replace("=", "'=") for name in IDS]
    assert list(nx.read_graphml(folder / "transfers.graphml"))[:-1] == IDS
    assert all(name in done.stdout for name in IDS)
    assert done.stderr == ""
    assert "&lt;script&gt;" in load_result(folder)._repr_html_()


def test_ids_appear_as_typed_in_the_reports_table_and_chart(awkward, page):
    page.goto((awkward[0] / "report.html").as_uri())
    assert page.locator(".appendix table").first.locator("td:first-child").all_inner_texts() == IDS
    captions = " ".join(page.locator("figcaption").all_text_contents())
    assert all(f": {name}, with" in captions for name in (IDS[0], IDS[-1]))  # the youngest and the oldest


def test_a_term_is_explained_once_and_where_it_first_appears():
    page = report(run(load("scheme", {"paths": 320})))
    assert page.count("<dt>Perfect pool:") == page.count("<dt>Stable years:") == 1
    assert page.index("<dt>Perfect pool:") < page.index("<h2>Charts") < page.index("<dt>Stable years:")
    assert "<dt>Exposure:" not in page
