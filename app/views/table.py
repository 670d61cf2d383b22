"""A life table in words and charts."""

from collections.abc import Iterator

from ...scenarios import Result
from ..style.drawing import Chart, amounts, canvas, line, percentages
from ..style.words import Story, cells, formatted
from .view import View, printing

COLUMNS = {"age": ("Age", formatted(".0f")), "q": ("Chance of dying", formatted(".4%"))}
_WHOSE = {"F": " for women", "M": " for men", None: ""}


def story(result: Result) -> Story:
    summary, rates = result.summary, result.tables["rates"]
    first, last, expectancy = summary["first_age"], summary["last_age"], summary["life_expectancy"]
    when = f" {'born ' * summary['cohort']}in {summary['year']}" if summary["year"] else ""
    if expectancy is None:
        answer = "It does not cover age 65, so it gives no life expectancy there."
    else:
        answer = f"At these rates, life expectancy at 65 is {expectancy:.1f} years."
    landmarks = rates.loc[rates["age"].isin([first, 20, 40, 50, 60, 65, 70, 80, 90, 100, 110, last])]
    return Story(
        f"A life table{_WHOSE[summary['sex']]}{when}, from age {first} to {last}",
        [answer],
        cells(landmarks, COLUMNS),
        ["Chance of dying: within a year, which tables call q. --json lists every age."],
    )


def charts(result: Result) -> Iterator[Chart]:
    rates = result.tables["rates"]
    figure, axes = canvas("Age (years)", "Chance of dying within a year")
    axes.plot(rates["age"], rates["q"], **line(0))
    amounts(axes.yaxis, rates["q"])
    percentages(axes.yaxis)
    yield Chart("rates", "Death rates", "The file's own ages.", figure)


VIEW = View(story, charts, printing())
