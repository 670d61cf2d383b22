"""How one study's result is shown. The terminal and the report tell the same story."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from ...scenarios import Result
from ..style.drawing import Chart
from ..style.fields import field_of
from ..style.words import Cells, Story, cells, in_currency, plain_cells
from .anonymity import PERSONAL_CHARTS, anonymised, is_anonymous, on_hidden_bands, personal_tables, unnumbered

MOST_ROWS_PRINTED = 400


class Comparison(NamedTuple):
    """A column, `middle`, to compare between a sweep's cases, and perhaps two `ends` that give a range around it.

    Its chart has a `title`, an `axis` label and a `caption`, and is in percent if it is a `share`. `headings` name the
    columns in the table, where a blank leaves one out. It has no chart unless it `is_drawn`.
    """

    title: str
    axis: str
    middle: str
    ends: tuple[str, ...] = ()
    share: bool = True
    caption: str = ""
    headings: tuple[str, ...] = ()
    is_drawn: bool = True

    def unlisted(self) -> "Comparison":
        return self._replace(headings=("",) * len(self.columns))

    @property
    def columns(self) -> list[str]:
        return [*self.ends[:1], self.middle, *self.ends[1:]]

    @property
    def is_listed(self) -> bool:
        return not self.headings or any(self.headings)

    @property
    def listed_as(self) -> str:
        """Its heading in the table, if it has just one."""
        return self.headings[0] if len(self.headings) == 1 else self.title


def _plain_story(result: Result) -> Story:
    rows = [
        [name.replace("_", " "), field_of(name, "summary", result.study).write(value)]
        for name, value in result.summary.items()
    ]
    return Story(f"The {result.study} study", [], Cells(["Figure", "Value"], rows), [])


def _every_table(result: Result) -> dict[str, Cells]:
    def written(name: str, table: pd.DataFrame) -> Cells:
        columns = {key: (str(key).replace("_", " "), field_of(str(key), name, result.study).write) for key in table}
        return cells(table.head(MOST_ROWS_PRINTED), columns)

    return {name: written(name, table) for name, table in result.tables.items()}


def _every_number(figures: pd.DataFrame) -> list[Comparison]:
    names = {column: column.replace("_", " ").capitalize() for column in figures.select_dtypes("number")}
    return [Comparison(name, name, column, share=False) for column, name in names.items()]


class View(NamedTuple):
    """To write one, give any of these functions, and put it in `VIEWS` under the study's name:

        VIEWS["expectancy"] = View(story=lambda result: Story("Life expectancy", [f"{result.summary['years']:.1f}."]))

    Given a result, `story` tells it, `charts` draws it, and `printed` picks the report's tables. Given the figures of a
    sweep's cases, `comparisons` picks those to draw; with their names too, `verdict` answers, and `overview` draws.
    Those left out list the summary, draw nothing, print every table, and compare every number.
    """

    story: Callable[[Result], Story] = _plain_story
    charts: Callable[[Result], Iterable[Chart]] = lambda result: ()
    printed: Callable[[Result], dict[str, Cells]] = _every_table
    comparisons: Callable[[pd.DataFrame], list[Comparison]] = _every_number
    verdict: Callable[[pd.DataFrame, pd.Series], str] | None = None
    overview: Callable[[pd.DataFrame, pd.Series], Iterable[Chart]] = lambda figures, names: ()


VIEWS: dict[str, View] = {}


def view_of(study: str) -> View:
    """That of a `study`, or else a plain one."""
    return VIEWS.get(study, View())


def view_for(result: Result, study: str | None = None) -> View:
    """That of its own study, or of the one that it sweeps. A study's words need all its figures.

    It labels money with the result's currency, and keeps an anonymous result so.
    """
    study = study or result.study
    view = View() if "figures" in result.scenario and study not in ("sweep", "optimise") else view_of(study)
    labelling, hidden = in_currency(result.scenario.get("currency")), personal_tables(result)

    def story(shown: Result) -> Story:
        told = view.story(anonymised(shown))
        if not is_anonymous(result):
            return told
        told = told._replace(answer=[*map(unnumbered, told.answer), *on_hidden_bands(shown)])
        return told._replace(table=None, glossary=()) if lists_members(told) else told

    def charts(shown: Result) -> list[Chart]:
        drawn = view.charts(anonymised(shown))
        return [chart for chart in drawn if not (hidden and PERSONAL_CHARTS.fullmatch(chart.name))]

    def printed(shown: Result) -> dict[str, Cells]:
        return {name: table for name, table in view.printed(anonymised(shown)).items() if name not in hidden}

    return view._replace(story=labelling(story), charts=labelling(charts), printed=labelling(printed))


def lists_members(story: Story) -> bool:
    return story.table is not None and story.table.header[0] == "Member"


def printing(*names: str) -> Callable[[Result], dict[str, Cells]]:
    """Print only these tables, without their empty columns."""
    return lambda result: {
        name: plain_cells(result.tables[name].dropna(axis="columns", how="all").head(MOST_ROWS_PRINTED))
        for name in names
    }


def by_prefix(figures: pd.DataFrame, prefix: str, title: str, axis: str, share: bool = True) -> list[Comparison]:
    """A comparison for each column whose name starts so. The rest of the name goes into the title's `{}`."""
    columns = [column for column in figures if column.startswith(prefix)]
    return [Comparison(title.format(column.removeprefix(prefix)), axis, column, share=share) for column in columns]
