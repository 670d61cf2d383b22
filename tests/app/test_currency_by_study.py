"""Outside the pool, too, all money is labelled, and nothing else is."""

import re
from dataclasses import replace

import pytest
from helpers import DATA
from lifepool.app.views.view import view_for
from lifepool.scenarios import load_result

STORED = [DATA / "format-1" / f"{study}.json" for study in ("strategy", "target", "longevity", "exchange")]
STORED += [DATA / "release-bb1549d" / "results" / "exchange-lists.json"]


@pytest.mark.parametrize("file", STORED, ids=lambda file: file.stem)
def test_money_is_labelled_and_shares_are_percentages(file):
    stored = load_result(file)
    result = replace(stored, scenario=stored.scenario | {"currency": "£"})
    view = view_for(result)
    story = view.story(result)
    tables = [story.table, *view.printed(result).values()]
    text = " | ".join([story.title, *story.answer, *(cell for table in tables for row in table.rows for cell in row)])
    text = re.sub(r"a price of -?[\d.]+|[\d.]+ more years", "", text)
    assert "£" in text
    assert not re.findall(r"(?<![£\d,])\d+,\d{3}|(?<![£\d])0\.\d+(?![\d%])|£[\d,.]+%", text)
    for table in tables:
        for heading, *cells in zip(table.header, *table.rows, strict=True):
            assert heading not in ("Age", "Members", "People", "Pool size") or "£" not in "".join(cells)
    for chart in view.charts(result):
        for label in chart.figure.axes[0].get_xlabel(), chart.figure.axes[0].get_ylabel():
            assert ("£" in label) == ("income" in label.lower() and "Change" not in label), label
