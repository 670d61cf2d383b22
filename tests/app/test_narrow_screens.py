import pytest
from lifepool.app import report
from lifepool.app.views import view_of
from lifepool.app.writers import terminal
from lifepool.scenarios import load, run


@pytest.fixture(scope="module")
def result():
    return run(load("funds", {"paths": 64}))


@pytest.mark.parametrize("columns", [40, 60, 80, 110])
def test_no_figure_is_split_over_two_lines(result, columns, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", str(columns))
    terminal.show(result)
    lines = capsys.readouterr().out.splitlines()
    for _, *figures in view_of(result.study).story(result).table.rows:
        words = " ".join(figures).split()
        assert any(line.split()[-len(words) :] == words for line in lines)
    if columns >= 80:
        assert max(map(len, lines)) <= columns


def test_on_paper_no_table_overruns_its_sheet(page):
    """Or the browser shrinks every page to fit it. These are the widths of A4, within its margins."""
    page.set_content(report(run(load("product", {"paths": 64}))))
    page.emulate_media(media="print")
    for tables, width in (":not(.appendix) > .scroll table", 715), (".appendix table", 1040):
        page.set_viewport_size({"width": width, "height": 900})
        assert all(table.bounding_box()["width"] <= width for table in page.locator(tables).all())
    assert page.locator(".appendix th").count() > 25
